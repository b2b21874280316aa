"""A reader of Alembic's Ogawa archives, made from the format's description."""
import struct
from dataclasses import dataclass, field

import numpy as np

DATA = 1 << 63
TYPES = ["?", "u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f2", "<f4", "<f8"]


@dataclass
class Node:
    """An object, a compound, or a property with its samples."""
    metadata: dict
    items: dict = field(default_factory=dict)
    samples: list = field(default_factory=list)
    keys: list = field(default_factory=list)
    sampling: int = 0
    hashes: bytes = b""

    def __getitem__(self, path):
        first, _, rest = path.partition("/")
        return self.items[first][rest] if rest else self.items[first]


class Cursor:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, code):
        value, = struct.unpack_from("<" + code, self.data, self.at)
        self.at += struct.calcsize(code)
        return value

    def text(self, size_code):
        return self.take(f"{self.take(size_code)}s").decode()


def as_map(text):
    return dict(pair.split("=", 1) for pair in text.split(";") if "=" in pair)


class Archive:
    def __init__(self, path):
        self.bytes = np.memmap(path, mode="r")
        assert bytes(self.bytes[:8]) == b"Ogawa\xff\0\1"
        _, self.version, top, metadata, samplings, shared = self.group(self.number(8))[:6]
        cursor, self.shared = Cursor(self.data(shared)), [""]
        while cursor.at < len(cursor.data):
            self.shared.append(cursor.text("B"))
        cursor, self.samplings = Cursor(self.data(samplings)), []
        while cursor.at < len(cursor.data):
            count, step = cursor.take("I"), cursor.take("d")
            starts = [cursor.take("d") for _ in range(cursor.take("I"))]
            self.samplings.append((count, step, starts))
        self.top = self.object(top, as_map(bytes(self.data(metadata)).decode()))

    def number(self, at):
        return struct.unpack_from("<Q", self.bytes, at)[0]

    def group(self, place):
        assert not place & DATA
        return [self.number(place + 8 + 8 * i) for i in range(self.number(place) if place else 0)]

    def data(self, place):
        assert place & DATA
        place -= DATA
        size = self.number(place) if place else 0
        assert place + 8 + size <= len(self.bytes)
        return self.bytes[place + 8:place + 8 + size]

    def metadata(self, cursor, index, size_code):
        return as_map(cursor.text(size_code) if index == 0xff else self.shared[index])

    def object(self, place, metadata):
        properties, *children, headers = self.group(place)
        node, cursor = self.compound(properties, metadata), Cursor(self.data(headers))
        for child in children:
            name = cursor.text("I")
            node.items[name] = self.object(child, self.metadata(cursor, cursor.take("B"), "I"))
        node.hashes = bytes(cursor.data[cursor.at:])
        assert len(node.hashes) == 32
        return node

    def compound(self, place, metadata):
        node, places = Node(metadata), self.group(place)
        cursor = Cursor(self.data(places[-1]) if places else b"")
        for child in places[:-1]:
            bits = cursor.take("I")
            size = "BHI"[bits >> 2 & 3]
            count = cursor.take(size) if bits & 3 else 0
            first, last = ((cursor.take(size), cursor.take(size)) if bits & 0x200
                           else (0, 0) if bits & 0x800 else (1, count - 1))
            sampling = cursor.take(size) if bits & 0x100 else 0
            name, own = cursor.text(size), self.metadata(cursor, bits >> 20 & 0xff, size)
            if not bits & 3:
                node.items[name] = self.compound(child, own)
                continue
            stored = [self.data(each) for each in self.group(child)[::1 if bits & 3 == 1 else 2]]
            # Samples that repeat at either end are stored once.
            blocks = [stored[max(min(i, last) - first + 1, 0) if last else 0] for i in range(count)]
            kind, extent = bits >> 4 & 15, bits >> 12 & 0xff
            keys = [bytes(block[:16]) for block in blocks]
            node.items[name] = Node(own, sampling=sampling, keys=keys, samples=[
                np.frombuffer(block[16:], TYPES[kind]).reshape(-1, extent) if kind < len(TYPES)
                else bytes(block[16:]) for block in blocks])
        assert cursor.at == len(cursor.data)
        return node

    def times(self, node):
        _, step, starts = self.samplings[node.sampling]
        return starts[0] + step * np.arange(len(node.samples))

    def shapes(self, node=None):
        """Every object's `.geom`."""
        node = node or self.top
        return [shape for name, item in node.items.items()
                for shape in ([item] if name == ".geom" else self.shapes(item))]
