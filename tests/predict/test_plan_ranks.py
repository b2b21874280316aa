"""`plan --ranks`, from each source of frame costs. Nothing here depends on the machine's speed."""
import json
import os
import re

import h5py
import pytest
import yaml

from support import harness


def predict(catspaw, shot, ranks, *options):
    return json.loads(catspaw("plan", shot, "--ranks", ranks, "--json", *options).stdout)


@pytest.fixture(scope="module")
def timed(catspaw, small_cache, tmp_path_factory):
    """A finished shot, and the path of its timings."""
    folder = tmp_path_factory.mktemp("timed")
    shot = harness.write_shot(folder / "shot.yaml", small_cache, {"chunks.frames": 8})
    catspaw("run", shot, "--timings", folder / "times.json")
    return shot, folder / "times.json"


def test_a_sample_writes_nothing_and_the_plan_is_still_a_shot_file(catspaw, small_shot, tmp_path):
    text = catspaw("plan", small_shot, "--ranks", "4096").stdout
    assert "Predicted time" in text and "timed here" in text and "#    4096" in text
    assert yaml.safe_load(text)["chunks"]["frames"] == 8
    assert os.listdir(tmp_path) == ["shot.yaml"]


@pytest.mark.parametrize("frames", ["5-5", "5-6", "10-30"])
def test_short_shots_and_missing_frames_can_be_sampled(catspaw, small_shot, frames):
    prediction = predict(catspaw, small_shot, 3, "--set", f"input.frames={frames}")
    assert prediction["source"] == "sample" and prediction["wall_seconds"] > 0


def test_one_ranks_timings_predict_the_sum_of_its_tasks(catspaw, timed):
    shot, path = timed
    timings = json.loads(path.read_text())
    tasks = sum(task["end"] - task["start"] for task in timings["ranks"][0]["tasks"])
    prediction = predict(catspaw, shot, 1, "--timings", path)
    assert (prediction["source"], prediction["efficiency"]) == ("timings", 1)
    assert prediction["wall_seconds"] == pytest.approx(timings["startup_seconds"] + tasks, abs=1e-4)


def test_efficiency_is_also_given_against_one_unbroken_chunk_on_one_core(catspaw, timed):
    shot, path = timed
    unbroken = predict(catspaw, shot, 1, "--threads=1", "--timings", path, "--set=chunks.frames=0")
    assert unbroken["efficiency_against_unbroken"] == 1
    many = predict(catspaw, shot, 16, "--threads=4", "--node-cores=8", "--timings", path)
    assert (many["ranks"], many["threads"]) == (16, 4) and many["suggestion"]["threads"] <= 8
    for plan in (many, many["suggestion"]):
        assert plan["ranks"] * plan["threads"] == 64
        assert plan["efficiency_against_unbroken"] == pytest.approx(
            unbroken["wall_seconds"] / 64 / plan["wall_seconds"], rel=1e-3)
    assert predict(catspaw, shot, 64, "--timings", path)["suggestion"]["ranks"] == 64


def test_a_low_bandwidth_sets_the_time_of_publishing(catspaw, timed):
    shot, path = timed
    prediction = predict(catspaw, shot, 4, "--bandwidth=0.001", "--timings", path)
    with h5py.File(shot.with_suffix(".h5")) as store:
        points = store["counts"][()].sum()
    assert prediction["publish_seconds"] == pytest.approx(52 * points / 1e6, rel=1e-3)


def test_timings_of_an_earlier_release_still_predict(catspaw, timed, tmp_path):
    shot, path = timed
    older = re.sub(r'"(serial_seconds|\w*critical_seconds|loops)": [-\d.]+, ', "", path.read_text())
    (tmp_path / "older.json").write_text(older.replace('"match",', '"other",'))
    assert "critical" not in older
    few, many = (predict(catspaw, shot, 1, "--threads", threads, "--bandwidth=1000", "--timings",
                         tmp_path / "older.json")["chunk_seconds"] for threads in (1, 32))
    assert few / many == pytest.approx(1 / (0.04 + 0.96 / 32), rel=0.01)


def test_parts_serve_for_other_chunk_lengths_but_not_for_other_settings(catspaw, timed):
    shot, _ = timed
    assert predict(catspaw, shot, 2)["source"] == "parts"
    recut = predict(catspaw, shot, 2, "--set", "chunks.frames=12")
    assert (recut["source"], recut["chunk_count"], recut["timed_frames"]) == ("parts", 2, 24)
    assert predict(catspaw, shot, 2, "--set", "surface.spacing=0.4")["source"] == "sample"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_timings_saved_again_give_the_same_prediction(catspaw, timed, tmp_path, encoding):
    shot, path = timed
    text = json.dumps(json.loads(path.read_text()), indent="\t", sort_keys=True)
    (tmp_path / "again.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert (predict(catspaw, shot, 3, "--timings", tmp_path / "again.json")
            == predict(catspaw, shot, 3, "--timings", path))


@pytest.mark.parametrize("damage, words", [
    (lambda text: text[:len(text) // 2], "bad.json:"),
    (lambda text: "", "run --timings"),
    (lambda text: "[1, 2]", "run --timings"),
    (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "version"),
    (lambda text: text.replace('"last": 8,', '"last": -8,'), "`last` must be"),
    (lambda text: text.replace('"end": ', '"end": -'), "`end` must be"),
    (lambda text: text.replace('"done"', '"failed"'), "no whole chunk"),
])
def test_bad_timings_are_refused_by_name(catspaw, timed, tmp_path, damage, words):
    shot, path = timed
    (tmp_path / "bad.json").write_text(damage(path.read_text()))
    result = catspaw("plan", shot, "--ranks=2", "--timings", tmp_path / "bad.json", expect=None)
    assert result.returncode in (1, 2) and "bad.json" in result.stderr and words in result.stderr


@pytest.mark.parametrize("options", [["--json"], ["--timings=t.json"], ["--ranks=0"],
                                     ["--ranks=1000001"], ["--bandwidth=5"], ["--node-cores=8"]])
def test_a_prediction_needs_a_number_of_ranks(catspaw, small_shot, options):
    assert "--ranks" in catspaw("plan", small_shot, *options, expect=2).stderr
