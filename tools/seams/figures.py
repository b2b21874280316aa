"""Figures that tell a chunked store from the same shot run as one chunk, with no help from catspaw.

Lengths are in spacings.
"""
from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy.spatial import cKDTree

Array = Any

# A jolt smaller than this cannot be seen, so it is added to both sides of a ratio.
UNSEEN_JOLT = 0.03
UNSEEN_HEIGHT = 0.01


@dataclass
class Frame:
    """Sorted by id."""

    id: Array
    smooth: Array
    normal: Array
    height: Array


def read_store(path: Path) -> dict[int, Frame]:
    frames = {}
    with h5py.File(path, "r") as store:
        spacing = float(store.attrs["spacing"])
        for name, group in store["frames"].items():
            order = np.argsort(group["id"][()])
            ids, position, normal, height = (group[column][()][order]
                                             for column in ("id", "position", "normal", "height"))
            smooth = position.astype(np.float64) - height[:, None] * normal
            frames[int(name)] = Frame(ids, smooth / spacing, normal, height / spacing)
    return frames


def seams_of(path: Path) -> list[int]:
    with h5py.File(path, "r") as store:
        return [int(first) for first in store["chunks"][1:, 0]]


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64))))


def own_figures(frames: dict[int, Frame]) -> dict[str, Array]:
    """For each frame but the first and last: the share of points that last through it, the upper
    quartile of their second differences in time, and the waves' rms."""
    rows = []
    for number in sorted(frames)[1:-1]:
        three = [frames[number + step] for step in (-1, 0, 1)]
        lasting = three[0].id[np.isin(three[0].id, three[1].id) & np.isin(three[0].id, three[2].id)]
        jolts = [np.nan, np.nan]
        if len(lasting):
            tracks = [np.column_stack([frame.smooth, frame.height])[frame.id.searchsorted(lasting)]
                      for frame in three]
            change = tracks[0] - 2 * tracks[1] + tracks[2]
            jolts = [np.percentile(np.linalg.norm(part, axis=1), 75)
                     for part in (change[:, :3], change[:, 3:])]
        rows.append([number, len(lasting) / len(three[0].id), *jolts, rms(three[1].height)])
    return dict(zip(("frame", "kept", "place_jolt", "height_jolt", "rms"), np.transpose(rows)))


def shared_figures(ours: dict[int, Frame], serial: dict[int, Frame]) -> dict[str, Array]:
    """For the same frames: how the waves correlate, and the median gap between the surfaces."""
    rows = []
    for number in sorted(serial)[1:-1]:
        mine, theirs = ours[number], serial[number]
        distance, nearest = cKDTree(mine.smooth).query(theirs.smooth, k=3)
        height = np.average(mine.height[nearest], axis=1, weights=(distance + 1e-3) ** -2)
        offset = mine.smooth[nearest[:, 0]] - theirs.smooth
        is_flat = min(height.std(), theirs.height.std()) == 0
        rows.append([np.nan if is_flat else np.corrcoef(height, theirs.height)[0, 1],
                     np.median(np.abs(np.einsum("ij,ij->i", offset, theirs.normal)))])
    return dict(zip(("correlation", "gap"), np.transpose(rows)))


def judge(chunked_path: Path, serial_path: Path) -> dict[str, tuple[float, bool]]:
    """Each figure of an invisible seam, and whether it holds."""
    chunked, serial = read_store(chunked_path), read_store(serial_path)
    ours, theirs = own_figures(chunked), own_figures(serial)
    shared = shared_figures(chunked, serial)
    after = ours["frame"] >= seams_of(chunked_path)[0]

    def worst_jolt(name: str) -> float:
        ratio = (ours[name] + UNSEEN_JOLT) / (theirs[name] + UNSEEN_JOLT)
        return float(np.nan_to_num(ratio, nan=np.inf).max())

    strength = ((ours["rms"] + UNSEEN_HEIGHT) / (theirs["rms"] + UNSEEN_HEIGHT))[after]
    bounds = {
        "points lost beyond the serial run": ((theirs["kept"] - ours["kept"]).max(), -1, 0.05),
        "jolt of place over the serial run's": (worst_jolt("place_jolt"), 0, 1.5),
        "jolt of height over the serial run's": (worst_jolt("height_jolt"), 0, 1.5),
        "wave correlation 3 frames on": (shared["correlation"][after][3], 0.9, 1),
        "wave correlation, median frame": (np.median(shared["correlation"][after]), 0.8, 1),
        "wave rms over the serial run's, lowest": (strength.min(), 0.8, np.inf),
        "wave rms over the serial run's, highest": (strength.max(), 0, 1.25),
        "gap between the surfaces": (np.median(shared["gap"][after]), 0, 0.05)}
    return {name: (float(value), bool(low <= value <= high))
            for name, (value, low, high) in bounds.items()}
