"""Reads the PLY files that `export` writes, quickly."""
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Ply(NamedTuple):
    columns: np.ndarray
    triangles: np.ndarray

    def __getitem__(self, name):
        return self.columns[name]

    def vectors(self, prefix=""):
        return np.column_stack([self.columns[prefix + axis] for axis in "xyz"]).astype(float)

    def bad_edges(self):
        """Those that are not run exactly once each way."""
        start = self.triangles.astype(np.int64)
        end = np.roll(start, -1, 1)
        forward, runs = np.unique(start << 32 | end, return_counts=True)
        return int(np.sum((runs != 1) | ~np.isin(forward, end << 32 | start)))

    def volume(self):
        a, b, c = self.vectors()[self.triangles].transpose(1, 0, 2)
        return np.sum(a * np.cross(b, c)) / 6


def read(path):
    data = Path(path).read_bytes()
    head, ending, _ = data.partition(b"end_header\n")
    header, start = head.decode(), len(head) + len(ending)
    counts = {name: int(count) for name, count in re.findall(r"element (\w+) (\d+)", header)}
    columns = np.frombuffer(data, [(name, "<f4" if kind == "float" else "<f8") for kind, name in
                                   re.findall(r"property (float|double) (\w+)", header)],
                            counts["vertex"], start)
    faces = np.frombuffer(data, [("count", "u1"), ("corners", "<i4", 3)], counts.get("face", 0),
                          start + columns.nbytes)
    return Ply(columns, faces["corners"])


def export(catspaw, store, folder, *words, **options):
    """Each frame's file, by its number."""
    folder.mkdir(exist_ok=True)
    catspaw("export", store, folder / "f_#.ply", *words, **options)
    return dict(sorted((int(path.stem[2:]), read(path)) for path in folder.glob("f_*.ply")))


def contents(folder):
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
