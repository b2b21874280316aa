"""Whole runs: any number of ranks and threads, in one go or piece by piece."""
import gzip
import json
import os
import pty
import shutil
import time

import h5py
import numpy as np
import pytest
import yaml

from support import harness, jobs


@pytest.mark.parametrize("ranks, threads", [(1, 2), (2, 1), (3, 2)])
def test_ranks_and_threads_leave_the_bits_alone(catspaw, shot, assert_unbroken, ranks, threads):
    catspaw("run", shot, ranks=ranks, threads=threads)
    assert_unbroken(shot)
    catspaw("verify", jobs.store_of(shot))
    assert sorted(path.name for path in shot.parent.iterdir()) == [
        "cache", "shot.h5", "shot.h5.parts", "shot.xmf", "shot.yaml"]


def test_32_ranks_on_many_small_chunks_give_the_bits_of_one(catspaw, new_shot):
    one, many = (new_shot(name, chunks__frames=2, surface__spacing=0.4) for name in ("a", "b"))
    catspaw("run", one)
    catspaw("run", many, ranks=32)
    harness.assert_same_bits(jobs.store_of(one), jobs.store_of(many))


def test_a_job_array_and_a_stitch_make_the_same_shot(catspaw, shot, assert_unbroken):
    assert catspaw("status", shot, "--count").stdout == "4\n"
    array = [catspaw.start("run", shot, "--chunks", chunk) for chunk in (0, 3)]
    for task in array:
        messages = task.communicate()[1]
        assert task.returncode == 0, messages
    assert jobs.states(catspaw, shot) == ["done", "pending", "pending", "done"]
    assert catspaw("status", shot, "--unfinished").stdout == "1-2\n"
    assert "chunks 1-2" in catspaw("stitch", shot, expect=1).stderr
    catspaw("run", shot, "--chunks", "1-2")
    assert not jobs.store_of(shot).exists() and not jobs.status(catspaw, shot)["complete"]
    catspaw("stitch", shot, ranks=2)
    assert jobs.status(catspaw, shot)["complete"]
    assert_unbroken(shot)


def test_a_finished_shot_is_left_alone(catspaw, done):
    before, published = jobs.versions(done), jobs.store_of(done).stat().st_mtime_ns
    assert "nothing to do" in catspaw("run", done).stderr
    assert "nothing to do" in catspaw("run", done, "--chunks", "2").stderr
    assert jobs.versions(done) == before and jobs.store_of(done).stat().st_mtime_ns == published
    assert done.with_suffix(".xmf").exists()


@pytest.mark.parametrize("harm", [os.unlink, jobs.flip_byte], ids=["lost", "damaged"])
def test_a_harmed_store_is_published_again_from_its_parts(catspaw, done, assert_unbroken, harm):
    before = jobs.versions(done)
    harm(jobs.store_of(done))
    assert not jobs.status(catspaw, done)["complete"]
    catspaw("run", done)
    assert jobs.versions(done) == before
    assert_unbroken(done)


@pytest.mark.parametrize("run, chunk, seams", [(1, 0, [1, 2]), (1, 2, [2, 3]), (240, 0, [1, 2, 3]),
                                               (240, 2, [2, 3])])
def test_redo_stitches_only_the_seams_that_read_the_chunk(catspaw, done, run, chunk, seams):
    catspaw("stitch", done, "--set", f"stitch.run={run}")
    before, bits = jobs.versions(done), harness.store_digests(jobs.store_of(done))
    catspaw("run", done, "--redo", chunk)
    assert jobs.rewritten(done, before) == sorted([
        *(jobs.chunk_part(done, chunk, kind).name for kind in ("surface", "waves")),
        *(jobs.match_part(done, seam).name for seam in (chunk, chunk + 1) if seam > 0),
        *(jobs.seam_part(done, seam).name for seam in seams)])
    assert harness.store_digests(jobs.store_of(done)) == bits and not jobs.drafts(done)


