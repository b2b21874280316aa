"""A later release, which differs from this one only by rows in the tables (later_release.sed)."""
import json
import shutil
from xml.etree import ElementTree

import h5py
import meshio
import numpy as np
import pytest

from support import harness, jobs

OLD = {"chunks.frames": 6, "chunks.warmup": 3, "stitch.blend": 4, "waves.half_life": 0.03,
       "surface.spacing": 0.4, "input.origin": [1, 2, 3], "input.cell_size": 1.25,
       "input.identity": "row"}
STEP, BIRTHS, LIFE = 0.5, 3, 7
TOYS = {"ages.step": STEP, "sparks.births": BIRTHS, "sparks.life": LIFE}
FRAMES = range(1, 25)


@pytest.fixture(scope="module")
def later():
    return harness.Program(harness.PROGRAM.parent / "tests" / "stages" / "later_catspaw")


@pytest.fixture(scope="module")
def finished(later, small_cache, tmp_path_factory):
    shot = harness.write_shot(tmp_path_factory.mktemp("toys") / "shot.yaml", small_cache,
                              {**OLD, **TOYS})
    later("run", shot, "--timings", shot.with_suffix(".json"))
    return shot


@pytest.fixture
def write(tmp_path, small_cache):
    return lambda settings: harness.write_shot(tmp_path / "shot.yaml", small_cache,
                                               {**OLD, **settings})


def read(shot, group, frame):
    with h5py.File(jobs.store_of(shot)) as store:
        return {name: data[()] for name, data in store[f"{group}/{frame:06d}"].items()}


def assert_same(shot, other, groups=("frames", "sparks")):
    for group in groups:
        for frame in FRAMES:
            ours, theirs = read(shot, group, frame), read(other, group, frame)
            assert ours.keys() == theirs.keys()
            assert all(np.array_equal(ours[name], theirs[name]) for name in ours), (group, frame)


def test_state_passes_through_every_seam(finished):
    before = read(finished, "frames", 1)
    for frame in FRAMES[1:]:
        now = read(finished, "frames", frame)
        _, ours, theirs = np.intersect1d(now["id"], before["id"], return_indices=True)
        expected = np.zeros(len(now["id"]), np.float32)
        expected[ours] = before["age"][theirs] + STEP
        assert np.array_equal(now["age"], expected), frame
        before = now
    assert before["age"].max() == STEP * (len(FRAMES) - 1)


def test_a_stage_reads_the_stages_before_it(finished):
    for frame in FRAMES:
        points, sparks = read(finished, "frames", frame), BIRTHS * min(frame, LIFE)
        assert np.allclose(points["echo"], points["height"] + 1.25 * sparks, atol=1e-5)


def test_own_points_follow_the_cache_in_world_units(finished):
    for frame in FRAMES:
        sparks = read(finished, "sparks", frame)
        assert len(sparks["id"]) == BIRTHS * min(frame, LIFE)
        assert sparks["frames_old"].dtype == np.uint8
        for i, name in enumerate(sparks["id"]):
            born, row = divmod(int(name), 8)
            position, velocity = (a[row] for a in harness.wobble(harness.block(), born / 24))
            assert sparks["frames_old"][i] == frame - born
            assert np.allclose(sparks["velocity"][i], velocity, atol=1e-4)
            assert np.allclose(sparks["position"][i], position + velocity * (frame - born) / 24,
                               atol=1e-4)


@pytest.mark.parametrize("frames", [0, 5])
def test_own_points_do_not_depend_on_the_cut(later, finished, write, frames):
    shot = write({**TOYS, "chunks.frames": frames})
    later("run", shot)
    assert_same(shot, finished, ["sparks"])


@pytest.mark.parametrize("compression", [0, 3])
def test_ranks_and_threads_publish_the_same(later, finished, write, compression):
    shot = write({**TOYS, "output.compression": compression})
    later("run", shot, ranks=3, threads=2)
    assert_same(shot, finished)
    later("verify", jobs.store_of(shot))


# In chunk 2: before its surface starts, in its warm-up, and among its own frames.
@pytest.mark.parametrize("frame", [7, 10, 14])
def test_a_stopped_chunk_goes_on_from_its_checkpoint(later, finished, write, tmp_path, frame):
    shot = write(TOYS)
    later("run", shot, "--chunks", "2", env={"TOY_STOP_AT": str(frame)}, expect=75)
    assert jobs.status(later, shot)["chunks"][2]["checkpoint"]
    result = later("run", shot, "--timings", tmp_path / "t.json")
    assert "starts over" not in result.stderr
    (task,) = [task for task in jobs.tasks(tmp_path / "t.json", "chunk") if task["index"] == 2]
    assert task["warmup_frames"] + task["frames"] == 18 - frame
    assert_same(shot, finished)
    assert not jobs.drafts(shot)


def test_each_stage_has_a_row_of_timings(finished):
    stages = json.loads(finished.with_suffix(".json").read_text())["stages"]
    assert all(stages[name] > 0 for name in ("sparks", "waves", "ages"))


def test_xdmf_names_every_column(finished):
    for name, group in [("shot.xmf", "frames"), ("shot.sparks.xmf", "sparks")]:
        grid = ElementTree.parse(finished.parent / name).findall(".//Grid/Grid")[9]
        assert {item.text for item in grid.iter("DataItem")} == {
            f"shot.h5:/{group}/000010/{column}" for column in read(finished, group, 10)}


