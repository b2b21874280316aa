"""What real clusters do, shown on one machine by mock_cluster.c."""
import json
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import pytest

from support import harness, jobs


def test_a_launcher_that_does_not_match_mpi_is_refused(catspaw, shot):
    alone = {"OMPI_MCA_ess_singleton_isolated": "1", "ASAN_OPTIONS": "detect_leaks=0"}
    message = catspaw("run", shot, env={"PMI_SIZE": "2", **alone}, expect=2).stderr
    assert "started 2 processes (PMI_SIZE)" in message and "Open MPI" in message
    assert not jobs.parts_of(shot).exists()
    catspaw("run", shot, "--chunks", 1, env={"SLURM_STEP_NUM_TASKS": "1", "SLURM_NTASKS": "4"})


def test_slow_frames_have_a_checkpoint_when_mpirun_kills_them(catspaw, new_shot, mock):
    shot = new_shot(input__frames="1-12", input__identity="id", domain="none", input__parked="none",
                    chunks__frames=0, input__velocity_scale=1, input__up="y")
    env = {**mock(slow=70), "OMPI_MCA_odls_base_sigkill_timeout": "1"}
    with subprocess.Popen(["mpirun", "-np", "1", harness.PROGRAM, "run", shot], text=True,
                          stderr=subprocess.PIPE, env=catspaw.environment(2, env=env)) as process:
        while process.poll() is None and not jobs.chunk_part(shot, 0, "checkpoint").exists():
            time.sleep(0.01)
        process.send_signal(signal.SIGTERM)
        assert "send mpirun USR1, or make the stop file" in process.communicate()[1]
    catspaw("run", shot, "--timings", shot.with_suffix(".json"))
    assert 0 < json.loads(shot.with_suffix(".json").read_text())["frames"] < 12


def test_ranks_find_parts_that_nfs_has_told_them_are_missing(catspaw, shot, mock, assert_unbroken):
    catspaw("run", shot, ranks=3, env=mock(nfs=1))
    assert_unbroken(shot)


def write_steps(path, count, name="Step#%d"):
    position = harness.block((2, 2, 2))
    with h5py.File(path, "w") as file:
        for step in range(count):
            group = file.create_group(name % step)
            group.update(dict(zip("xyz", position.T + step / 10)) if step < 12 else {})


@pytest.mark.parametrize("error", [37, 524])
def test_h5part_is_read_where_locks_fail(catspaw, tmp_path, mock, error):
    write_steps(tmp_path / "run.h5part", 3)
    catspaw("run", harness.write_shot(tmp_path / "shot.yaml", "run.h5part"),
            env=mock(no_locks=error))


@pytest.mark.parametrize("name", ["Step#%d", "Step#%06d"])
def test_a_frame_of_h5part_reads_little_of_a_long_file(catspaw, tmp_path, name):
    write_steps(tmp_path / "run.h5part", 3000, name)
    settings = {"domain": "none", "input.identity": "row", "input.parked": "none"}

    def reads(frames):
        shot = harness.write_shot(tmp_path / f"{frames}.yaml", "run.h5part",
                                  {**settings, "input.frames": f"1-{frames}"})
        with catspaw.start("run", shot) as process:
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            counts = Path(f"/proc/{process.pid}/io").read_text()
            assert process.wait() == 0
        return int(counts.split("syscr:")[1].split()[0])
    assert (reads(11) - reads(1)) / 10 < 150


def test_files_that_mpi_io_left_are_swept(catspaw, done):
    left = [done.with_name(f"shot.h5.abc-1-0.tmp.{kind}.1") for kind in ("data", "metadata")]
    for command in ("stitch", "clean"):
        for path in [*left, done.with_name("shot.h5.tmp.data.1")]:
            path.touch()
        catspaw(command, done)
        assert [path.name for path in done.parent.glob("*.tmp.*")] == ["shot.h5.tmp.data.1"]


def test_striping_is_asked_for_when_the_store_is_made(catspaw, new_shot, mock, tmp_path,
                                                      assert_unbroken):
    shot = new_shot(output__stripe_count=8, output__stripe_mb=4)
    catspaw("run", shot, ranks=2, env=mock(log=tmp_path / "log"))
    assert "0 creates new 8 4194304" in (tmp_path / "log").read_text()
    assert_unbroken(shot)


def test_only_rank_0_lists_the_cache(catspaw, new_shot, cache, mock, tmp_path, assert_unbroken):
    shot = new_shot(input__particles=str(cache))
    catspaw("run", shot, ranks=3, env=mock(log=tmp_path / "log"))
    assert {line.split()[0] for line in (tmp_path / "log").read_text().splitlines()
            if f"lists {cache}" in line} == {"0"}
    assert_unbroken(shot)


def test_a_quick_status_distrusts_a_chunk_that_a_stitch_found_damaged(catspaw, done):
    jobs.flip_byte(jobs.chunk_part(done, 2))
    assert jobs.status(catspaw, done, "--quick")["unfinished"] == ""
    catspaw("stitch", done, expect=1)
    assert jobs.status(catspaw, done, "--quick")["unfinished"] == "2"
    catspaw("run", done, "--chunks", 2)
    assert not list(jobs.parts_of(done).glob("*.stale"))


def test_ranks_divide_the_cores_that_they_may_use(catspaw, shot, mock, tmp_path):
    env = catspaw.environment(2, threads=0, env=mock(cores=64))
    env.pop("OMP_NUM_THREADS", None)
    allowed = sorted(os.sched_getaffinity(0))[:2]
    subprocess.run(catspaw.command("run", shot, "--timings", tmp_path / "t.json", ranks=2), env=env,
                   check=True, capture_output=True,
                   preexec_fn=lambda: os.sched_setaffinity(0, allowed))
    assert json.loads((tmp_path / "t.json").read_text())["threads"] == 1


def test_no_function_that_hdf5_has_dropped_is_called():
    symbols = subprocess.run(["nm", "-D", "-u", harness.PROGRAM], capture_output=True, text=True)
    assert "H5Fopen" in symbols.stdout and "H5Fis_hdf5" not in symbols.stdout