def test_stitching_never_alters_a_chunk(catspaw, done):
    before = jobs.versions(done)
    catspaw("stitch", done, "--set", "stitch.blend=2")
    assert jobs.rewritten(done, before) == [part(done, seam).name for seam in (1, 2, 3)
                                            for part in (jobs.seam_part, jobs.match_part)]


@pytest.mark.parametrize("command, setting", [
    ("rewave", "waves.speed=4"), ("rewave", "waves.half_life=0"), ("stitch", "stitch.run=1")])
def test_a_match_is_kept_for_other_waves(catspaw, done, new_shot, command, setting):
    before = jobs.versions(done)
    catspaw(command, done, "--set", setting)
    names = jobs.rewritten(done, before)
    assert jobs.seam_part(done, 3).name in names and not [name for name in names if "match" in name]
    whole = new_shot("whole")
    catspaw("run", whole, "--set", setting)
    harness.assert_same_bits(jobs.store_of(done), jobs.store_of(whole))


@pytest.mark.parametrize("harm", [jobs.flip_byte, os.unlink])
def test_a_match_that_is_lost_is_made_again_alone(catspaw, done, assert_unbroken, harm):
    before = jobs.versions(done)
    harm(jobs.match_part(done, 2))
    catspaw("verify", jobs.store_of(done), expect=int(harm is jobs.flip_byte))
    catspaw("run", done)
    assert jobs.rewritten(done, before) == [jobs.match_part(done, 2).name]
    assert_unbroken(done)


def test_each_seam_is_matched_once_and_a_run_replays_nothing(catspaw, new_shot, tmp_path):
    for run, replayed in ((240, [0] * 5), (12, [0, 0, 0, 8, 0]), (1, [0, 4, 8, 8, 8])):
        shot = new_shot(f"run{run}", chunks__frames=4, stitch__run=run)
        catspaw("run", shot, "--timings", tmp_path / "t.json", ranks=2)
        matches, seams = (sorted(jobs.tasks(tmp_path / "t.json", kind), key=lambda t: t["index"])
                          for kind in ("match", "seam"))
        assert [(task["index"], task["frames"]) for task in matches] == [
            (seam, 3) for seam in range(1, 6)]
        assert [task["warmup_frames"] for task in seams] == replayed
        assert not any(task["stages"]["match"] for task in seams)


def test_frames_that_are_read_ahead_give_the_same_bits_and_fail_in_turn(catspaw, new_shot, cache):
    for path in cache.iterdir():
        path.write_bytes(gzip.compress(path.read_bytes()))
    alone, ahead = (new_shot(name, chunks__frames=0, output__max_memory_gb=8)
                    for name in ("alone", "ahead"))
    catspaw("run", alone, threads=1)
    catspaw("run", ahead, threads=5)
    harness.assert_same_bits(jobs.store_of(alone), jobs.store_of(ahead))
    for frame in (16, 17):
        (cache / f"p_00{frame}.ply").write_bytes(b"\x1f\x8b\x08 cut")
    assert "p_0016.ply: the gzip data" in catspaw("run", ahead, threads=5, expect=1).stderr


def test_clean_frees_the_parts_and_the_shot_stays_finished(catspaw, done, assert_unbroken):
    catspaw("clean", done)
    assert not jobs.parts_of(done).exists()
    assert "nothing to do" in catspaw("run", done).stderr
    assert jobs.status(catspaw, done)["complete"] and not jobs.parts_of(done).exists()
    assert "no surface" in catspaw("rewave", done, "--set", "waves.speed=3", expect=1).stderr
    assert_unbroken(done)


def test_a_cleaned_shot_is_computed_again_when_its_input_changes(catspaw, done, cache):
    catspaw("clean", done)
    harness.write_ply(cache / "p_0009.ply", harness.block(), ids=np.arange(864))
    assert jobs.states(catspaw, done) == ["pending"] * 4