@pytest.mark.parametrize("dataset", ["frames/000009/age", "sparks/000009/frames_old"])
def test_verify_covers_every_column(later, finished, tmp_path, dataset):
    store = shutil.copy(jobs.store_of(finished), tmp_path)
    with h5py.File(store, "r+") as file:
        file[dataset][0] += 1
    assert json.loads(later("verify", store, "--json", expect=1).stdout)["damaged_frames"] == [9]


def test_exports_hold_every_column(later, finished, tmp_path):
    store = jobs.store_of(finished)
    for group, options in [("frames", []), ("sparks", ["--sparks"])]:
        later("export", store, tmp_path / "points.ply", "--frames", 9, *options)
        exported, stored = meshio.read(tmp_path / "points.ply"), read(finished, group, 9)
        assert np.array_equal(exported.points, stored["position"])
        for name in (name for name, values in stored.items() if values.ndim == 1):
            assert np.array_equal(exported.point_data[name], stored[name]), name
    for ending in ("bgeo", "vtp"):
        later("export", store, tmp_path / f"sparks.{ending}", "--frames", 9, "--sparks")
        report = json.loads(later("inspect", tmp_path / f"sparks.{ending}", "--json").stdout)
        assert report["particles"] == BIRTHS * LIFE
    later("export", store, tmp_path / "mesh.ply", "--frames", 9, "--mesh")
    assert np.median(meshio.read(tmp_path / "mesh.ply").point_data["age"]) == pytest.approx(
        np.median(read(finished, "frames", 9)["age"]), abs=2 * STEP)
    later("export", store, tmp_path / "mesh.ply", "--mesh", "--sparks", expect=2)


def test_a_change_makes_only_that_stage_and_its_readers_again(later, finished, write):
    shot = write({**TOYS, "sparks.life": 2})
    later("run", shot)
    before = jobs.versions(shot)
    write(TOYS)
    assert "catspaw rewave" in later("run", shot, expect=2).stderr
    later("rewave", shot)
    assert {name.split(".")[1] for name in jobs.rewritten(shot, before)} == {"sparks", "ages", "h5"}
    assert_same(shot, finished)


def test_a_store_from_before_takes_the_new_stages(catspaw, later, finished, write):
    shot = write({})
    catspaw("run", shot)
    before = jobs.versions(shot)
    assert "nothing to do" in later("run", shot, "--set", "sparks.life=3").stderr
    assert "made by an earlier version" in later("status", shot).stdout
    later("rewave", shot, "--set", "sparks.births=1", "--set", "input.particles=gone_#.ply",
          expect=1)
    assert "nothing to do" in later("run", shot).stderr
    later("export", jobs.store_of(shot), shot.with_suffix(".ply"), "--frames", 9)
    assert "without sparks" in later("export", jobs.store_of(shot), shot.with_suffix(".ply"),
                                     "--frames", 9, "--sparks", expect=2).stderr
    later("rewave", write(TOYS))
    assert not {name.split(".")[1] for name in jobs.rewritten(shot, before)} & {"surface", "waves"}
    assert_same(shot, finished, ["sparks"])
    assert np.array_equal(read(shot, "frames", 24)["age"], read(finished, "frames", 24)["age"])


def test_a_new_setting_counts_only_once_it_is_changed(catspaw, later, write):
    shot = write({})
    catspaw("run", shot, "--chunks", "0")
    assert jobs.states(later, shot, "--set", "surface.toy=0")[0] == "done"
    assert "surface.toy: 0 -> 1" in later("run", shot, "--set", "surface.toy=1", expect=2).stderr
    assert jobs.states(later, shot, "--set", "surface.toy=1")[0] == "stale"


def test_parts_of_an_earlier_version_are_kept_and_stitched(catspaw, later, write):
    shot = write({})
    catspaw("run", shot, "--chunks", "0-1")
    assert not jobs.status(catspaw, shot)["mixed_versions"]
    version = jobs.status(catspaw, shot)["versions"]["surface"][0]
    assert jobs.status(later, shot)["mixed_versions"]
    before = jobs.versions(shot)
    later("run", shot)
    assert not set(jobs.rewritten(shot, before)) & set(before)
    later("verify", jobs.store_of(shot), "--strict")
    status = jobs.status(later, shot)
    assert status["complete"] and status["versions"]["surface"] == [version, version + 1]
    assert [chunk["versions"]["surface"][0] - version for chunk in status["chunks"]] == [0, 0, 1, 1]
    text = later("status", shot).stdout
    assert f"mixes versions of the method (surface {version}-{version + 1}," in text
    assert "--redo 0-1" in text
    # The earlier parts lack the column that the later release adds.
    assert not read(shot, "frames", 3)["rate"].any() and read(shot, "frames", 20)["rate"].any()

    copy = shutil.copytree(shot.parent, shot.parent / "copy") / shot.name
    later("clean", copy)
    assert jobs.status(later, copy)["versions"] == status["versions"]
    later("run", shot, "--redo", "0-1")
    assert not jobs.status(later, shot)["mixed_versions"]
