"""A writer of small Alembic archives, made from the format's description. As a program, it writes
the fuzzer's seeds into the folder that it is given.

    write(path, {"rig": xform([("translate", [(0, 0, 0), (1, 0, 0)])], legs=mesh([P], faces))})

A value that changes is a list with an item for each sample.
"""
import hashlib
import struct
import sys
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

DATA = 1 << 63
TYPES = ["?", "u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f2", "<f4", "<f8"]
OPERATIONS = ["scale", "translate", "rotate", "matrix", "rotate_x", "rotate_y", "rotate_z"]
ACYCLIC = sys.float_info.max / 32


@dataclass
class Property:
    samples: list
    kind: str  # one of TYPES, or "text"
    extent: int = 1
    is_scalar: bool = False
    metadata: str = ""


@dataclass
class Compound:
    items: dict
    metadata: str = ""


@dataclass
class Object:
    metadata: str = ""
    properties: dict = field(default_factory=dict)
    children: dict = field(default_factory=dict)


def with_schema(schema, name, items, visible, children):
    metadata = f"schema=AbcGeom_{schema}"
    properties = {name: Compound(items, metadata)}
    if visible is not None:
        properties["visible"] = Property(visible, "i1", is_scalar=True)
    return Object(f"{metadata};schemaObjTitle=AbcGeom_{schema}:{name}", properties, children)


def xform(operations=(), inherits=True, visible=None, **children):
    """Each operation is its name and its samples. A matrix acts on columns, as numpy's do."""
    count = max((len(samples) for _, samples in operations), default=1)
    items = {".inherits": Property([inherits] * count, "?", is_scalar=True)}
    if operations:
        values = [np.concatenate([np.ravel(np.transpose(samples[min(i, len(samples) - 1)]))
                                  for _, samples in operations]) for i in range(count)]
        codes = [OPERATIONS.index(name) << 4 for name, _ in operations]
        items[".ops"] = Property([codes], "u1", len(codes), is_scalar=True)
        items[".vals"] = Property(values, "<f8", len(values[0]), is_scalar=True)
        items["isNotConstantIdentity"] = Property([True], "?", is_scalar=True)
    return with_schema("Xform_v3", ".xform", items, visible, children)


def attribute(samples, kind="<f4", extent=1, scope="var", indices=None):
    metadata = f"geoScope={scope};isGeomParam=true"
    values = Property(samples, kind, extent, metadata=metadata)
    if indices is None:
        return values
    return Compound({".vals": values, ".indices": Property(indices, "<u4")}, metadata)


def placed(positions):
    bounds = [[np.min(each, 0), np.max(each, 0)] if len(each) else [0] * 6 for each in positions]
    return {".selfBnds": Property(bounds, "<f8", 6, True, "interpretation=box"),
            "P": Property(positions, "<f4", 3, metadata="geoScope=vtx;interpretation=point")}


def points(positions, ids=None, velocities=None, widths=None, visible=None, **attributes):
    items = {**placed(positions),
             ".pointIds": Property(ids or [[]], "<u8", metadata="geoScope=var")}
    if velocities is not None:
        items[".velocities"] = Property(velocities, "<f4", 3, metadata="interpretation=vector")
    if widths is not None:
        items[".widths"] = attribute(widths)
    if attributes:
        items[".arbGeomParams"] = Compound(attributes)
    return with_schema("Points_v1", ".geom", items, visible, {})


def mesh(positions, faces, visible=None, schema="PolyMesh_v1"):
    """Each sample's faces are given anticlockwise, as in OBJ, and are stored clockwise."""
    corners = [[corner for face in sample for corner in face[::-1]] for sample in faces]
    items = {**placed(positions), ".faceIndices": Property(corners, "<i4"),
             ".faceCounts": Property([[len(face) for face in sample] for sample in faces], "<i4")}
    return with_schema(schema, ".geom", items, visible, {})


def camera(focal_lengths):
    """In millimetres, on film of 36 by 24."""
    core = [[length, 3.6, 0, 2.4, 0, 1, 0, 0, 0, 0, 5.6, 5, 0, 0.02, 0.1, 1000]
            for length in focal_lengths]
    return with_schema("Camera_v1", ".geom", {".core": Property(core, "<f8", 16, True)}, None, {})


def instance(path):
    source = Property([path], "text", is_scalar=True)
    return Object("isInstance=1", {".instanceSource": source})


def text(value):
    return struct.pack("<I", len(value.encode())) + value.encode()


