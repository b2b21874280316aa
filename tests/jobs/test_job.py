"""When jobs/job.sbatch requeues itself, with stubs in place of SLURM's commands."""
import os
import subprocess

import pytest

from support import harness

STUBS = {"srun": 'echo "launched with cores=$SRUN_CPUS_PER_TASK"; exit "$CODE"',
         "scontrol": 'echo "scontrol $*"', "squeue": 'echo "$STATE"', "sacct": 'echo "$STEPS"'}


@pytest.fixture
def job(tmp_path):
    for name, text in {**STUBS, "mpirun": STUBS["srun"]}.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{text}\n")
        (tmp_path / name).chmod(0o755)

    def run(code, launcher="srun", expect=None, site="", **variables):
        (tmp_path / "site.conf").write_text(f"LAUNCHER=({launcher} --option)\n{site}\n")
        folder = harness.ROOT / "jobs"
        done = subprocess.run(
            ["bash", folder / "job.sbatch", folder, tmp_path / "site.conf", "catspaw",
             tmp_path / "stop", "5", "mpi", "shot.yaml"], capture_output=True, text=True,
            env={"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_JOB_ID": "7", "CODE": str(code),
                 "SLURM_CPUS_PER_TASK": "4", "STATE": "RUNNING", "STEPS": "FAILED", **variables})
        assert done.returncode == (code if expect is None else expect)
        return done.stdout
    return run


@pytest.mark.parametrize("code, variables, requeues", [
    (75, {}, True), (137, {}, True), (0, {}, False), (1, {}, False), (2, {}, False),
    (75, {"STATE": "COMPLETING"}, False), (75, {"SLURM_RESTART_COUNT": "4"}, False)])
def test_ranks_that_were_stopped_requeue_unless_the_job_was_cancelled(job, code, variables,
                                                                      requeues):
    assert ("scontrol requeue Incomplete 7" in job(code, **variables)) == requeues


def test_the_stop_file_forbids_a_requeue(job, tmp_path):
    (tmp_path / "stop").touch()
    assert "scontrol" not in job(75)


@pytest.mark.parametrize("code", [1, 137])
def test_a_lack_of_memory_is_named_and_not_tried_again(job, code):
    log = job(code, STEPS="RUNNING\nOUT_OF_MEMORY")
    assert "out of memory" in log and "scontrol" not in log


def test_only_srun_is_told_the_cores_of_a_task(job, tmp_path):
    assert "cores=4\n" in job(0) and "cores=4\n" in job(0, tmp_path / "srun")
    assert "cores=\n" in job(0, "mpirun", SRUN_CPUS_PER_TASK="4")


def test_a_job_that_was_killed_with_nothing_left_is_done(job, tmp_path):
    (tmp_path / "catspaw").write_text('#!/bin/bash\necho \'{"complete": true}\'\n')
    (tmp_path / "catspaw").chmod(0o755)
    assert "scontrol" not in job(137, expect=0)


def test_ranks_that_do_not_heed_the_warning_are_left_and_the_job_requeued(job, tmp_path):
    (tmp_path / "srun").write_text(
        '#!/bin/bash\ntrap "" USR1\nsleep 0.2\nkill -USR1 "$PPID"\nexec sleep 100\n')
    log = job(75, site="WARNING_SECONDS=1")
    assert "have not ended" in log and "scontrol requeue" in log
