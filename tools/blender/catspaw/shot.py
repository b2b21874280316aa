"""The steps from a baked domain to water in the scene, each as work for a Job."""
import math
import re
from pathlib import Path
from typing import Any, Generator, Iterator

from . import effectors, playback, settings
from .job import Job, ProgramError

SHOT = "shot.yaml"
STORE = "shot.h5"
# Cells. Wetted faces that lay just on an effector's own would render as bright patches.
OVERLAP = 0.1


def cache_of(own: Any) -> Path:
    return settings.full_path(settings.liquid_of(own.domain).cache_directory)


def baked_frames(own: Any) -> range:
    cache = cache_of(own)
    frames = [int(match[1]) for path in cache.glob("config/config_*.uni")
              if (match := re.fullmatch(r"config_(-?\d+)", path.stem))]
    if not frames:
        raise ValueError(f"Nothing is baked in {cache}. Bake the liquid, or play it through")
    return range(min(frames), max(frames) + 1)


def record_effectors(job: Job, scene: Any, domain: Any, frames: range, folder: Path,
                     has_margins: bool) -> Generator[float, None, list[str]]:
    found = effectors.find(scene, domain)
    recordings = [effectors.Recording(each.name, folder, f"effectors/{index}",
                                      effectors.margin_of(each) if has_margins else None)
                  for index, each in enumerate(found)]
    (folder / "effectors").mkdir(parents=True, exist_ok=True)
    shown = scene.frame_current
    playback.hold(True)
    try:
        for frame in frames if found else []:
            job.report("Recording effectors", (frame - frames[0]) / len(frames))
            scene.frame_set(frame)
            graph = scene.view_layers[0].depsgraph
            for each, recording in zip(found, recordings):
                recording.add(frame, each.evaluated_get(graph))
            yield 0
    finally:
        playback.hold(False)
        if found:
            scene.frame_set(shown)
    return [line for recording in recordings for line in recording.finish()]


def gravity_of(scene: Any, liquid: Any) -> float:
    return (scene.gravity if scene.use_gravity else liquid.gravity
            ).length * liquid.effector_weights.gravity


def has_whitewater(text: str) -> bool:
    return bool(re.search(r"^whitewater:\n(?:  .*\n)*?  enabled: true", text, re.M))


def with_exports(text: str) -> str:
    """Puts the files that Blender plays before any exports that the user has asked for."""
    items = [f'{{file: "{playback.MESHES}", mesh: true, overlap: {OVERLAP}}}']
    if has_whitewater(text):
        items.append(f'{{file: "{playback.POINTS}", whitewater: true}}')
    return re.sub(r"^(?:# )?exports: \[(.*)\]$",
                  lambda line: f"exports: [{', '.join(filter(None, [*items, line[1]]))}]",
                  text, count=1, flags=re.M)


def write(job: Job, scene: Any, own: Any, keeps_effectors: bool = False,
          is_fresh: bool = False) -> Iterator[float]:
    """`catspaw init` suits the look to the cache, and the effectors go after what it writes."""
    folder, frames = settings.choose_folder(own), baked_frames(own)
    listed = folder / "effectors" / "list.yaml"
    if not (keeps_effectors and listed.exists()):
        # A shot that was begun with no margins goes on without them, and keeps its finished work.
        has_margins = (is_fresh or not listed.exists()
                       or "\n      margin:" in listed.read_text("utf-8"))
        lines = yield from record_effectors(job, scene, own.domain, frames, folder, has_margins)
        listed.write_text("\n".join(["obstacles:", *lines, ""]) if lines else "", "utf-8")
    gravity = gravity_of(scene, settings.liquid_of(own.domain))
    assignments = [f"output.store={folder / STORE}",
                   *([f"whitewater.gravity={gravity:.6g}"] if gravity > 0 else []),
                   *settings.assignments(own)]
    draft = folder / f"draft_{SHOT}"
    yield from job.call("Looking at the cache", [
        settings.program(), "init", str(cache_of(own)), f"--output={draft}",
        *(f"--set={each}" for each in assignments)])
    draft.write_text(f"{with_exports(draft.read_text('utf-8'))}\n{listed.read_text('utf-8')}",
                     "utf-8")
    draft.replace(folder / SHOT)


def show(scene: Any, own: Any) -> None:
    text = (settings.choose_folder(own) / SHOT).read_text("utf-8")
    first, last = re.findall(r"^  (?:# )?frames: (-?\d+)-(-?\d+)", text, re.M)[0]
    fps = float(re.findall(r"^  fps: (\S+)", text, re.M)[0])
    playback.attach(scene, own, range(int(first), int(last) + 1), fps, has_whitewater(text))


def check_bake(own: Any) -> None:
    """A wiped cache must not take the place of a finished shot unasked."""
    last = own.water.catspaw_source.frames[1] if own.water else -math.inf
    if baked_frames(own)[-1] < last:
        raise ValueError(f"The cache ends before frame {last}, which the water has. Blender wipes "
                         "a Replay cache after an edit. Bake it again, or press Start Over")


def compute(job: Job, scene: Any, own: Any, command: str, *flags: str) -> Iterator[float]:
    if "--fresh" not in flags:
        check_bake(own)
    yield from write(job, scene, own, keeps_effectors=command == "rewave",
                     is_fresh="--fresh" in flags)
    shot = str(settings.choose_folder(own) / SHOT)
    doing = {"run": "Computing the surface", "rewave": "Making new waves"}
    try:
        yield from job.call(doing[command], [settings.program(), command, shot, *flags])
    except ProgramError as error:
        # Only the look has changed since the last run, and that costs no finished surface.
        if "on the same surface with:" not in str(error):
            raise
        for each in ("rewave", "run"):
            yield from job.call(doing[each], [settings.program(), each, shot])
    show(scene, own)