class File:
    def __init__(self):
        self.bytes = bytearray(b"Ogawa\xff\0\1" + bytes(8))

    def add(self, count, contents):
        place = len(self.bytes) if count else 0
        self.bytes += struct.pack("<Q", count) + contents if count else b""
        return place

    def data(self, contents):
        return DATA | self.add(len(contents), contents)

    def group(self, places):
        return self.add(len(places), struct.pack(f"<{len(places)}Q", *places))

    def sampled(self, item):
        """The place and the header. Samples that repeat at either end are stored once."""
        is_text = item.kind == "text"
        blocks = [sample.encode() + b"\0" if is_text else np.asarray(sample, item.kind).tobytes()
                  for sample in item.samples]
        changes = [i for i in range(1, len(blocks)) if blocks[i] != blocks[i - 1]]
        first, last = (changes[0], changes[-1]) if changes else (0, 0)
        places = []
        for block in blocks[:1] + (blocks[first:last + 1] if changes else []):
            places.append(self.data(hashlib.sha256(block).digest()[:16] + block))
            places += [] if item.is_scalar else [DATA]
        kind = len(TYPES) if is_text else TYPES.index(item.kind)
        bits = (1 if item.is_scalar else 2) | kind << 4 | 0x300 | item.extent << 12
        return self.group(places), bits, struct.pack("<4I", len(blocks), first, last, 1)

    def compound(self, items):
        places, headers = [], b""
        for name, item in items.items():
            place, bits, counts = ((self.compound(item.items), 0, b"")
                                   if isinstance(item, Compound) else self.sampled(item))
            places.append(place)
            headers += struct.pack("<I", bits | 8 | 0xff << 20) + counts
            headers += text(name) + text(item.metadata)
        return self.group(places + [self.data(headers)] if places else [])

    def object(self, item):
        places = [self.compound(item.properties), *map(self.object, item.children.values())]
        names = b"".join(text(name) + b"\xff" + text(child.metadata)
                         for name, child in item.children.items())
        return self.group(places + [self.data(names + bytes(32))])


def write(path, objects, fps=24, first=1, cycle=None, times=None, metadata=""):
    """Samples are a frame apart from frame `first`, unless `times` gives them in seconds: all of
    them, or those of one `cycle`."""
    cycle, times = (cycle or ACYCLIC, times) if times else (1 / fps, [first / fps])
    samplings = struct.pack("<IdId", 1, 1, 1, 0)
    samplings += struct.pack(f"<IdI{len(times)}d", len(times), cycle, len(times), *times)
    file = File()
    root = file.group([file.data(bytes(4)), file.data(struct.pack("<i", 10800)),
                       file.object(Object(children=objects)), file.data(metadata.encode()),
                       file.data(samplings), DATA])
    file.bytes[8:16] = struct.pack("<Q", root)
    Path(path).write_bytes(file.bytes)
    return path


def write_seeds(folder):
    tip = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
    faces = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
    turning = [("translate", [(0, 0, 0), (1, 2, 3)]), ("rotate", [(1, 1, 0, 0), (1, 1, 0, 50)]),
               ("rotate_y", [10]), ("matrix", [np.eye(4)])]
    write(folder / "alembic_rigid.abc", {"rig": xform(turning, tip=mesh([tip], [faces])),
                                         "twin": xform([("scale", [(-1, 1, 1)])],
                                                       rig=instance("/rig"))},
          metadata="_ai_Application=Blender;FramesPerTimeUnit=24")
    write(folder / "alembic_deforming.abc",
          {"tip": mesh([tip, tip, 2 * tip, tip], [faces] * 3 + [[[0, 1, 2, 3]]], [1, 1, 0, -1])},
          cycle=1 / 24, times=[0.75 / 24, 1.25 / 24])
    write(folder / "alembic_camera.abc", {"rig": xform(turning, lens=camera([35, 50]))})
    moving = points([tip[:2], tip], [[7, 8], [7, 8, 9, 10]], widths=[[1, 2], [1, 2, 3, 4]],
                    v=attribute([tip[:2]], extent=3, indices=[[1, 0], [0, 1, 1, 0]]),
                    age=attribute([[3]], "<f2", scope="con"))
    write(folder / "alembic_points.abc", {"rig": xform(turning[:1], drops=moving)},
          times=[1 / 24, 2 / 24])


if __name__ == "__main__":
    write_seeds(Path(sys.argv[1]))
