"""run --follow, beside a solver that the tests play."""
import shutil
import signal
import time

import pytest

from support import harness, jobs

SETTINGS = {"input__frames": "1-24", "input__follow_seconds": 60}


@pytest.fixture
def solver(cache, small_cache):
    """Empties the cache, and gives a function that writes frames into it."""
    shutil.rmtree(cache)

    def write(frames, share=1):
        cache.mkdir(exist_ok=True)
        for frame in frames:
            data = (small_cache.parent / f"p_{frame:04d}.ply").read_bytes()
            (cache / f"p_{frame:04d}.ply").write_bytes(data[:int(share * len(data))])
    return write


@pytest.mark.parametrize("ranks", [1, 2])
def test_it_keeps_up_and_takes_no_half_written_frame(catspaw, new_shot, solver, assert_unbroken,
                                                     ranks):
    shot = new_shot(exports=[{"file": "out/p_#.ply", "attributes": "vx"}], **SETTINGS)
    with catspaw.start("run", shot, "--follow", ranks=ranks) as job:
        try:
            solver([*range(1, 12), *range(13, 16)])
            solver([12], share=0.5)
            jobs.wait_for((shot.parent / "out" / "p_6.ply").exists, job)
            time.sleep(0.7)
            assert jobs.states(catspaw, shot) == ["done", "pending", "pending", "pending"]
            solver([12, *range(16, 25)])
            shutil.copy(shot.parent / "cache" / "p_0024.ply", shot.parent / "cache" / "p_0025.ply")
            said = job.communicate(timeout=120)[1]
        finally:
            harness.end(job)
    assert job.returncode == 0 and "failed" not in said, said
    assert_unbroken(shot)
    assert len(list(shot.parent.glob("out/*.ply"))) == 24


def test_a_last_frame_that_is_still_open_is_not_taken(catspaw, tmp_path):
    """Half of a CSV file reads as well as the whole."""
    lines = ["x,y,z\n", *(",".join(map(str, row)) + "\n" for row in harness.block((4, 2, 4)))]
    settings = {"input.frames": "1-3", "input.follow_seconds": 3}
    for frame in (1, 2):
        (tmp_path / f"p_{frame}.csv").write_text("".join(lines))
    shot, plain = (harness.write_shot(tmp_path / name, "p_#.csv", settings)
                   for name in ("shot.yaml", "plain.yaml"))
    with open(tmp_path / "p_3.csv", "w", buffering=1) as file:
        file.writelines(lines[:100])
        job = catspaw.start("run", shot, "--follow")
        time.sleep(2)
        assert not jobs.parts_of(shot).exists()
        file.writelines(lines[100:])
    said = job.communicate(timeout=120)[1]
    assert job.returncode == 0, said
    catspaw("run", plain)
    harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(plain))


def test_a_frame_that_is_written_again_is_computed_again(catspaw, new_shot, solver, cache,
                                                         assert_unbroken):
    shot = new_shot(**SETTINGS)
    solver(range(1, 10))
    harness.write_cache(cache, [5], edit=lambda _, place, *rest: (place + 0.01, *rest))
    with catspaw.start("run", shot, "--follow") as job:
        jobs.wait_for(jobs.chunk_part(shot, 0, "waves").exists, job)
        solver([5, *range(10, 25)])
        shutil.copy(cache / "p_0024.ply", cache / "p_0025.ply")
        said = job.communicate(timeout=120)[1]
    assert job.returncode == 0 and "frame 5 was written again" in said, said
    assert_unbroken(shot)


def test_it_gives_up_clearly_and_keeps_its_work(catspaw, new_shot, solver, assert_unbroken):
    shot = new_shot(input__frames="1-24", input__follow_seconds=1)
    assert "gave up following" in catspaw("run", shot, "--follow", expect=1).stderr
    solver(range(1, 16))
    said = catspaw("run", shot, "--follow", expect=1).stderr
    assert "frame 16 has not begun" in said and "Not done: chunks 2-3" in said
    assert jobs.states(catspaw, shot) == ["done", "done", "pending", "pending"]
    before = jobs.versions(shot)
    solver(range(16, 25))
    catspaw("run", shot, "--follow")
    assert not set(jobs.rewritten(shot, before)) & set(before)
    assert_unbroken(shot)


def test_it_stops_while_it_waits(catspaw, new_shot, solver):
    shot = new_shot(**SETTINGS)
    catspaw("run", shot, "--follow", "--time-limit", 0.3, expect=75)
    solver(range(1, 10))
    with catspaw.start("run", shot, "--follow") as job:
        jobs.wait_for(jobs.chunk_part(shot, 0, "waves").exists, job)
        job.send_signal(signal.SIGUSR1)
        assert "--follow" in job.communicate(timeout=120)[1] and job.returncode == 75


def test_it_must_be_told_the_last_frame(catspaw, shot):
    assert "input.frames" in catspaw("run", shot, "--follow", expect=2).stderr