def test_clean_keeps_the_parts_of_a_damaged_or_unfinished_store(catspaw, done):
    before = jobs.versions(done)
    jobs.flip_byte(jobs.store_of(done))
    assert "damaged" in catspaw("clean", done, expect=1).stderr
    jobs.store_of(done).unlink()
    assert "not complete" in catspaw("clean", done, expect=1).stderr
    assert jobs.versions(done) == before


def test_clean_spares_files_that_are_not_its_own(catspaw, done):
    (jobs.parts_of(done) / "notes.txt").write_text("mine")
    catspaw("clean", done)
    assert [path.name for path in jobs.parts_of(done).iterdir()] == ["notes.txt"]


@pytest.mark.parametrize("settings", [
    {"chunks__frames": 2, "chunks__warmup": 5, "stitch__blend": 7, "waves__half_life": 0.2},
    {"chunks__frames": 1, "chunks__warmup": 1},
    {"chunks__frames": 11},
    {"chunks__frames": 3, "waves__half_life": 0},
], ids=["shorter than warm-up and blend", "one frame each", "last of one frame", "undamped"])
def test_awkward_plans_keep_their_ids_on_any_ranks(catspaw, new_shot, settings):
    one, several = (new_shot(name, input__frames="1-12", **settings) for name in ("a", "b"))
    catspaw("run", one)
    catspaw("run", several, ranks=3)
    harness.assert_same_bits(jobs.store_of(one), jobs.store_of(several))
    with h5py.File(jobs.store_of(one)) as store:
        ids = [frame["id"][()] for frame in store["frames"].values()]
    gone = np.array([], np.uint64)
    for before, after in zip(ids, ids[1:]):
        assert len(np.unique(after)) == len(after)
        assert np.isin(before, after).mean() > 0.7
        assert not np.isin(after, gone).any()
        gone = np.union1d(gone, np.setdiff1d(before, after))


@pytest.mark.parametrize("empty", [range(6, 8), range(7, 14), range(1, 25)],
                         ids=["around a seam", "a whole chunk", "all"])
def test_empty_frames_are_published_empty(catspaw, new_shot, cache, empty):
    nothing = np.empty((0, 3))
    for frame in empty:
        harness.write_ply(cache / f"p_{frame:04d}.ply", nothing, nothing, np.empty(0))
    plain = new_shot("plain", input__identity="id", input__velocity_scale=1)
    catspaw("run", plain, ranks=2)
    digests = harness.store_digests(jobs.store_of(plain))
    catspaw("run", plain, "--set", "output.compression=1")
    assert harness.store_digests(jobs.store_of(plain)) == digests
    with h5py.File(jobs.store_of(plain)) as store:
        for name, frame in store["frames"].items():
            assert (frame["position"].shape == (0, 3)) == (int(name) in empty)
    assert f"/frames/{empty[0]:06d}/" not in plain.with_suffix(".xmf").read_text()
    report = json.loads(catspaw("verify", jobs.store_of(plain), "--json").stdout)
    assert report["sound"] and report["seams"][0]["verdict"] == "empty"


@pytest.mark.parametrize("words, complaint", [
    (["--chunks", "4"], "chunks 0 to 3"),
    (["--chunks", "2-1"], "not a list"),
    (["--redo", "all"], "not a list"),
    (["--time-limit", "soon"], "--time-limit"),
    (["--fresh", "--chunks", "1"], "--redo"),
    (["--fresh", "--timings", "."], "must name a file"),
    (["--fresh", "--set", "output.store=cache"], "must name a file"),
    (["--set", "output.store=new/"], "must name a file"),
    (["--fresh", "--set", "output.store=cache/p_0001.ply"], "would replace"),
    (["--set", "input.frames=1-99999999"], "limit of 1000000 frames"),
    (["--fresh", "--set", "output.max_memory_gb=0.0001"], "surface.spacing"),
])
def test_a_bad_request_is_refused_with_the_store_untouched(catspaw, done, words, complaint):
    before = jobs.versions(done)
    assert complaint in catspaw("run", done, *words, expect=2, cwd=done.parent).stderr
    assert jobs.versions(done) == before


