"""The benchmarks' particle caches and shot files. Each is made once, and kept."""
from __future__ import annotations

import gzip
import json
import os
import struct
import subprocess
from pathlib import Path
from typing import Any, Callable, Sequence

import numpy as np

from timed import PROGRAM, ROOT

HERE = Path(__file__).resolve().parent
UNI_HEADER_BYTES = 292
DAM_FRAMES = 480
DROP_FRAMES = 160
DAM_WALLS = (2, 30)
WIDE_FRAMES = range(41, 101)
WIDE_COPIES = 10
# 12.5 million particles, under about 500,000 points at the standard spacing.
DEEP_CELLS = (157, 64, 156)
SMALLER_CELLS = (122, 64, 121)  # the same depth, under 300,000 points
WIDE_CELLS = (160, 6, 160)
DEEP_PERIOD = 4
DEEP_FRAMES = 24
SPACING = 0.2356
INIT_SPACING = 0.25  # as `init` writes it


def in_blender(words: Sequence[object], launcher: Sequence[str] = ()) -> None:
    subprocess.run([*launcher, "blender", "-b", "--factory-startup", "--python-exit-code", "1",
                    "--python", str(HERE / "in_blender.py"), "--", *map(str, words)],
                   check=True, stdout=subprocess.DEVNULL)


def kept(folder: Path, fill: Callable[[Path], None]) -> Path:
    if not folder.is_dir():
        print(f"making {folder}", flush=True)
        draft = folder.with_suffix(".part")
        draft.mkdir(parents=True, exist_ok=True)
        fill(draft)
        draft.rename(folder)
    return folder


def write_shot(folder: Path, pattern: str, identity: str, far_corner: Sequence[float]) -> Path:
    shot = folder.with_suffix(".yaml")
    shot.write_text(json.dumps({
        "input": {"particles": f"{folder.name}/{pattern}", "cell_size": 1, "identity": identity},
        "domain": {"min": [DAM_WALLS[0]] * 3, "max": list(far_corner)},
        "surface": {"spacing": SPACING},
        "output": {"store": "out/shot.h5"}}, indent=2))
    return shot


def dam(home: Path) -> Path:
    """Mantaflow's FLIP dam break in a tank of 28 cells a side."""
    folder = kept(home / "dam", lambda draft: in_blender(["dam", DAM_FRAMES, draft]))
    return write_shot(folder, "pp_####.uni", "row", [DAM_WALLS[1]] * 3)


def drop(home: Path) -> Path:
    """A ball of liquid falls into a pool, in the same tank."""
    folder = kept(home / "drop", lambda draft: in_blender(["drop", DROP_FRAMES, draft]))
    return write_shot(folder, "pp_####.uni", "row", [DAM_WALLS[1]] * 3)


def stream(home: Path) -> Path:
    """Blender's bake of a stream down a rocky bed, with the shot file that the add-on writes."""
    def fill(draft: Path) -> None:
        subprocess.run(
            ["blender", "-b", "--factory-startup", "--python-exit-code", "1", "--python",
             ROOT / "tools/dev/bake_job.py", "--", "stream", draft,
             Path(PROGRAM).with_name("catspaw-addon.zip"), PROGRAM],
            env={**os.environ, "BLENDER_USER_CONFIG": str(draft),
                 "BLENDER_USER_SCRIPTS": str(draft)}, check=True, stdout=subprocess.DEVNULL)

    return kept(home / "baked", fill) / "catspaw" / "domain" / "shot.yaml"


def wide_dam(home: Path) -> Path:
    """The dam break and its mirror images side by side: ten times the surface."""
    low, high = DAM_WALLS
    width = high - low

    def fill(draft: Path) -> None:
        for frame in WIDE_FRAMES:
            name = f"pp_{frame:04d}.uni"
            data = gzip.decompress((dam(home).with_suffix("") / name).read_bytes())
            rows = np.frombuffer(data, np.float32, offset=UNI_HEADER_BYTES).reshape(-1, 4)
            copies = np.tile(rows, (WIDE_COPIES, 1, 1))
            copies[1::2, :, 2] = low + high - rows[:, 2]
            copies[:, :, 2] += width * np.arange(WIDE_COPIES)[:, None]
            count = struct.pack("<i", WIDE_COPIES * len(rows))
            header = data[:4] + count + data[8:UNI_HEADER_BYTES]
            (draft / name).write_bytes(gzip.compress(header + copies.tobytes(), 1))

    return write_shot(kept(home / "wide", fill), "pp_####.uni", "row",
                      [high, high, low + WIDE_COPIES * width])


def slosh(rest: Any, phase: float, size: Sequence[int]) -> tuple[Any, Any]:
    """Standing waves in deep water: the offsets at a phase, and at a quarter of a period on."""
    offsets = np.zeros((2, *rest.shape), np.float32)
    for axis, crests, lag in ((0, 10, 0.0), (2, 14, 1.0)):
        number = np.pi * crests / size[axis]
        reach = 0.5 * np.exp(number * (rest[:, 1] - size[1]))
        for offset, swing in zip(offsets, (np.cos(phase + lag), -np.sin(phase + lag))):
            offset[:, axis] -= swing * reach * np.sin(number * rest[:, axis])
            offset[:, 1] += swing * reach * np.cos(number * rest[:, axis])
    return offsets[0], offsets[1]


def deep_pool(home: Path, size: Sequence[int] = DEEP_CELLS) -> Path:
    """The size of the paper's largest case, as PLY with ids and velocities. The motion repeats."""
    def fill(draft: Path) -> None:
        lattice = np.indices([2 * cells for cells in size], np.float32).reshape(3, -1).T
        jitter = np.random.default_rng(1).random(lattice.shape, np.float32)
        rest = 0.5 * lattice + 0.1 + 0.3 * jitter
        rows = np.empty(len(rest), [("place", "<f4", 3), ("velocity", "<f4", 3), ("id", "<u4")])
        rows["id"] = np.arange(len(rest))
        header = (f"ply\nformat binary_little_endian 1.0\nelement vertex {len(rest)}\n"
                  + "".join(f"property float {name}\n" for name in "x y z vx vy vz".split())
                  + "property uint id\nend_header\n")
        for frame in range(DEEP_FRAMES if size == DEEP_CELLS else 4 * DEEP_FRAMES):
            path = draft / f"p_{frame + 1:04d}.ply"
            path.unlink(missing_ok=True)
            if frame >= DEEP_PERIOD:
                path.symlink_to(f"p_{frame % DEEP_PERIOD + 1:04d}.ply")
                continue
            offset, rate = slosh(rest, 2 * np.pi * frame / DEEP_PERIOD, size)
            rows["place"] = rest + offset + DAM_WALLS[0]
            rows["velocity"] = rate * (2 * np.pi * 24 / DEEP_PERIOD)
            with path.open("wb") as file:
                file.write(header.encode())
                rows.tofile(file)

    across, up, along = (DAM_WALLS[0] + cells for cells in size)
    folder = kept(home / ("deep" if size == DEEP_CELLS else f"deep{size[0]}"), fill)
    return write_shot(folder, "p_####.ply", "id", [across, up + 10, along])
