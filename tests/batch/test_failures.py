"""Stops, kills, bad frames, full disks and rival jobs."""
import json
import os
import random
import resource
import shlex
import shutil
import signal
import subprocess
import time

import pytest

from support import harness, jobs

ATTEMPTS = 8

PHASES = {
    "chunks": lambda shot: any(jobs.parts_of(shot).glob("chunk-*.tmp")),
    "stitch": lambda shot: any(jobs.parts_of(shot).glob("seam-*.tmp")),
    "publish": lambda shot: any(shot.parent.glob("shot.h5.*.tmp")),
}


def interrupt(catspaw, shot, moment, act, ranks=1, steps_after=0, words=()):
    """Runs a shot from nothing, and calls `act(pids)` at the moment. Gives its code and messages.

    On a busy machine a short phase can slip by unseen, so this tries again.
    """
    for attempt in range(ATTEMPTS):
        shutil.rmtree(jobs.parts_of(shot), ignore_errors=True)
        with jobs.caught(catspaw, ["run", shot, *words], moment, ranks,
                         steps_after >> attempt) as (process, pids):
            if pids:
                act(pids)
                return jobs.release(process, pids)
        jobs.store_of(shot).unlink()
    pytest.fail("the run was never caught at that moment")


def frames_computed(catspaw, shot, *words):
    timings = shot.with_suffix(".json")
    catspaw("run", shot, "--timings", timings, *words)
    return json.loads(timings.read_text())["frames"]


@pytest.mark.parametrize("ranks, seed", [(1, 1), (1, 2), (3, 3)])
@pytest.mark.parametrize("phase", PHASES)
def test_a_kill_loses_no_finished_part(catspaw, shot, assert_unbroken, phase, ranks, seed):
    dice = random.Random(f"{phase} {seed}")
    finished = {}

    def kill(pids):
        finished.update(jobs.versions(shot))
        jobs.send([dice.choice(pids)], signal.SIGKILL)

    code, _ = interrupt(catspaw, shot, lambda: PHASES[phase](shot), kill, ranks,
                        dice.randrange(30 if phase == "chunks" else 4))
    assert code != 0
    catspaw("run", shot)
    assert not set(finished) & set(jobs.rewritten(shot, finished))
    assert_unbroken(shot)


def test_the_old_store_stays_whole_while_its_successor_is_written(catspaw, done):
    old = jobs.store_of(done).read_bytes()
    words = ["stitch", done, "--set", "stitch.blend=2", "--set", "output.compression=9"]
    with jobs.caught(catspaw, words, lambda: PHASES["publish"](done)) as (process, pids):
        jobs.send(pids, signal.SIGKILL)
        assert jobs.release(process, pids)[0] == -signal.SIGKILL
    assert jobs.store_of(done).read_bytes() == old


@pytest.fixture(scope="module")
def one_chunk(catspaw, small_cache, tmp_path_factory):
    """Settings for a chunk that is long enough to stop in, and its unbroken store."""
    settings = {"chunks.frames": 0, "surface.spacing": 0.1}
    shot = harness.write_shot(tmp_path_factory.mktemp("one") / "shot.yaml", small_cache, settings)
    catspaw("run", shot)
    return settings, jobs.store_of(shot)


@pytest.fixture
def long_shot(one_chunk, cache, tmp_path):
    return harness.write_shot(tmp_path / "shot.yaml", cache / "p_####.ply", one_chunk[0])


@pytest.mark.parametrize("name, ranks", [("USR1", 1), ("TERM", 1), ("INT", 1), ("USR1", 2)])
def test_a_signal_leaves_a_checkpoint_that_resumes(catspaw, long_shot, one_chunk, name, ranks):
    # On two ranks, only the one with nothing to do gets the signal.
    number = signal.Signals["SIG" + name]
    code, messages = interrupt(catspaw, long_shot, lambda: PHASES["chunks"](long_shot),
                               lambda pids: jobs.send(pids[:1], number), ranks)
    assert code == 75 and f"signal {name}" in messages and f"run {long_shot}" in messages
    assert jobs.status(catspaw, long_shot)["chunks"][0] == {
        "index": 0, "first": 1, "last": 24, "state": "pending", "checkpoint": True}
    assert 0 < frames_computed(catspaw, long_shot) < 24
    harness.assert_same_bits(jobs.store_of(long_shot), one_chunk[1])
    assert not jobs.drafts(long_shot) and not jobs.chunk_part(long_shot, 0, "checkpoint").exists()


