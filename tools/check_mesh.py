#!/usr/bin/python3
"""Measures meshes from `catspaw export --mesh` against their store, and exits 1 on a miss.

    check_mesh.py STORE.h5 MESH_####.ply

It takes the frames that have a file. Only the positions and triangles of a mesh are trusted.
"""
import argparse
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import meshio
import numpy as np
import yaml
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Array = NDArray[Any]

# Spacings. Vertices this near a wall or obstacle are not on the free surface.
WALL_MARGIN = 0.25
# Spacings, rms. A frame with lower waves says nothing of how much height is kept.
LEAST_WAVES = 0.02


class Figures(NamedTuple):
    bad_edges: int
    volume: float
    plane_rms: float
    wave_kept: float
    points_reached: float


def count_bad_edges(vertices: Array, triangles: Array) -> int:
    """Edges that are not run exactly once each way, after welding vertices by position."""
    corners = np.unique(vertices, axis=0, return_inverse=True)[1].ravel()[triangles]
    start, end = corners.ravel().astype(np.int64), np.roll(corners, -1, 1).ravel().astype(np.int64)
    forward, runs = np.unique(start << 32 | end, return_counts=True)
    unpaired = ~np.isin(forward, end << 32 | start)
    return int(np.sum((runs != 1) | unpaired) + np.sum(start == end))


def enclosed_volume(vertices: Array, triangles: Array) -> float:
    a, b, c = (vertices.astype(np.float64) - vertices[:1])[triangles].transpose(1, 0, 2)
    return float(np.sum(a * np.cross(b, c)) / 6)


def obstacle_distance(obstacle: dict[str, Any], places: Array) -> Array:
    (kind, shape), = obstacle.items()
    if kind == "mesh" or shape.get("keyframes") or np.any(shape.get("rotate", 0)):
        sys.exit("check_mesh.py takes only spheres, boxes and cylinders that stand still, unturned")
    places = places - shape.get("translate", 0)
    if kind == "sphere":
        return np.asarray(np.linalg.norm(places - shape["centre"], axis=1) - shape["radius"])
    if kind == "box":
        return np.asarray(np.maximum(shape["min"] - places, places - shape["max"]).max(axis=1))
    axis = np.subtract(shape["to"], shape["from"])
    length = np.linalg.norm(axis)
    along = (places - shape["from"]) @ axis / length
    across = np.linalg.norm(np.cross(places - shape["from"], axis / length), axis=1)
    return np.asarray(np.maximum(across - shape["radius"], np.maximum(-along, along - length)))


def in_the_open(shot: dict[str, Any], places: Array, margin: float) -> Array:
    solids = list(shot.get("obstacles") or [])
    if isinstance(shot.get("domain"), dict) and shot["domain"].get("min") is not None:
        solids.append({"box": shot["domain"]})
    clear = np.ones(len(places), bool)
    for solid in solids:
        clear &= np.abs(obstacle_distance(solid, places.astype(np.float64))) > margin
    return clear


def wave_kept(corners: Array, position: Array, normal: Array, height: Array) -> float:
    """The slope of the mesh's height against the points', taken where the points are."""
    triangles = corners[cKDTree(corners.mean(axis=1)).query(position)[1]].astype(np.float64)
    a, b, c = triangles.transpose(1, 0, 2)
    facing = np.cross(b - a, c - a)
    above = np.sum((a - position) * facing, axis=1) * np.sum(facing * normal, axis=1)
    above /= np.sum(facing ** 2, axis=1)
    return float(np.sum((height + above) * height) / np.sum(height ** 2))


def measure(store: h5py.File, frame: str, path: Path) -> Figures:
    position, normal, height = (store["frames"][frame][name][()]
                                for name in ("position", "normal", "height"))
    mesh = meshio.read(path)
    if len(position) == 0 or len(mesh.points) == 0:
        return Figures(0, 0, 0, np.nan, float(len(position) == len(mesh.points)))
    triangles = mesh.cells_dict["triangle"]
    spacing = float(store.attrs["spacing"])
    shot = yaml.safe_load(store.attrs["shot"])
    is_free = in_the_open(shot, mesh.points, WALL_MARGIN * spacing)
    free = mesh.points[is_free]
    nearest = cKDTree(position).query(free)[1]
    off_plane = np.sum((free - position[nearest]) * normal[nearest], axis=1)
    has_waves = np.sqrt(np.mean(height ** 2)) > LEAST_WAVES * spacing
    corners = mesh.points[triangles[is_free[triangles].any(axis=1)]]
    return Figures(
        count_bad_edges(mesh.points, triangles),
        enclosed_volume(mesh.points, triangles),
        float(np.sqrt(np.mean(off_plane ** 2))) / spacing,
        wave_kept(corners, position, normal, height) if has_waves else np.nan,
        float(np.mean(cKDTree(mesh.points).query(position)[0] < 1.5 * spacing)))


def report(frames: list[Figures]) -> bool:
    edges, volume, planes, waves, reached = np.transpose(frames)
    waves = waves[~np.isnan(waves)]
    checks = [("edges without two opposed triangles", edges.sum(), "<=", 0),
              ("rms distance from the points' tangent planes / spacing, worst frame",
               planes.max(), "<=", 0.25),
              ("share of the wave height kept, worst frame", min(waves, default=1), ">=", 0.8),
              ("share of points within 1.5 spacings of a vertex, worst frame",
               reached.min(), ">=", 0.98)]
    passed = True
    for name, value, relation, target in checks:
        holds = bool(value <= target if relation == "<=" else value >= target)
        print(f"{'ok  ' if holds else 'MISS'} {value:8.3f} {relation} {target:<5} {name}")
        passed = passed and holds
    if len(waves):
        print(f"the median frame keeps {np.median(waves):.3f} of its wave height")
    steps = np.abs(np.diff(volume)) / max(volume.max(), 1e-30)
    print(f"{len(frames)} frames, {len(waves)} with waves; volume {volume.min():.6g} to "
          f"{volume.max():.6g}, changing by at most {max(steps, default=0):.1%} between files")
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("store")
    parser.add_argument("meshes", help="PLY or OBJ, with a run of # for the frame number")
    options = parser.parse_args()
    with h5py.File(options.store, "r") as store:
        paths = {frame: Path(re.sub(r"#+(?=[^#]*$)", lambda run: str(int(frame)).zfill(len(run[0])),
                                    options.meshes)) for frame in store["frames"]}
        frames = [measure(store, frame, path) for frame, path in paths.items() if path.exists()]
    if not frames:
        sys.exit(f"{options.meshes}: no file matches a frame of {options.store}")
    return 0 if report(frames) else 1


if __name__ == "__main__":
    sys.exit(main())
