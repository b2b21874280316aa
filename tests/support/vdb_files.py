"""Writes OpenVDB points, from the format's layout and sharing no code with catspaw."""
import struct

import numpy as np

POINTS = "Tree_ptdataidx32_5_4_3"
TYPES = {("f", 3): "vec3s", ("f", 1): "float", ("i", 1): "int64"}


def text(words):
    return struct.pack("<I", len(words)) + words.encode()


def mask(slots, count):
    return np.packbits(np.isin(np.arange(count), list(slots)), bitorder="little").tobytes()


def node(children, bits):
    """Its children's masks and no values."""
    count = 8 ** bits
    slots = [np.ravel_multi_index(child, [2 ** bits] * 3) for child in children]
    return mask(slots, count) + mask([], count) + b"\0"


def tree(leaves):
    """`leaves` are sorted, in units of a leaf, and lie in one lower node."""
    if not leaves:
        return struct.pack("<4I", 1, 0, 0, 0)
    first = np.array(leaves[0])
    return (struct.pack("<4I3i", 1, 0, 0, 1, *(first // 512 * 4096)) + node([first // 16 % 32], 5)
            + node([np.array(leaf) % 16 for leaf in leaves], 4) + bytes(64 * len(leaves)))


def encode(values, codec):
    if codec.startswith("fxpt"):
        whole = 2 ** int(codec[4:]) - 1
        return np.round((values + 0.5) * whole).astype("<u2" if whole > 255 else "u1")
    return values.astype("<f2" if codec == "trnc" else "<f4" if values.dtype.kind == "f" else "<i8")


def points_grid(position, pack, codec="null", voxel=1.0, transform="UniformScaleMap", **attributes):
    """`pack` makes a Blosc block, or is None for arrays that are neither paged nor packed."""
    index = np.floor(position / voxel + 0.5).astype(int)
    keys = [(tuple(at // 8), np.ravel_multi_index(at % 8, [8] * 3)) for at in index]
    leaves = sorted({leaf for leaf, _ in keys})
    rows = [sorted((row for row, key in enumerate(keys) if key[0] == leaf), key=keys.__getitem__)
            for leaf in leaves]
    data = struct.pack("<II", 2, 0) + text(transform) + struct.pack("<15d", *[voxel] * 15)
    data += tree(leaves)
    if not leaves:
        return data + bytes(2)
    columns = {"P": position / voxel - index, **attributes}
    data += struct.pack("<H", 2 * len(columns) + 4) + bytes(2 * len(leaves))
    data += struct.pack("<BQ", 1, len(columns))
    arrays = []
    for name, values in columns.items():
        own = codec if name == "P" else "null"
        data += text(TYPES[values.dtype.kind, values[0].size]) + text(own)
        stored = [encode(values[of_leaf], own) for of_leaf in rows]
        arrays.append([each[:1] if (each == each[0]).all() else each for each in stored])
    data += b"".join(text(name) + struct.pack("<Q", k) for k, name in enumerate(columns))
    data += bytes(12)  # no groups and no metadata
    for leaf, of_leaf in enumerate(rows):
        for each in arrays:
            form = (2 if len(each[leaf]) == 1 else 0) | (8 if pack else 0)
            data += struct.pack("<QBBI", each[leaf].nbytes + 6, 8, form, len(of_leaf))
    pages = [b"".join(array.tobytes() for array in each) for each in arrays]
    if pack:
        data += b"".join(struct.pack("<ii", len(pack(page)), len(page)) for page in pages)
    for of_leaf in rows:
        ends = np.bincount([keys[row][1] for row in of_leaf], minlength=512).cumsum().astype("<u4")
        block = pack(ends.tobytes()) if pack else ends.tobytes()
        data += bytes(64) + struct.pack("<H", len(block) if pack else 65535) + block
    if pack:
        return data + b"".join(map(pack, pages))
    return data + b"".join(bytes(len(array) > 1) + array.tobytes()
                           for each in arrays for array in each)


def archive(*grids):
    """Each grid is a name, a type and its contents."""
    data = struct.pack("<Q3IB36xII", 0x56444220, 224, 10, 0, 1, 0, len(grids))
    for name, kind, contents in grids:
        data += text(name) + text(kind) + text("")
        start = len(data) + 24
        data += struct.pack("<3Q", start, start, start + len(contents)) + contents
    return data
