"""The steps from a baked domain to water in the scene, each as work for a Job."""
import math
import re
from pathlib import Path
from typing import Any, Iterator

from . import camera, effectors, look, masks, playback, settings, shot_text, texture, timing
from .job import Job, ProgramError

SHOT = "shot.yaml"
STORE = "shot.h5"
OBSTACLES = "effectors/list.yaml"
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


def record(job: Job, scene: Any, frames: range, recordings: list[Any]) -> Iterator[float]:
    shown = scene.frame_current
    playback.hold(True)
    try:
        for frame in frames if recordings else []:
            job.report("Recording objects", (frame - frames[0]) / len(frames))
            scene.frame_set(frame)
            for recording in recordings:
                recording.add(frame, scene.view_layers[0].depsgraph)
            yield 0
    finally:
        playback.hold(False)
        if recordings:
            scene.frame_set(shown)


def effector_recordings(scene: Any, own: Any, folder: Path, is_fresh: bool) -> list[Any]:
    # A shot that was begun with no margins goes on without them, and keeps its finished work.
    listed = folder / OBSTACLES
    has_margins = is_fresh or not listed.exists() or "\n      margin:" in listed.read_text("utf-8")
    return [effectors.Recording(each, folder, f"effectors/{index}",
                                effectors.margin_of(each) if has_margins else None, is_fresh)
            for index, each in enumerate(effectors.find(scene, own.domain))]


def timing_of(scene: Any, own: Any, text: str) -> timing.Timing:
    first, last = re.findall(r"^  (?:# )?frames: (-?\d+)-(-?\d+)", text, re.M)[0]
    return timing.Timing(range(int(first), int(last) + 1),
                         settings.liquid_of(own.domain).cache_frame_offset, timing.speed_of(scene))


def exports_of(own: Any, times: timing.Timing, text: str) -> list[str]:
    """The files that Blender plays."""
    shared = "" if times.speed == 1 else f", times: {timing.TIMES}"
    shared += f", camera: {camera.CAMERA}" if own.in_view else ""
    wind = shot_text.numbers_of(text, "whitewater.wind")
    sea = f", ocean: {own.ocean_distance:.6g}" if own.ocean else ""
    sea += f", wind: {effectors.vector(wind)}" if own.ocean and any(wind) else ""
    items = [(True, playback.MESHES, f"mesh: true, overlap: {OVERLAP}{sea}"),
             (shot_text.has_whitewater(text), playback.POINTS, f"whitewater: true{sea}"),
             (shot_text.has_mist(text), playback.MIST, f"mist: true{sea}"),
             (has_wet_marks(own), playback.WET, f"wet: true, dry: {own.dry:.6g}")]
    return [f'{{file: "{file}", {options}{shared}}}' for is_on, file, options in items if is_on]


def has_wet_marks(own: Any) -> bool:
    return own.wet and bool((settings.choose_folder(own) / OBSTACLES).read_text("utf-8"))


def write_finish(job: Job, scene: Any, own: Any, times: timing.Timing) -> Iterator[float]:
    """The files that the exports name."""
    folder = settings.choose_folder(own)
    if times.speed != 1:
        (folder / timing.TIMES).write_text(times.curve(), "utf-8")
    if own.ocean and getattr(scene.camera and scene.camera.data, "clip_end",
                             math.inf) < own.ocean_distance:
        job.warnings.append("The camera's Clip End is nearer than the ocean's edge, so it cuts the "
                            "sea short")
    if own.in_view:
        lens = camera.Recording(scene, own.water, times.offset)
        yield from record(job, scene, range(times.files[0] + times.offset,
                                            times.files.stop + times.offset), [lens])
        (folder / camera.CAMERA).write_text(lens.text(), "utf-8")


def write(job: Job, scene: Any, own: Any, keeps_effectors: bool = False,
          is_fresh: bool = False) -> Iterator[float]:
    """`catspaw init` suits the look to the cache, and the objects are added to what it writes."""
    folder, frames = settings.choose_folder(own), baked_frames(own)
    listed = folder / OBSTACLES
    listed.parent.mkdir(parents=True, exist_ok=True)
    keeps_effectors = keeps_effectors and listed.exists()
    solids = [] if keeps_effectors else effector_recordings(scene, own, folder, is_fresh)
    regions = masks.recordings(own, folder)
    with timing.unstretched(scene):
        yield from record(job, scene, frames, solids + regions)
    if not keeps_effectors:
        lines = [line for each in solids for line in each.obstacle()]
        listed.write_text("\n".join(["obstacles:", *lines, ""]) if lines else "", "utf-8")
    items = [(each.sections, each.item()) for each in regions]
    keeps_former = not is_fresh and look.is_former(folder / SHOT)
    assignments = [f"output.store={folder / STORE}", *look.assignments(scene, own, keeps_former)]
    draft = folder / f"draft_{SHOT}"
    yield from job.call("Looking at the cache", [
        settings.program(), "init", str(cache_of(own)), f"--output={draft}",
        *(f"--set={each}" for each in assignments)])
    text = draft.read_text("utf-8")
    look.note_choices(own, text)
    times = timing_of(scene, own, text)
    if not times.files:
        raise ValueError("With this Time Stretching, no frame of the scene shows the liquid")
    yield from write_finish(job, scene, own, times)
    text = shot_text.with_exports(text, exports_of(own, times, text))
    for section in masks.SECTIONS["BOTH"]:
        text = shot_text.with_masks(text, section,
                                    [item for sections, item in items if section in sections])
    draft.write_text(f"{look.HEADINGS[keeps_former]}{text}\n{listed.read_text('utf-8')}", "utf-8")
    draft.replace(folder / SHOT)


def show(scene: Any, own: Any) -> None:
    text = (settings.choose_folder(own) / SHOT).read_text("utf-8")
    fps, = shot_text.numbers_of(text, "input.fps")
    playback.attach(scene, own, timing_of(scene, own, text), fps, playback.Extras(
        shot_text.has_whitewater(text), shot_text.has_mist(text), has_wet_marks(own)))
    if own.texture:
        texture.node_group()


def check_bake(own: Any) -> None:
    """A wiped cache must not take the place of a finished shot unasked."""
    if not own.water:
        return
    source = own.water.catspaw_source
    last = source.last_baked if source.is_property_set("last_baked") else source.frames[1]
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
    if "--fresh" in flags and own.water:
        playback.drop_former_points(own.water)
    show(scene, own)
