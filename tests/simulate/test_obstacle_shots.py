"""Obstacles from the solver through to the store."""
import json

import h5py
import numpy as np
import pytest
import yaml

FRAMES = 12
CELL = 0.25


def middle(frame):
    return np.array([1.2 + 0.05 * frame, 0.9, 1.5])


def write_gem(folder, frame, radius=0.8):
    """An octahedron, whose inside is where |x| + |y| + |z| is under its radius."""
    corners = middle(frame) + radius * np.vstack([np.eye(3), -np.eye(3)])
    lines = [f"v {x} {y} {z}\n" for x, y, z in corners]
    lines += [f"f {x} {y} {z}\n" for x in (1, 4) for y in (2, 5) for z in (3, 6)]
    (folder / f"gem_{frame}.obj").write_text("".join(lines))


@pytest.fixture
def shot(catspaw, tmp_path):
    """A finished shot, in two chunks, of a mesh a frame that ploughs through a pool."""
    for frame in range(1, FRAMES + 1):
        write_gem(tmp_path, frame)
    obstacles = [{"mesh": "gem_#.obj"}]
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump({
        "domain": {"min": [0, 0, 0], "max": [4, 3, 3]}, "resolution": 16, "frames": FRAMES,
        "liquid": [{"box": {"min": [0, 0, 0], "max": [4, 1, 3]}}], "obstacles": obstacles,
        "output": {"particles": "p_##.ply"}}))
    (tmp_path / "shot.yaml").write_text(yaml.safe_dump({
        "input": {"particles": "p_##.ply"}, "obstacles": obstacles,
        "chunks": {"frames": FRAMES // 2, "warmup": 4}, "output": {"store": "shot.h5"}}))
    catspaw("simulate", tmp_path / "scene.yaml")
    catspaw("run", tmp_path / "shot.yaml")
    return tmp_path / "shot.yaml"


def test_the_surface_meets_a_moving_mesh_and_stays_out_of_it(shot):
    with h5py.File(shot.with_suffix(".h5")) as store:
        for frame in range(1, FRAMES + 1):
            offset = store[f"frames/{frame:06}/position"][:] - middle(frame)
            gap = (np.abs(offset).sum(axis=1) - 0.8) / np.sqrt(3) / CELL
            assert -1e-3 < gap.min() < 0.25


def test_a_changed_mesh_makes_only_its_chunk_stale(catspaw, shot):
    write_gem(shot.parent, 2)
    write_gem(shot.parent, FRAMES, radius=0.7)
    chunks = json.loads(catspaw("status", shot, "--json").stdout)["chunks"]
    assert [chunk["state"] for chunk in chunks] == ["done", "stale"]
