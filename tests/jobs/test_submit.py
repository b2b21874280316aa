"""What jobs/submit would ask of sbatch. tests/slurm runs the jobs."""
import os
import shlex
import subprocess
from pathlib import Path

import pytest

from support import harness


@pytest.fixture
def submit(small_shot, tmp_path, catspaw):
    """Returns the words of each sbatch command, or the message if `expect` is not 0."""
    def dry_run(kind, *options, expect=0):
        environment = {**catspaw.environment(), "CATSPAW": str(harness.PROGRAM),
                       "XDG_CONFIG_HOME": str(tmp_path), "CATSPAW_SITE": ""}
        result = subprocess.run([harness.ROOT / "jobs" / "submit", "--dry-run", kind, small_shot,
                                 *options], env=environment, capture_output=True, text=True)
        assert result.returncode == expect, result.stderr
        return result.stderr if expect else [shlex.split(row) for row in result.stdout.splitlines()]
    return dry_run


def test_a_dry_run_writes_nothing_and_passes_other_options_to_sbatch(submit, tmp_path):
    command, = submit("mpi", "--ranks", "12", "--nodes=3", "--set", "waves.half_life=2")
    assert {"--ntasks=12", "--nodes=3", "--signal=B:USR1@120"} <= set(command)
    assert command[-2:] == ["--set", "waves.half_life=2"]
    assert os.listdir(tmp_path) == ["shot.yaml"]


@pytest.mark.parametrize("encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"),
                                               ("utf-16", "\r\n")])
def test_the_users_site_file_goes_over_the_shipped_one(submit, tmp_path, encoding, newline):
    (tmp_path / "catspaw").mkdir()
    text = "ACCOUNT='fx 1'\nTHREADS=7\nSBATCH_OPTIONS=(--qos=low)".replace("\n", newline)
    (tmp_path / "catspaw" / "site.conf").write_bytes(text.encode(encoding))
    command, = submit("mpi")
    assert {"--account=fx 1", "--cpus-per-task=7", "--qos=low", "--ntasks=4"} <= set(command)


def test_an_array_holds_only_the_chunks_that_are_not_done(submit, small_shot, catspaw):
    array, stitch = submit("array", "--at-once=2")
    assert "--array=0-2%2" in array and "--dependency=afterany:ARRAY_ID" in stitch
    catspaw("run", small_shot, "--chunks", "1")
    assert "--array=0,2" in submit("array")[0]
    catspaw("run", small_shot, "--chunks", "0,2")
    stitch, = submit("array")
    assert "stitch" in stitch and not any(word.startswith("--dependency") for word in stitch)


@pytest.mark.parametrize("time", ["4", "3:01", "0:03:01", "1-0", "0-0:09", "0", "UNLIMITED"])
def test_time_limits_are_read_as_sbatch_reads_them(submit, time):
    assert f"--time={time}" in submit("mpi", "--time", time)[0]


@pytest.mark.parametrize("arguments, words", [
    (["mpi", "--time=3"], "no time to work"),
    (["mpi", "--time=0-0:02:59"], "no time to work"),
    (["mpi", "--ranks=0"], "whole number"),
    (["mpi", "--ranks="], "needs a value"),
    (["mpi", "--threads"], "needs a value"),
    (["mpi", "--ntasks=2"], "--ranks"),
    (["mpi", "--nodes", "2"], "--NAME=VALUE"),
    (["mpi", "-N2"], "--NAME=VALUE"),
    (["mpi", "--fresh"], "-- --fresh"),
    (["mpi", "--site", "absent.conf"], "absent.conf: no such file"),
    (["mpi", "--set", "chunks.frame=3"], "chunks.frames"),
    (["array", "--", "--fresh"], "every task"),
    (["both"], "expected"),
])
def test_mistakes_are_refused_before_anything_is_queued(submit, arguments, words):
    assert words in submit(*arguments, expect=2)


def test_a_broken_site_file_is_named(submit, tmp_path):
    (tmp_path / "broken.conf").write_text("SBATCH_OPTIONS=(--qos=low\n")
    assert "broken.conf" in submit("mpi", "--site", tmp_path / "broken.conf", expect=2)


def test_a_stop_file_is_noticed(submit, small_shot):
    Path(f"{small_shot.with_suffix('.h5')}.stop").touch()
    assert "shot.h5.stop" in submit("mpi", expect=2)


def test_a_job_that_follows_a_solver_is_queued_before_there_is_a_cache(submit, tmp_path):
    words = ["--set", f"input.particles={tmp_path}/later_#.ply", "--set", "input.frames=1-9"]
    assert "later_" in submit("mpi", *words, expect=1)
    command, = submit("mpi", *words, "--", "--follow")
    assert command[-1] == "--follow"
