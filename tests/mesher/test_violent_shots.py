"""Meshes of breaking waves and collapsing pockets keep to their points, by tools/check_mesh.py."""
import re
import subprocess
import sys

import numpy as np
import yaml

from support import harness, jobs, stores


def assert_meshes_pass(catspaw, store, *options):
    """Returns what the export said."""
    meshes = store.with_name("m_##.ply")
    said = catspaw("export", store, meshes, "--mesh", *options).stderr
    checked = subprocess.run([sys.executable, harness.ROOT / "tools/check_mesh.py", store, meshes],
                             capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
    return said


def test_two_waves_that_clash(catspaw, tmp_path):
    scene = yaml.safe_load((harness.ROOT / "configs/scenes/clash.yaml").read_text())
    scene.update(resolution=28, frames=40, output={"particles": "p_####.ply"})
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(scene))
    catspaw("simulate", tmp_path / "scene.yaml")
    shot = tmp_path / "shot.yaml"
    shot.write_text(catspaw("init", tmp_path / "p_####.ply", "--set",
                            f"output.store={jobs.store_of(shot)}").stdout)
    catspaw("run", shot)
    said = assert_meshes_pass(catspaw, jobs.store_of(shot), "--frames", "16-40", "--step", 4)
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
