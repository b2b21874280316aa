"""The Blender add-on, installed from its zip, on a liquid that Blender bakes."""
import json
import os
import shutil
import subprocess
import tomllib
import zipfile
from pathlib import Path

import meshio
import numpy as np
import pytest
import yaml
from PIL import Image

from support import harness

ADDON = harness.PROGRAM.with_name("catspaw-addon.zip")
CELL = 2 / 24


@pytest.fixture(scope="module")
def session(catspaw, tmp_path_factory):
    if not shutil.which("blender"):
        pytest.skip("blender is not installed")
    folder = tmp_path_factory.mktemp("addon") / 'l\'eau "vive" $(é)'
    folder.mkdir()
    done = subprocess.run(
        ["blender", "-b", "--factory-startup", "--threads", "1", "--python-exit-code", "1",
         "--python", Path(__file__).with_name("addon_session.py"), "--", ADDON, harness.PROGRAM,
         folder], capture_output=True, text=True, errors="replace", timeout=280,
        env=catspaw.environment(env={f"BLENDER_USER_{name}": os.fspath(folder.parent / name)
                                     for name in ("CONFIG", "SCRIPTS")}))
    assert done.returncode == 0, done.stderr[-3000:]
    results, = (folder / "catspaw").iterdir()
    return folder, results, json.loads((folder / "seen.json").read_text())


def test_scrubbing_shows_each_frames_water_in_the_domains_place(session):
    _, results, seen = session
    assert seen["hidden"] and seen["frames"]["13"] == {"vertices": 0, "white": 0}
    for frame in ("3", "9", "12"):
        assert seen["frames"][frame]["vertices"] > 5000
    assert len({frame["vertices"] for frame in seen["frames"].values()}) == 4
    white = meshio.read(results / "mesh" / "white_0012.ply").points
    assert seen["frames"]["12"]["white"] == len(white) > 0


def test_the_water_overlaps_each_effector_by_a_tenth_of_a_cell(session):
    _, results, seen = session
    for frame in ("3", "9", "12"):
        assert seen["frames"][frame]["depths"] == pytest.approx([0.1 * CELL] * 2, abs=0.08 * CELL)
    ball, paddle = (each["mesh"] for each in yaml.safe_load(
        (results / "shot.yaml").read_text())["obstacles"])
    assert ball == {"file": "effectors/0_####.ply", "margin": 0} and paddle["margin"] == 0.8
    assert paddle["keyframes"][-1]["rotate"] == pytest.approx(np.degrees([0.2, 0, 1]), abs=1e-3)


def test_a_shot_that_was_begun_without_margins_goes_on_without_them(session):
    assert not session[2]["gains_margins"]


def test_the_buttons_cancel_rewave_and_report(session):
    seen = session[2]
    assert seen["cancelled"] == ["Cancelled. Run carries on from here", True]
    assert seen["bake_kept"] and seen["rewaved"] and seen["white_after_off"] == 0
    assert "surface.spacing: 0.45 -> 0.3" in seen["new_spacing"]
    assert "did you mean 'waves.strength'" in seen["misspelt"]


def test_a_saved_scene_renders_with_motion_blur(session):
    sharp, blurred = (np.asarray(Image.open(session[0] / f"{name}.png"))[..., 3].astype(int)
                      for name in ("sharp", "blurred"))
    assert np.mean(sharp > 128) > 0.1
    assert np.sum((blurred > 30) & (sharp == 0)) > 10


def test_the_extension_has_its_manifest_and_the_programs_version(catspaw):
    with zipfile.ZipFile(ADDON.with_name("catspaw-extension.zip")) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        start = archive.read("__init__.py").decode()
    assert manifest["version"] in catspaw("--version").stdout
    assert f"({manifest['version'].replace('.', ', ')})" in start
    assert max(len(manifest["tagline"]), len(manifest["permissions"]["files"])) <= 64