def test_a_signal_to_one_worker_stops_them_all(catspaw, shot, assert_unbroken):
    code, _ = interrupt(catspaw, shot, lambda: PHASES["chunks"](shot),
                        lambda pids: jobs.send(pids[-1:], signal.SIGTERM), ranks=3)
    assert code == 75
    catspaw("run", shot, ranks=2)
    assert_unbroken(shot)


def test_checkpoints_at_intervals_survive_a_kill(catspaw, long_shot, one_chunk):
    checkpoint = jobs.chunk_part(long_shot, 0, "checkpoint")
    interrupt(catspaw, long_shot, checkpoint.exists, lambda pids: jobs.send(pids, signal.SIGKILL),
              steps_after=10, words=["--set", "chunks.checkpoint_seconds=0.001"])
    assert frames_computed(catspaw, long_shot) < 24
    harness.assert_same_bits(jobs.store_of(long_shot), one_chunk[1])
    assert not jobs.drafts(long_shot)


@pytest.mark.parametrize("harm", ["checkpoint", "draft", "input"])
def test_a_checkpoint_that_does_not_hold_is_not_used(catspaw, long_shot, one_chunk, cache, harm):
    original = (cache / "p_0001.ply").read_bytes()
    if harm == "input":
        shutil.copy(cache / "p_0002.ply", cache / "p_0001.ply")
    interrupt(catspaw, long_shot, lambda: PHASES["chunks"](long_shot),
              lambda pids: jobs.send(pids, signal.SIGUSR1))
    (cache / "p_0001.ply").write_bytes(original)
    if harm != "input":
        jobs.flip_byte(jobs.drafts(long_shot)[0] if harm == "draft" else
                       jobs.chunk_part(long_shot, 0, "checkpoint"), 0.7)
    assert frames_computed(catspaw, long_shot) == 24
    harness.assert_same_bits(jobs.store_of(long_shot), one_chunk[1])
    assert not jobs.drafts(long_shot)


def test_the_stop_file_stops_runs_until_it_is_removed(catspaw, shot, assert_unbroken):
    stop_file = shot.with_suffix(".h5.stop")
    assert catspaw("status", shot, "--stop-file").stdout == f"{stop_file}\n"

    def ask_to_stop(_):
        stop_file.touch()
        time.sleep(0.1)

    code, messages = interrupt(catspaw, shot, lambda: PHASES["chunks"](shot), ask_to_stop, ranks=2)
    assert code == 75 and str(stop_file) in messages
    before = jobs.versions(shot)
    catspaw("run", shot, expect=75)
    assert jobs.versions(shot) == before and jobs.status(catspaw, shot)["stop_requested"]
    stop_file.unlink()
    catspaw("run", shot)
    assert_unbroken(shot)


def test_the_time_limit_stops_a_run(catspaw, shot, assert_unbroken):
    with jobs.caught(catspaw, ["run", shot, "--time-limit", "0:01"],
                     lambda: PHASES["chunks"](shot)) as (process, pids):
        time.sleep(1)
        code, messages = jobs.release(process, pids)
    assert code == 75 and "time limit" in messages
    catspaw("run", shot, "--time-limit", "1-00:00:00")
    assert_unbroken(shot)


@pytest.mark.parametrize("ranks, harm", [(1, "cut"), (3, "missing")])
def test_a_bad_frame_fails_its_chunk_alone(catspaw, shot, cache, assert_unbroken, ranks, harm):
    frame = cache / "p_0014.ply"
    whole = frame.read_bytes()
    if harm == "cut":
        frame.write_bytes(whole[:500])
    else:
        frame.unlink()
    messages = catspaw("run", shot, ranks=ranks, expect=1).stderr
    chunks = jobs.status(catspaw, shot)["chunks"]
    assert [chunk["state"] for chunk in chunks] == ["done", "done", "failed", "done"]
    assert "14" in chunks[2]["cause"] and chunks[2]["cause"] in messages
    assert not jobs.store_of(shot).exists()
    frame.write_bytes(whole)
    before = jobs.versions(shot)
    commands = [shlex.split(line) for line in messages.splitlines() if f" run {shot}" in line]
    assert commands[-1][-2:] == ["--chunks", "2"]
    for command in reversed(commands):
        subprocess.run(command, check=True, env=catspaw.environment(), capture_output=True)
    assert not set(before) & set(jobs.rewritten(shot, before))
    assert_unbroken(shot)