def test_a_shot_far_too_large_for_the_disk_is_refused_before_any_work(catspaw, new_shot):
    shot = new_shot(surface__spacing=0.01, input__frames="1-1000000", chunks__frames=100,
                    output__max_memory_gb=1000)
    if shutil.disk_usage(shot.parent).free > 2e13:
        pytest.skip("this disk may hold it")
    assert "of disk space" in catspaw("run", shot, expect=1, timeout=60).stderr
    assert not jobs.parts_of(shot).exists()


def test_plan_writes_nothing_and_prints_a_shot_file(catspaw, shot, cache, finished):
    for frame in (9, 10, 20):
        (cache / f"p_{frame:04d}.ply").unlink()
    before = set(shot.parent.rglob("*"))
    report = catspaw("plan", shot).stdout
    assert set(shot.parent.rglob("*")) == before
    assert yaml.safe_load(report)["input"]["frames"] == "1-24"
    assert "missing frames: 9-10,20" in report
    predicted = float(report.split("points ")[1].split()[0])
    with h5py.File(jobs.store_of(finished)) as store:
        assert 0.5 < predicted / store["counts"][()].mean() < 2


def test_timings_account_for_every_task_and_rank(catspaw, shot, tmp_path):
    path = tmp_path / "new folder" / "times.json"
    messages = catspaw("run", shot, "--timings", path, ranks=2).stderr
    assert messages.count("published ") == 1 and "slowest rank" in messages
    timings = json.loads(path.read_text())
    with h5py.File(jobs.store_of(shot)) as store:
        points = store["counts"][()].sum()
    assert (timings["status"], timings["frames"], timings["rank_count"]) == ("done", 24, 2)
    assert sorted((task["index"], task["warmup_frames"]) for task in jobs.tasks(path, "chunk")) == [
        (0, 0), (1, 3), (2, 3), (3, 3)]
    assert sorted(task["index"] for task in jobs.tasks(path, "seam")) == [1, 2, 3]
    assert sum(task["points"] for task in jobs.tasks(path, "publish")) == points
    for rank in timings["ranks"]:
        assert rank["peak_memory_bytes"] > 0 and {"wait", "read", "write"} <= set(rank["stages"])
        assert {"chunk", "publish"} <= {task["kind"] for task in rank["tasks"]}
        times = [task[end] for task in rank["tasks"] for end in ("start", "end")]
        assert times == sorted(times)


def test_threads_on_too_few_cores_get_a_warning(catspaw, done):
    one_core = {"preexec_fn": lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])}
    assert "2 threads but is bound to 1 core" in catspaw("run", done, threads=2, **one_core).stderr
    assert "bound to" not in catspaw("run", done, threads=1, **one_core).stderr


def test_a_terminal_gets_a_bar_and_a_log_gets_lines(catspaw, new_shot):
    shot = new_shot()
    log = catspaw("run", shot).stderr
    assert "chunk 2 (frames 13-18) done" in log and "\r" not in log and "\033" not in log
    screen, terminal = pty.openpty()
    with jobs.caught(catspaw, ["run", shot, "--fresh"],
                     lambda: any(jobs.parts_of(shot).glob("chunk*.tmp")),
                     stderr=terminal) as (process, pids):
        time.sleep(0.15)
        assert jobs.release(process, pids)[0] == 0
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert " left" in shown and "computing [" in shown and "done on rank" not in shown


def test_ranks_that_share_cores_divide_them(catspaw, shot, tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    catspaw("run", shot, "--timings", tmp_path / "timings.json", ranks=2, threads=None)
    ranks = json.loads((tmp_path / "timings.json").read_text())["ranks"]
    share = max(1, min(os.cpu_count() // 2, len(os.sched_getaffinity(0))))
    assert [rank["threads"] for rank in ranks] == [share] * 2
