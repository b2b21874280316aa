"""Stores of every released format stay usable.

version_1/ holds a block of 48 particles over three frames, in two chunks, without its cache.
version_1_unfinished/ has four chunks and its cache: two are done, one was stopped after two frames,
and one has not begun. Its checksums.txt is from an unbroken run of the same release.
version_2_unfinished/ is that shot in parts of format 2, stopped one frame into its third chunk and
with its first seam stitched. Its published.h5 is the finished store.
version_3_unfinished/ is the same in parts of format 3.
Never make them again: a change that fails here would strand users' stores and parts.
"""
import json
import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.spatial import cKDTree

from support import harness, jobs, stores

FIXTURE = Path(__file__).parent / "version_1"
FRAMES_LEFT = {1: {2: 2, 3: 4}, 2: {2: 3, 3: 4}, 3: {2: 3, 3: 4}}
FRAMES_STITCHED = {1: 4, 2: 8, 3: 8}
UNFINISHED = {number: FIXTURE.with_name(f"version_{number}_unfinished") for number in FRAMES_LEFT}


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


@pytest.mark.parametrize("has_parts", [True, False])
def test_the_store_converts_to_chunks_and_back(catspaw, shot, has_parts):
    if not has_parts:
        shutil.rmtree(jobs.parts_of(shot))
    for layout, files in (("chunks", 2), ("single", 0)):
        catspaw("run", shot, "--set", f"output.layout={layout}")
        assert len(jobs.chunk_files(shot)) == files
        harness.assert_same_bits(jobs.store_of(shot), FIXTURE / "shot.h5")


def test_the_parts_take_new_waves(catspaw, shot):
    catspaw("rewave", shot, "--set", "waves.strength=0")
    catspaw("verify", jobs.store_of(shot))
    assert harness.store_digests(jobs.store_of(shot)) != harness.store_digests(FIXTURE / "shot.h5")


def test_a_finished_store_is_left_as_it_is(catspaw, shot):
    before = jobs.versions(shot), jobs.store_of(shot).stat().st_ino
    assert "nothing to do" in catspaw("run", shot).stderr
    assert (jobs.versions(shot), jobs.store_of(shot).stat().st_ino) == before
    assert jobs.status(catspaw, shot)["versions"] == {
        "surface": [1, 1], "waves": [1, 1], "stitch": [1, 1]}


def test_the_store_exports_its_curvature(catspaw, tmp_path):
    catspaw("export", FIXTURE / "shot.h5", tmp_path / "p.ply", "--frames", 2)
    assert b"property float curvature" in (tmp_path / "p.ply").read_bytes()


def test_a_store_that_lists_its_columns_verifies(catspaw):
    report = json.loads(catspaw("verify", UNFINISHED[2] / "published.h5", "--json").stdout)
    assert report["sound"] and report["frames"] == 16


@pytest.fixture(params=UNFINISHED)
def version(request):
    return request.param


@pytest.fixture
def unfinished(tmp_path, version):
    folder = shutil.copytree(UNFINISHED[1], tmp_path / "copy",
                             ignore=shutil.ignore_patterns("shot.h5.parts"))
    shutil.copytree(UNFINISHED[version] / "shot.h5.parts", folder / "shot.h5.parts")
    # Git does not keep the time by which a stopped job marks its drafts.
    for draft in jobs.drafts(folder / "shot.yaml"):
        os.utime(draft, (0, 0))
    return folder / "shot.yaml"


def assert_finished_as_before(catspaw, shot, version):
    """What was finished and stitched keeps its bits. The rest is of today's method."""
    store = jobs.store_of(shot)
    with h5py.File(store) as file:
        found = [f"{checksum:016x}" for checksum in file["checksums"]]
    released = (shot.parent / "checksums.txt").read_text().split()
    kept = FRAMES_STITCHED[version]
    assert len(found) == len(released) and found[:kept] == released[:kept]
    assert not jobs.drafts(shot)
    pairs = [[stores.read_frame(path, frame) for path in (store, UNFINISHED[2] / "published.h5")]
             for frame in range(kept + 1, 17)]
    for ours, theirs in pairs:
        nearest = cKDTree(theirs["position"]).query(ours["position"])[1]
        normal = (ours["normal"] + theirs["normal"][nearest]) / 2
        apart = np.sum((ours["position"] - theirs["position"][nearest]) * normal, axis=1)
        assert np.median(np.abs(apart)) < 0.04  # the spacing is 0.6
        assert len(nearest) == pytest.approx(len(theirs["id"]), rel=0.1)
    # On so few points, a change of 0.02% in the spacing moves this by 40%.
    ours, theirs = (np.concatenate([frame["height"] for frame in side]).std()
                    for side in zip(*pairs))
    assert ours == pytest.approx(theirs, rel=0.4)
    fresh = shot.with_name("fresh.h5")
    catspaw("run", shot, "--set", f"output.store={fresh}")
    for column in ("normal", "velocity", "curvature"):
        assert np.array_equal(pairs[-1][0][column], stores.read_frame(fresh, 16)[column])


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_unfinished_store_goes_on_from_its_checkpoint(catspaw, unfinished, version, tmp_path,
                                                         ranks):
    assert jobs.states(catspaw, unfinished) == ["done", "done", "pending", "pending"]
    before = jobs.versions(unfinished)
    catspaw("run", unfinished, "--timings", tmp_path / "t.json", ranks=ranks)
    assert not set(jobs.rewritten(unfinished, before)) & set(before)
    computed = {task["index"]: task["frames"] for task in jobs.tasks(tmp_path / "t.json", "chunk")}
    assert computed == FRAMES_LEFT[version]
    assert_finished_as_before(catspaw, unfinished, version)
    assert jobs.status(catspaw, unfinished)["chunks"][2]["versions"]["surface"][0] == 1
    catspaw("verify", jobs.store_of(unfinished))


def test_a_checkpoint_that_is_left_beside_finished_parts_is_swept(catspaw, unfinished, tmp_path):
    paused = [*jobs.drafts(unfinished), jobs.chunk_part(unfinished, 2, "checkpoint")]
    copies = [shutil.copy2(path, tmp_path / f"kept{k}") for k, path in enumerate(paused)]
    catspaw("run", unfinished)
    for copy, path in zip(copies, paused):
        shutil.copy2(copy, path)
    assert "nothing to do" in catspaw("run", unfinished).stderr
    assert not any(path.exists() for path in paused)


def test_an_unfinished_store_goes_on_without_its_checkpoint(catspaw, unfinished, version):
    jobs.chunk_part(unfinished, 2, "checkpoint").unlink()
    before = jobs.versions(unfinished)
    catspaw("run", unfinished)
    assert not set(jobs.rewritten(unfinished, before)) & set(before)
    assert_finished_as_before(catspaw, unfinished, version)
