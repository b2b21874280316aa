"""The Blender add-on, installed from its zip, on a liquid that Blender bakes."""
import json
import os
import re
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

# The program, as it would be if each command had a doubt of its own and one that they share.
DOUBTING = """#!/bin/sh
printf 'warning: %s guessed\\n    input.up\\nwarning: both guessed\\n' "$1" >&2
exec "$DOUBTED" "$@"
"""


def blender(catspaw, folder, *words):
    """Its add-ons and preferences are kept beside `folder`."""
    own = {f"BLENDER_USER_{name}": os.fspath(folder.parent / name)
           for name in ("CONFIG", "SCRIPTS", "EXTENSIONS")}
    for path in own.values():
        os.makedirs(path, exist_ok=True)
    done = subprocess.run(
        [harness.BLENDER, "-b", "--factory-startup", "--threads", "1", *words], timeout=280,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace",
        env=catspaw.environment(env={**own, "DOUBTED": os.fspath(harness.PROGRAM)}))
    assert done.returncode == 0, done.stdout[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def session(catspaw, tmp_path_factory):
    if not shutil.which(harness.BLENDER):
        pytest.skip(f"{harness.BLENDER} is not installed")
    folder = tmp_path_factory.mktemp("addon") / 'l\'eau "vive" $(é)'
    folder.mkdir()
    program = folder / "doubting"
    program.write_text(DOUBTING)
    program.chmod(0o755)
    said = blender(catspaw, folder, "--python-exit-code", "1", "--python",
                   Path(__file__).with_name("addon_session.py"), "--", ADDON, program, folder)
    results, = (folder / "catspaw").iterdir()
    return folder, results, {**json.loads((folder / "seen.json").read_text()), "said": said}


def test_scrubbing_shows_each_frames_water_in_the_domains_place(session):
    folder, _, seen = session
    assert seen["hidden"] and seen["frames"]["13"] == {"vertices": 0, "white": 0}
    for frame in ("3", "9", "12"):
        assert seen["frames"][frame]["vertices"] > 5000
    assert len({frame["vertices"] for frame in seen["frames"].values()}) == 4
    white = meshio.read(folder / "first_white.ply").points
    assert seen["frames"]["12"]["white"] == len(white) > 0


def test_the_water_overlaps_each_effector_by_a_tenth_of_a_cell(session):
    _, results, seen = session
    for frame in ("3", "9", "12"):
        assert seen["frames"][frame]["depths"] == pytest.approx([0.1 * CELL] * 2, abs=0.08 * CELL)
    ball, paddle = (each["mesh"] for each in yaml.safe_load(
        (results / "shot.yaml").read_text())["obstacles"])
    assert ball == {"file": "effectors/0_####.ply", "margin": 0} and paddle["margin"] == 0.8
    assert paddle["keyframes"][-1]["rotate"] == pytest.approx(np.degrees([0.2, 0, 1]), abs=1e-3)


def test_time_stretching_keeps_the_water_on_its_effectors_between_frames(session):
    seen = session[2]["finish"]
    assert "moves in steps" in seen["stepped"] and "moves in steps" not in seen["panel"]
    assert seen["frames"] == [2, 24]
    assert seen["depths"] == pytest.approx([0.1 * CELL] * 2, abs=0.1 * CELL)


def test_the_ocean_the_texture_and_the_wet_coat_come_and_go(session):
    seen = session[2]["finish"]
    assert seen["reach"] == pytest.approx(1000, rel=0.1) and "Clip End" in seen["sea_panel"]
    assert seen["coat"] > 100 and seen["left"] == [0, True]
    assert "rest_uv" in seen["uvs"] and "catspaw Texture" in seen["groups"]


def test_only_what_the_camera_sees_keeps_all_that_it_sees(session):
    (kept, seen_of_kept), (whole, seen_of_whole) = map(session[2]["finish"].get,
                                                       ("in_view", "whole"))
    assert kept < 0.7 * whole and seen_of_whole > 100
    assert seen_of_kept == pytest.approx(seen_of_whole, rel=0.01)


def test_a_shot_that_was_begun_without_margins_goes_on_without_them(session):
    assert not session[2]["gains_margins"]


def test_only_the_values_that_were_set_are_passed(session):
    seen = session[2]
    automatic, chosen = (yaml.safe_load(text) for text in (seen["automatic"]["shot"], seen["set"]))
    assert seen["automatic"]["shown"] == pytest.approx({
        "strength": automatic["waves"]["strength"], "wakes": automatic["waves"]["wakes"],
        "size": automatic["whitewater"].get("size", 1)})
    assert chosen["waves"]["strength"] == 0.2
    assert chosen["waves"]["wakes"] == automatic["waves"]["wakes"] != 2.5
    assert (chosen["whitewater"]["mist"], chosen["whitewater"]["wind"]) == (3, [4, 0, 0.5])
    assert {"Size", "Foam", "Mist", "Wind"} <= set(seen["panel_with_masks"].splitlines())


def test_objects_become_masks_of_the_waves_or_the_whitewater(session):
    _, results, seen = session
    shot = yaml.safe_load(seen["set"])
    (ball, box, typed), (same, pool) = shot["waves"]["masks"], shot["whitewater"]["masks"]
    assert ball == same and ball["mesh"]["keyframes"][-1]["translate"] == [1, 0, 0]
    assert "sphere" in typed and box["mesh"] == {"file": "masks/1_####.ply"}
    assert pool == {"mesh": {"file": "masks/2.ply", "container": True}, "strength": 0.75,
                    "feather": 3}
    corners = meshio.read(results / "masks" / "0.ply").points
    assert np.linalg.norm(corners - [-0.5, 0, -0.3], axis=1) == pytest.approx(0.25, abs=1e-5)
    assert (np.abs(meshio.read(results / "masks" / "1_0012.ply").points) == [0.5, 0.25, 0.75]).all()


def test_the_mist_plays_as_a_volume_while_the_shot_has_any(session):
    seen, grids = session[2], ["density", "velocity"]
    assert seen["mist"] == [["mist_0001.vdb", grids], ["mist_0009.vdb", grids], ["", []]]
    assert seen["mist_after_off"] == ""


def test_an_earlier_add_ons_shot_keeps_its_look_until_start_over(session):
    seen = session[2]
    first, again, fresh = map(yaml.safe_load, seen["former"])
    assert first == again and first["waves"]["strength"] == 0.2 and seen["white_of_two"] > 0
    assert {key: first["whitewater"][key] for key in ("sheets", "mist", "wind", "size")} == {
        "sheets": 0, "mist": 0, "wind": "none", "size": 1}
    assert first["whitewater"]["gravity"] > 0 and fresh["whitewater"]["gravity"] == 0
    assert ["until Start Over" in text for text in seen["former"]] == [True, True, False]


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


def test_the_programs_warnings_reach_the_artist(session):
    seen = session[2]
    for doubt in ("init guessed input.up", "both guessed", "run guessed input.up"):
        assert seen["panel"].count(doubt) == 1 and f"Warning: {doubt}\n" in seen["said"]
    assert "type it under More" in seen["panel"]


def test_blender_has_no_complaint_about_the_add_on(session):
    assert not re.findall(r".*(?:\w+Warning|Traceback|blend relative).*", session[2]["said"])


def test_the_manuals_farm_command_renders_the_water(catspaw, session):
    folder, _, seen = session
    assert f"--addons {seen['module']} " in (harness.ROOT / "docs" / "addon.md").read_text()
    blender(catspaw, folder, folder / "scene.blend", "--addons", seen["module"],
            "-o", folder / "farm_#", "-s", "12", "-e", "12", "-a")
    farm, sharp = (np.asarray(Image.open(folder / name))[..., 3] > 128
                   for name in ("farm_12.png", "sharp.png"))
    assert farm.mean() > 0.1 and np.array_equal(farm, sharp)


def test_the_extension_has_its_manifest_and_the_programs_version(catspaw):
    with zipfile.ZipFile(ADDON.with_name("catspaw-extension.zip")) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        start = archive.read("__init__.py").decode()
    assert manifest["version"] in catspaw("--version").stdout
    assert f"({manifest['version'].replace('.', ', ')})" in start
    assert max(len(manifest["tagline"]), len(manifest["permissions"]["files"])) <= 64
