"""Stores of format version 1 stay usable.

version_1/ holds a block of 48 particles over three frames, in two chunks, without its cache.
Never make it again: a change that fails here would strand users' stores and parts.
"""
import json
import shutil
from pathlib import Path

import pytest

from support import harness, jobs

FIXTURE = Path(__file__).parent / "version_1"


@pytest.fixture
def shot(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "copy")
    plan = (folder / "shot.h5.parts" / "plan.yaml").read_text()
    (folder / "shot.yaml").write_text(plan.replace("/tmp/example/", ""))
    return folder / "shot.yaml"


def test_the_store_verifies(catspaw):
    report = json.loads(catspaw("verify", FIXTURE / "shot.h5", "--json").stdout)
    assert report["sound"] and report["frames"] == 3 and report["seams"][0]["ids_kept"]["seam"] > 0


def test_the_parts_still_hold_and_publish_the_same_store(catspaw, shot):
    assert jobs.status(catspaw, shot)["complete"]
    jobs.store_of(shot).unlink()
    catspaw("run", shot)
    harness.assert_same_bits(jobs.store_of(shot), FIXTURE / "shot.h5")


def test_the_parts_take_new_waves(catspaw, shot):
    catspaw("rewave", shot, "--set", "waves.strength=0")
    catspaw("verify", jobs.store_of(shot))
    assert harness.store_digests(jobs.store_of(shot)) != harness.store_digests(FIXTURE / "shot.h5")
