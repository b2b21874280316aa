"""Measures how far a shot's texture slips against its liquid, in cells a frame.

    texture_slip.py STORE.h5 [PARTICLES_####.ply]

With particles, which need ids, it follows those that lie within half a cell of the surface. Without
them it follows the points' own velocities.
"""
import re
import sys
from pathlib import Path
from typing import Any

import h5py
import meshio
import numpy as np
import yaml
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Frame = dict[str, NDArray[Any]]
NEIGHBOURS, DEEPEST = 8, 0.5
# So that a fit is level along the normal, where the points say nothing. In square cells.
RIDGE = 1e-4


def read_store(path: Path) -> tuple[Any, dict[int, Frame]]:
    """The shot's settings and its frames. Lengths are in cells, and positions lose their waves."""
    with h5py.File(path) as store:
        shot = yaml.safe_load(store.attrs["shot"])
        frames = {int(name): {key: values[()].astype(float) for key, values in group.items()}
                  for name, group in store["frames"].items()}
    for frame in frames.values():
        frame["position"] -= frame["height"][:, None] * frame["normal"]
        for name in "position", "rest", "rest2", "velocity":
            frame[name] /= shot["input"]["cell_size"]
        frame["velocity"] /= shot["input"]["fps"]
    return shot, frames


def sample(frame: Frame, values: NDArray[Any], places: NDArray[Any]) -> tuple[Any, Any, Any]:
    """Fits planes to the points' values around places. Gives the values there, their slopes along
    each axis, and the places' distances from the points."""
    gaps, near = cKDTree(frame["position"]).query(places, NEIGHBOURS)
    normal = frame["normal"][near[:, :1]]
    offsets = frame["position"][near] - places[:, None]
    offsets -= normal * np.sum(offsets * normal, axis=2, keepdims=True)
    middle, mean = offsets.mean(axis=1, keepdims=True), values[near].mean(axis=1, keepdims=True)
    across = (offsets - middle).swapaxes(1, 2)
    slopes = np.linalg.solve(across @ (offsets - middle) + RIDGE * np.eye(3),
                             across @ (values[near] - mean))
    return (mean - middle @ slopes)[:, 0], slopes, gaps[:, 0]


def slips(before: Frame, after: Frame, start: NDArray[Any], end: NDArray[Any]) -> NDArray[Any]:
    """For liquid that goes from `start` to `end`: how far along the surface the texture has left
    it. The two sets count by how much they show."""
    was, _, gap_before = sample(before, np.hstack([before["rest"], before["rest2"]]), start)
    now, slopes, gap_after = sample(after, np.hstack([after["rest"], after["rest2"]]), end)
    blend = (before["rest_blend"][0] + after["rest_blend"][0]) / 2
    total = np.zeros(len(start))
    for axes, share in (slice(0, 3), 1 - blend), (slice(3, 6), blend):
        moved = (now - was)[:, None, axes] @ np.linalg.pinv(slopes[:, :, axes], 1e-2)
        total += share * np.linalg.norm(moved[:, 0], axis=1)
    return total[np.maximum(gap_before, gap_after) < DEEPEST]


def own_moves(before: Frame, after: Frame, is_instant: bool) -> tuple[Any, Any]:
    move = after["velocity"]
    if is_instant:
        move = (move + sample(before, before["velocity"], after["position"] - move)[0]) / 2
    return after["position"] - move, after["position"]


def particle_moves(pattern: str, frame: int, cell: float, after: Frame) -> tuple[Any, Any]:
    pair = [meshio.read(re.sub("#+", lambda run: f"{n:0{len(run[0])}d}", pattern))
            for n in (frame - 1, frame)]
    _, was, now = np.intersect1d(pair[0].point_data["id"], pair[1].point_data["id"],
                                 return_indices=True)
    start, end = pair[0].points[was] / cell, pair[1].points[now] / cell
    is_near = cKDTree(after["position"]).query(end, distance_upper_bound=DEEPEST)[0] < DEEPEST
    return start[is_near], end[is_near]


def measure(store: Path, particles: str | None = None) -> dict[int, NDArray[Any]]:
    """The slips of the step to each frame."""
    shot, frames = read_store(store)
    is_instant = shot["input"]["identity"] == "none"
    found = {}
    for number in sorted(frames)[1:]:
        before, after = frames[number - 1], frames[number]
        if min(len(before["position"]), len(after["position"])) >= NEIGHBOURS:
            moves = (particle_moves(particles, number, shot["input"]["cell_size"], after)
                     if particles else own_moves(before, after, is_instant))
            found[number] = slips(before, after, *moves)
    return found


def main(store: str, particles: str | None = None) -> None:
    found = measure(Path(store), particles)
    every = np.concatenate(list(found.values()))
    worst = max(found, key=lambda number: found[number].mean())
    print(f"median {np.median(every):.4f}, mean {every.mean():.4f}, "
          f"95% {np.percentile(every, 95):.4f}, under 0.1: {np.mean(every < 0.1):.1%}; "
          f"the worst frame is {worst}, with a mean of {found[worst].mean():.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
