"""`plan` counts the obstacles' meshes in a run's memory, and their wetted faces as no surface."""
import json
import re

import meshio
import numpy as np
import pytest

from support import harness, jobs, shapes, stores

FRAMES = range(1, 7)


def write_bed(path, triangles, lift=0):
    side = round(np.sqrt(triangles / 2)) + 1
    x, z = np.meshgrid(*[np.linspace(-2, 14, side)] * 2)
    vertices, faces = shapes.grid(np.stack([x, lift - 0.05 * np.sin(x) ** 2, z], axis=-1))
    meshio.write(path, meshio.Mesh(vertices.astype("f4"), [("triangle", faces.astype("i4"))]))


def write_pool(folder, mesh):
    for frame in FRAMES:
        harness.write_ply(folder / f"p_{frame:04d}.ply", harness.block((12, 4, 12)))
    return harness.write_shot(folder / "shot.yaml", "p_####.ply", {
        "input.up": "y", "input.hollow": False, "input.underside": False,
        "domain": {"min": [0, -3, 0], "max": [12, 9, 12]}, "obstacles": [{"mesh": mesh}]})


@pytest.mark.skipif(harness.PROGRAM.parent.name == "asan", reason="sanitizers take more memory")
@pytest.mark.parametrize("triangles, deforms", [(1_000_000, False), (200_000, True)])
def test_the_memory_of_a_large_mesh_is_predicted(catspaw, tmp_path, triangles, deforms):
    for frame in FRAMES if deforms else [1]:
        write_bed(tmp_path / f"bed_{frame}.ply", triangles, -0.01 * frame)
    shot = write_pool(tmp_path, "bed_#.ply" if deforms else "bed_1.ply")
    megabytes = float(re.search(r"memory +([\d.]+) MB", catspaw("plan", shot).stdout)[1])
    catspaw("run", shot, "--timings", tmp_path / "timings.json")
    peak = json.loads((tmp_path / "timings.json").read_text())["ranks"][0]["peak_memory_bytes"]
    assert 1e6 * megabytes == pytest.approx(peak, rel=0.3)


def test_liquid_that_lies_on_an_obstacle_has_no_points_there(catspaw, tmp_path):
    write_bed(tmp_path / "bed.ply", 200)
    shot = write_pool(tmp_path, "bed.ply")
    predicted = int(re.search(r"points +(\d+) a frame", catspaw("plan", shot).stdout)[1])
    catspaw("run", shot)
    assert predicted == pytest.approx(len(stores.read_frame(jobs.store_of(shot), 6)["id"]), rel=0.2)


@pytest.mark.skipif(harness.PROGRAM.parent.name == "asan", reason="sanitizers take more memory")
@pytest.mark.parametrize("exports", [[], [{"file": "m_#.ply", "mesh": True}]])
def test_the_memory_of_a_wide_thin_sheet_is_predicted(catspaw, tmp_path, exports):
    for frame in range(1, 5):
        harness.write_ply(tmp_path / f"p_{frame}.ply", harness.block((100, 1, 100)))
    shot = harness.write_shot(tmp_path / "shot.yaml", "p_#.ply", {
        "input.up": "y", "domain": {"min": [0, 0, 0], "max": [100, 9, 100]}, "exports": exports})
    megabytes = float(re.search(r"memory +([\d.]+) MB", catspaw("plan", shot, threads=2).stdout)[1])
    catspaw("run", shot, "--timings", tmp_path / "timings.json", threads=2)
    peak = json.loads((tmp_path / "timings.json").read_text())["ranks"][0]["peak_memory_bytes"]
    assert peak == pytest.approx(1e6 * megabytes, rel=0.2)
