"""A small store for the tests of `export` and `preview`."""
import struct

import h5py
import numpy as np

from support import harness

FRAMES = range(1, 13)
EMPTY_FRAME = 1
TANK = {"min": [0, 0, 0], "max": [10, 8, 6]}
PILLAR = {"cylinder": {"from": [6.5, -1, 3], "to": [6.5, 9, 3], "radius": 1.2}}
LIVELY = {"waves.curvature": [0, 0.03], "waves.stir": [0, 0.01], "waves.ramp": 0.1,
          "waves.wavelength": 2.5, "waves.octaves": 1, "waves.strength": 0.3}


def sloshing(frame):
    """A pool around the pillar, under a standing wave."""
    rest = harness.block((10, 3, 6))
    rest = rest[np.hypot(rest[:, 0] - 6.5, rest[:, 2] - 3) > 1.3]
    lift = 0.2 * np.sin(0.5 * frame) * np.cos(0.6 * np.pi * rest[:, 0]) * rest[:, 1]
    return rest + lift[:, None] * [0, 1, 0]


def write_pool_cache(folder):
    """Text PLY whose particles have a `heat` of their x, and a `tint` of three components."""
    names = ["x", "y", "z", "id", "heat", "tint_0", "tint_1", "tint_2"]
    for frame in FRAMES:
        place = sloshing(frame)[:0 if frame == EMPTY_FRAME else None]
        rows = np.column_stack([place, np.arange(len(place)), place[:, 0],
                                np.tile([0.25, 0.5, 0.75], (len(place), 1))])
        header = [f"property {'int' if name == 'id' else 'float'} {name}" for name in names]
        np.savetxt(folder / f"p_{frame:04d}.ply", rows, "%.7g", comments="", header="\n".join(
            ["ply", "format ascii 1.0", f"element vertex {len(rows)}", *header, "end_header"]))
    return folder / "p_####.ply"


def make_pool(catspaw, folder):
    """The store of a rippling pool in a tank, in two chunks. Its first frame is empty."""
    catspaw("run", harness.write_shot(folder / "pool.yaml", write_pool_cache(folder), {
        "domain": TANK, "obstacles": [PILLAR], "input.up": "y", "input.identity": "id",
        "chunks.frames": 6, **LIVELY}))
    return folder / "pool.h5"


def read_frame(store, frame):
    with h5py.File(store, "r") as file:
        return {name: dataset[()] for name, dataset in file[f"frames/{frame:06d}"].items()}


def read_bgeo(path):
    """The point records, by the layout that Houdini documents for its classic format."""
    data = path.read_bytes()
    magic, version, count, *_, attributes, _, _, _ = struct.unpack_from(">5s9i", data)
    assert (magic, version, data[-2:]) == (b"BgeoV", 5, b"\x00\xff")
    at, columns = 41, [("P", ">f4", (4,))]
    for _ in range(attributes):
        length, = struct.unpack_from(">H", data, at)
        name, width, kind = struct.unpack_from(f">{length}sHi", data, at + 2)
        columns.append((name.decode(), ">i4" if kind == 1 else ">f4", (width,)))
        at += length + 8 + 4 * width
    return np.frombuffer(data, columns, count, at)
