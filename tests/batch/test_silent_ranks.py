"""Ranks that freeze, as mock_cluster.c makes them."""
import re
import signal
import socket
import time

import pytest

from support import harness, jobs

PATIENCE = 1.5


def naming(rank):
    return f"rank {rank} on {socket.gethostname().split('.')[0]}"


@pytest.mark.parametrize("layout, file", [
    ("single", ".surface.h5."), ("chunks", ".chunks/chunk-"), ("single", "out/p_")])
def test_a_frozen_workers_task_goes_to_another(catspaw, new_shot, mock, assert_unbroken, layout,
                                               file):
    shot = new_shot(chunks__patience_seconds=PATIENCE, output__layout=layout,
                    exports=[{"file": "out/p_#.ply"}, {"file": "out/all.abc"}])
    said = catspaw("run", shot, "--timings", shot.with_suffix(".json"), ranks=3, timeout=60,
                   env=mock(freeze=file, rank=1)).stderr
    assert re.search(f"{naming(1)}.* silent .* goes to another rank", said)
    assert jobs.status(catspaw, shot)["complete"]
    assert len(jobs.tasks(shot.with_suffix(".json"), "chunk")) == 4
    assert "nothing to do" in catspaw("run", shot).stderr
    assert_unbroken(shot)


@pytest.mark.parametrize("rank, is_publishing", [(0, False), (1, True), (0, True)])
def test_a_job_that_cannot_go_on_ends_and_is_resumed(catspaw, new_shot, mock, assert_unbroken,
                                                     rank, is_publishing):
    shot = new_shot(chunks__patience_seconds=PATIENCE)
    if is_publishing:
        catspaw("run", shot)
        jobs.store_of(shot).unlink()
    file = ".tmp" if is_publishing else ".surface.h5."
    said = catspaw("run", shot, ranks=2, env=mock(freeze=file, rank=rank), expect=75,
                   timeout=60).stderr
    assert naming(rank) in said and "cannot go on" in said
    catspaw("run", shot)
    assert_unbroken(shot)


def test_a_rank_that_wakes_does_no_harm(catspaw, new_shot, mock, assert_unbroken, tmp_path):
    shot, log = new_shot(chunks__patience_seconds=PATIENCE), tmp_path / "log"
    log.touch()
    with catspaw.start("run", shot, ranks=2,
                       env=mock(freeze=".surface.h5.", rank=1, log=log, slow=10)) as job:
        try:
            while "goes to another rank" not in (line := job.stderr.readline()):
                assert line
            jobs.send([int(re.search(r"freezes (\d+)", log.read_text())[1])], signal.SIGCONT)
            said = job.communicate(timeout=60)[1]
        finally:
            harness.end(job)
    assert job.returncode == 0, said
    catspaw("run", shot)
    assert_unbroken(shot)


def test_a_slow_frame_is_not_a_frozen_rank(catspaw, new_shot, mock, tmp_path):
    shot = new_shot(chunks__patience_seconds=PATIENCE, chunks__frames=1, input__frames="1-2",
                    chunks__warmup=1, stitch__blend=1)
    catspaw("run", shot)
    said = catspaw("run", shot, "--redo", "0-1", ranks=2, env=mock(slow=500),
                   timeout=120).stderr
    assert "silent" not in said and "done on rank 1" in said


def test_a_job_that_is_suspended_as_a_whole_goes_on(catspaw, new_shot, assert_unbroken):
    shot = new_shot(chunks__patience_seconds=PATIENCE)
    with jobs.caught(catspaw, ["run", shot], lambda: jobs.drafts(shot), ranks=2) as (job, pids):
        time.sleep(2.5 * PATIENCE)
        code, said = jobs.release(job, pids)
    assert code == 0 and "silent" not in said, said
    assert_unbroken(shot)
