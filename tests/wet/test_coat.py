"""The add-on's coat of wet marks, and the UVs that it writes for effectors."""
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import harness

CELL = 0.25


def finish_shot(catspaw, folder, obstacle):
    """A pool that comes half way up a cube from -1 to 1."""
    rest = CELL * (harness.block((12, 12, 4)) - [6, 6, 4])
    harness.write_ply(folder / "p_0001.ply", rest[np.abs(rest).max(axis=1) > 1])
    catspaw("run", harness.write_shot(folder / "shot.yaml", folder / "p_####.ply", {
        "input.cell_size": CELL, "input.up": "z", "surface.fit": "volume", "obstacles": [obstacle],
        "domain": {"min": [-1.5, -1.5, -1], "max": [1.5, 1.5, 2]}}), "--fresh")
    return folder / "shot.h5"


def test_the_coat_lies_over_the_wet_part_and_uvs_never_undo_finished_work(catspaw, tmp_path):
    if not shutil.which(harness.BLENDER):
        pytest.skip(f"{harness.BLENDER} is not installed")
    store = finish_shot(catspaw, tmp_path, {"box": {"min": [-1, -1, -1], "max": [1, 1, 1]}})
    catspaw("export", store, tmp_path / "wet.ply", "--wet")
    subprocess.run(
        [harness.BLENDER, "-b", "--factory-startup", "-t", "1", "--python-exit-code", "1",
         "--python", Path(__file__).with_name("coat_session.py"), "--", tmp_path],
        check=True, timeout=120)
    found = json.loads((tmp_path / "found.json").read_text())
    assert all(found[name] for name in ("keeps_mapped", "renews", "keeps_plain", "follows_shape"))
    assert 1 < found["high"][0] < 1 + 0.05 * CELL and found["low"][0] == -found["high"][0]
    assert 0 < found["high"][2] < 1.5 * CELL and found["most_wet"] == 1

    store = finish_shot(catspaw, tmp_path, {"mesh": "mapped.ply"})
    catspaw("export", store, tmp_path / "wet.png", "--wet", "--size", "64x64")
    with Image.open(tmp_path / "wet.png") as image:
        # Blender's cube has its sides in a column from u = 0.375 to 0.625, with z along u.
        sides = np.array(image)[:, 24:40]
    assert np.all(sides[:, :6] == 255) and not sides[:, 12:].any()
