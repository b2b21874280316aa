"""Meshes of breaking waves and collapsing pockets keep to their points, by tools/check_mesh.py."""
import re
import subprocess
import sys

import numpy as np
import pytest
import yaml
from scipy.spatial import cKDTree

from support import harness, jobs, stores


def assert_meshes_pass(catspaw, store, *options):
    """Returns what the export said."""
    meshes = store.with_name("m_##.ply")
    said = catspaw("export", store, meshes, "--mesh", *options).stderr
    checked = subprocess.run([sys.executable, harness.ROOT / "tools/check_mesh.py", store, meshes],
                             capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
    return said


@pytest.fixture(scope="module")
def clash(catspaw, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clash")
    scene = yaml.safe_load((harness.ROOT / "configs/scenes/clash.yaml").read_text())
    scene.update(resolution=32, frames=40, output={"particles": "p_####.ply"})
    (folder / "scene.yaml").write_text(yaml.safe_dump(scene))
    catspaw("simulate", folder / "scene.yaml")
    return folder / "p_####.ply"


def run_water(catspaw, cache, folder, *settings):
    shot = folder / "shot.yaml"
    shot.write_text(catspaw("init", cache, "--set", f"output.store={jobs.store_of(shot)}").stdout)
    catspaw("run", shot, *(f"--set={setting}" for setting in settings))
    return jobs.store_of(shot)


def test_half_the_spacing_adds_no_warts(catspaw, clash, tmp_path):
    store = run_water(catspaw, clash, tmp_path, "surface.spacing=0.125", "input.frames=10-18",
                      "whitewater.enabled=false")
    points = stores.read_frame(store, 18)
    normal = points["normal"]
    smooth = points["position"] - points["height"][:, None] * normal
    near = cKDTree(smooth).query(smooth, 7)[1]
    assert len(normal) > 20000
    assert np.mean(np.sum(normal[near] * normal[:, None], axis=2).min(axis=1) < 0.95) < 0.001


def test_two_waves_that_clash(catspaw, clash, tmp_path):
    store = run_water(catspaw, clash, tmp_path)
    said = assert_meshes_pass(catspaw, store, "--frames", "16-40", "--step", 2)
    count, percent = re.search(r"leave out (\d+) buried points, ([\d.]+)% of all", said).groups()
    assert int(count) > 0 and float(percent) < 1


def test_a_pocket_that_is_squeezed_shut_leaves_no_sheets(catspaw, tmp_path):
    rest = np.random.default_rng(1).uniform(0, [12, 8, 12], (9216, 3))
    frames = range(1, 17)
    for frame in frames:
        bulge = 1 - np.sum((rest[:, ::2] - 6) ** 2, axis=1) / 25
        half_gap = (1.5 - frame / 16) * np.clip(4 * bulge, 0, 1)
        position = rest + np.outer(half_gap * np.sign(rest[:, 1] - 4), [0, 1, 0])
        harness.write_ply(tmp_path / f"p_{frame:04d}.ply", position, ids=np.arange(len(rest)))
    shot = harness.write_shot(tmp_path / "shot.yaml", "p_####.ply", {
        **harness.water_look(), "input.identity": "id", "input.hollow": False, "domain": "none"})
    catspaw("run", shot)
    counts = []
    for frame in frames:
        points = stores.read_frame(jobs.store_of(shot), frame)["position"]
        lining = points[np.all(np.abs(points - [6, 4, 6]) < [5.2, 2.5, 5.2], axis=1)]
        counts.append(len(lining))
    assert counts[0] > 2000 and counts[-1] == 0
    assert all(count > counts[0] / 3 or count < 10 for count in counts), counts
    assert_meshes_pass(catspaw, jobs.store_of(shot), "--frames", "13-15")
