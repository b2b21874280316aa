"""The benchmarks of meshes and previews, on one core."""
from __future__ import annotations

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple, Sequence

import caches
from timed import PROGRAM, STANDARD, UNBROKEN, WHITEWATER, on_cores, run, spread, water_look


class Output(NamedTuple):
    wall: float
    peak_gb: float
    frames: int
    triangles: int
    size: int


def write(shot: Path, command: str, ending: str, *options: str) -> Output:
    """From the store of the shot's last run."""
    folder = shot.parent / "out" / "files"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    os.sync()
    began = time.perf_counter()
    with subprocess.Popen([*on_cores(1), PROGRAM, command, folder.with_name("shot.h5"),
                           folder / f"#.{ending}", *options], stderr=subprocess.PIPE,
                          env={**os.environ, "OMP_NUM_THREADS": "1"}) as process:
        assert process.stderr
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    wall = time.perf_counter() - began
    if status != 0:
        sys.exit(messages.decode())
    triangles = 0
    for path in folder.glob("*.ply"):
        with path.open("rb") as file:
            triangles += sum(map(int, re.findall(rb"element face (\d+)", file.read(1000))))
    sizes = [path.stat().st_size for path in folder.iterdir()]
    return Output(wall, usage.ru_maxrss * 1024 / 1e9, len(sizes), triangles, sum(sizes))


def mesh(shot: Path) -> Output:
    return write(shot, "export", "ply", "--mesh")


def peer_seconds(files: Sequence[Path]) -> float:
    """A frame of OpenVDB's meshing, with the voxel of catspaw's own mesh."""
    voxel = 0.75 * caches.INIT_SPACING
    theirs = json.loads(subprocess.run(
        [*on_cores(1), Path(PROGRAM).with_name("openvdb_mesh"), str(voxel), *files],
        stdout=subprocess.PIPE, check=True).stdout)
    return float(theirs["field_seconds"] + theirs["contour_seconds"]) / len(files)


def openvdb(home: Path, repeats: int) -> None:
    """From the cache to meshes and whitewater on disk, against OpenVDB's meshing with no I/O."""
    def exports(overlap: float) -> str:
        return (f"exports=[{{file: 'out/water_#.ply', mesh: true, overlap: {overlap}}}, "
                "{file: 'out/white_#.ply', whitewater: true}]")

    cases = (("dam32", caches.dam(home), sorted((home / "dam").glob("pp_*.uni"))[:160],
              [STANDARD, *water_look(), WHITEWATER, exports(0)]),
             ("stream", caches.stream(home), sorted((home / "baked").glob("cache/data/*.vdb")),
              ["output.store=out/shot.h5", exports(0.1)]))
    for name, shot, files, settings in cases:
        settings.append(f"surface.spacing={caches.INIT_SPACING}")
        pairs = [(peer_seconds(files[3::8]), run(shot, *settings).wall / len(files))
                 for _ in range(repeats)]
        theirs, ours = (1e3 * statistics.median(column) for column in zip(*pairs))
        print(f"{name}: {ours:.1f} ms a frame against {theirs:.0f}: "
              f"{spread([peer / own for peer, own in pairs])} times as fast")


def meshes(home: Path, repeats: int) -> None:
    """A closed mesh and a preview of 960x720, in frames of an unbroken run."""
    for shot in (caches.dam(home), caches.drop(home)):
        rounds = [(run(shot, STANDARD, UNBROKEN).wall, mesh(shot), write(shot, "preview", "png"))
                  for _ in range(repeats)]
        meshed = rounds[0][1]
        print(f"{shot.stem}: a mesh {spread([two.wall / one for one, two, _ in rounds])}, with "
              f"{meshed.triangles // meshed.frames:,} triangles; "
              f"a preview {spread([two.wall / one for one, _, two in rounds])}")


def large_meshes(home: Path, repeats: int) -> None:
    """The cost of a triangle with ten times the surface, and meshes of the largest case."""
    def cost(shot: Path) -> float:
        run(shot, f"input.frames={caches.WIDE_FRAMES[0]}-{caches.WIDE_FRAMES[-1]}")
        meshed = mesh(shot)
        return meshed.wall / meshed.triangles

    ratios = [cost(caches.wide_dam(home)) / cost(caches.dam(home)) for _ in range(repeats)]
    print(f"with ten times the surface, a triangle costs {spread(ratios)} times as much")
    shot = caches.deep_pool(home)
    run(shot, "input.frames=1-4", threads=2)
    meshed = mesh(shot)
    print(f"the largest case: {meshed.wall / meshed.frames:.2f} s for "
          f"{meshed.triangles // meshed.frames:,} triangles, peak {meshed.peak_gb:.2f} GB")


def finish(home: Path, repeats: int) -> None:
    """Meshes of a pool 160 cells wide: for cameras that see a tenth or all, and in slow motion."""
    shot = caches.deep_pool(home, caches.WIDE_CELLS)
    run(shot, "input.frames=1-12", *water_look(), threads=2)
    cameras = {"a tenth, from above": "{eye: [82, 103, 82.1], target: [82, 8, 82], fov: 22.6}",
               "a tenth, at a slant": "{eye: [22, 58, 22], target: [72, 8, 72], fov: 18}",
               "all, from afar": "{eye: [-28, 33, -28], target: [82, 8, 82], fov: 40}"}
    cases = {"a quarter of the speed": ["--speed", "0.25", "--frames", "18-20,22-24,26-28,30-32"]}
    for index, (name, text) in enumerate(cameras.items()):
        (home / f"camera{index}.yaml").write_text(text)
        cases[name] = ["--camera", str(home / f"camera{index}.yaml")]
    for name, options in cases.items():
        pairs = [(mesh(shot), write(shot, "export", "ply", "--mesh", *options))
                 for _ in range(repeats)]
        print(f"{name}: {spread([plain.wall / own.wall for plain, own in pairs])} times as fast, "
              f"in {pairs[0][1].size / pairs[0][0].size:.3f} of the bytes")