@pytest.mark.parametrize("limit", [1000, 2000, 100_000, "a part"])
def test_a_limit_on_file_size_is_a_clean_failure(catspaw, shot, finished, assert_unbroken, limit):
    fits_parts = limit == "a part"
    if fits_parts:
        limit = 8192 + max(path.stat().st_size for path in jobs.parts_of(finished).iterdir())
    messages = catspaw("run", shot, expect=1, env={"LSAN_OPTIONS": "detect_leaks=0"},
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "File too large" in messages.stderr and "HDF5-DIAG" not in messages.stderr
    # The plan takes more than 1000 bytes, and no chunk starts without it.
    state = "done" if fits_parts else "pending" if limit == 1000 else "failed"
    assert jobs.states(catspaw, shot) == [state] * 4
    assert not jobs.drafts(shot)
    catspaw("run", shot)
    assert_unbroken(shot)


def run_on_small_disk(catspaw, shot, size, script, *more, ranks=1):
    """The script has its own file system, and "$@" for the run. What it leaves is copied out."""
    disk = shot.parent / "disk"
    disk.mkdir()
    private = ["unshare", "--user", "--map-root-user", "--mount"]
    if subprocess.run([*private, "mount", "-t", "tmpfs", "none", disk]).returncode != 0:
        pytest.skip("cannot mount a small file system here")
    script = (f"mount -t tmpfs -o size={size} none disk; {script}; code=$?; cp -r disk/. .; "
              "exit $code")
    command = catspaw.command("run", shot, "--set", "output.store=disk/shot.h5", *more, ranks=ranks)
    return subprocess.run([*private, "sh", "-c", script, "sh", *command], cwd=shot.parent,
                          env=catspaw.environment(ranks=2), capture_output=True, text=True,
                          timeout=120)


def test_a_shot_of_small_frames_that_cannot_fit_is_refused(catspaw, shot):
    result = run_on_small_disk(catspaw, shot, 1000000, '"$@"')
    assert result.returncode == 1 and "of disk space" in result.stderr, result.stderr
    assert not jobs.parts_of(shot).exists()


@pytest.mark.parametrize("ranks, share, more", [
    (1, 0.3, []), (2, 0.3, []), (2, 1.3, []), (2, 1.1, ["--set", "output.compression=1"])])
def test_a_full_disk_is_a_clean_failure(catspaw, shot, finished, assert_unbroken, ranks, share,
                                        more):
    """One chunk fits, and the run that goes on from it fills the disk."""
    size = int(share * sum(path.stat().st_size for path in jobs.parts_of(finished).iterdir()))
    result = run_on_small_disk(catspaw, shot, size, '"$@" --chunks 0 && "$@"', *more, ranks=ranks)
    assert result.returncode == 1 and "No space left" in result.stderr, result.stderr
    assert "HDF5-DIAG" not in result.stderr
    assert ("failed" in jobs.states(catspaw, shot)) == (share < 1)
    assert not jobs.drafts(shot) and not jobs.store_of(shot).exists()
    before = jobs.versions(shot)
    catspaw("run", shot)
    assert not set(before) & set(jobs.rewritten(shot, before))
    assert_unbroken(shot)


def test_two_jobs_at_once_both_finish(catspaw, shot, assert_unbroken):
    words = ["run", shot, "--set", "chunks.checkpoint_seconds=0.01"]
    for job in [catspaw.start(*words, ranks=ranks) for ranks in (1, 1, 2)]:
        messages = job.communicate(timeout=120)[1]
        assert job.returncode == 0, messages
    catspaw("verify", jobs.store_of(shot))
    assert "nothing to do" in catspaw("run", shot).stderr
    assert_unbroken(shot)


@pytest.mark.parametrize("phase", PHASES)
def test_a_job_that_is_overtaken_still_finishes(catspaw, shot, assert_unbroken, phase):
    code, messages = interrupt(catspaw, shot, lambda: PHASES[phase](shot),
                               lambda _: catspaw("run", shot))
    assert code == 0, messages
    assert_unbroken(shot)


def test_a_rival_with_other_settings_never_gets_mixed_in(catspaw, shot, new_shot):
    rival = ["--set", "surface.spacing=0.4"]
    code, messages = interrupt(
        catspaw, shot, lambda: jobs.versions(shot) and PHASES["chunks"](shot),
        lambda _: catspaw("run", shot, "--fresh", *rival))
    other = new_shot("other")
    catspaw("run", other, *(rival if code == 1 else []))
    harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(other))
    assert code == 0 or "other frames or settings" in messages


def test_only_drafts_whose_writers_are_gone_are_cleared(catspaw, done):
    recent, old = (jobs.parts_of(done) / f"seam-00001.h5.abc-1-{n}.tmp" for n in (1, 2))
    unrelated = done.parent / "shot.h5.backup.tmp"
    for path in (recent, old, unrelated):
        path.touch()
    for path in (old, unrelated):
        os.utime(path, (1e9, 1e9))
    catspaw("run", done)
    assert set(jobs.drafts(done)) == {recent, unrelated}
