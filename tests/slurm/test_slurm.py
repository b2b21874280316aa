"""The shipped job scripts under a real slurmctld and two slurmd. `make test-slurm` runs these."""
import csv
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from loopback_cluster import MPI_ENVIRONMENT, Cluster, in_new_network_namespace, wait_until
from support import harness

pytestmark = pytest.mark.skipif(not os.environ.get("CATSPAW_TEST_SLURM"),
                                reason="`make test-slurm` runs these")

SETTINGS = {"input.frames": "1-48", "chunks.frames": 8, "chunks.warmup": 2, "stitch.blend": 4}
WARNING_MINUTES = 10
DELIVERY = ["--set", "output.layout=chunks", "--set", "exports=[{file: out/m_#.ply, mesh: true}]"]
IMPATIENCE = ["--set", "chunks.patience_seconds=5"]


@pytest.fixture(scope="module")
def cluster():
    assert in_new_network_namespace(), "start these tests with `make test-slurm`"
    # munged wants its socket at a short path that everyone may reach.
    with tempfile.TemporaryDirectory(prefix="catspaw-slurm-", dir="/tmp") as folder:
        os.chmod(folder, 0o755)
        subprocess.run([*shlex.split(os.environ.get("CC", "cc")), "-shared", "-fPIC", "-o",
                        f"{folder}/hold.so", Path(__file__).with_name("hold.c")], check=True)
        cluster = Cluster(Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture(scope="module")
def plain(cluster, catspaw, tmp_path_factory):
    """A folder with the cache, and with the store that one rank makes of it without SLURM."""
    folder = tmp_path_factory.mktemp("plain")
    pattern = harness.write_cache(folder / "cache", range(1, 49))
    catspaw("run", harness.write_shot(folder / "shot.yaml", pattern, SETTINGS))
    return folder


class Submission:
    """A copy of the shot and an installed catspaw, under names that need quoting."""

    def __init__(self, cluster, plain, root):
        self.cluster, self.plain = cluster, plain
        self.folder = root / "Ann's 100%j $HOME shot"
        shutil.copytree(plain / "cache", self.folder / "cache")
        self.shot = harness.write_shot(self.folder / "big wave.yaml", "cache/p_####.ply", SETTINGS)
        self.store = self.shot.with_suffix(".h5")
        self.share = root / "my prefix" / "share" / "catspaw"
        shutil.copytree(harness.ROOT / "jobs", self.share / "jobs")
        shutil.copytree(harness.ROOT / "tools" / "scaling", self.share / "scaling")
        (root / "my prefix" / "bin").mkdir()
        shutil.copy(harness.PROGRAM, root / "my prefix" / "bin" / "catspaw")
        self.hold = root / "hold"
        self.environment = {"CATSPAW": "", "CATSPAW_SITE": str(self.folder / "my site.conf")}
        (self.folder / "my site.conf").write_text(
            f"PARTITION=water RANKS=2 THREADS=1 WARNING_SECONDS={60 * WARNING_MINUTES}\n"
            f"load_modules() {{ export LD_PRELOAD={cluster.folder}/hold.so HOLD={self.hold}; }}\n")

    def submit(self, kind, *options, held=(), jobs=None, **environment):
        """Returns the jobs' ids. A rank will freeze in each attempt that is `held`."""
        for attempt in held:
            Path(f"{self.hold}.{attempt}").touch()
        result = self.cluster.run((jobs or self.share / "jobs") / "submit", kind, self.shot.name,
                                  *options, cwd=self.folder,
                                  environment={**self.environment, **environment})
        assert result.returncode == 0, result.stderr
        return result.stdout.split()

    def frozen_rank(self, job, attempt):
        notice = Path(f"{self.hold}.{attempt}.pid")

        def frozen():
            self.cluster.hurry(job)
            pid = notice.read_text() if notice.exists() else ""
            return pid.endswith("\n") and process_field(int(pid), "State") == "T" and int(pid)
        return wait_until(frozen, f"a rank of attempt {attempt} to commit a chunk")

    def warn(self, job, attempt):
        """Sends the warning that a job gets before its time limit, in the middle of its run."""
        rank = self.frozen_rank(job, attempt)
        self.cluster.command("scancel", "--batch", "--signal=USR1", job)
        thaw_on(rank, signal.SIGUSR1)

    def log(self, ending):
        return (self.folder / "logs" / f"big wave-{ending}.log").read_text()

    def states(self, catspaw):
        chunks = json.loads(catspaw("status", self.shot, "--json").stdout)["chunks"]
        return [chunk["state"] for chunk in chunks]

    def assert_same_bits(self):
        harness.assert_same_bits(self.store, self.plain / "shot.h5")


@pytest.fixture
def shot(cluster, plain, tmp_path):
    submission = Submission(cluster, plain, tmp_path)
    yield submission
    for log in sorted([*submission.folder.glob("logs/*.log"), *cluster.folder.glob("*.log")]):
        print(f"== {log.name}", *log.read_text().splitlines()[-40:], sep="\n")
    cluster.cancel_all()


def process_field(pid, name):
    status = Path(f"/proc/{pid}/status").read_text()
    return status.split(f"\n{name}:")[1].split()[0]


def await_signal(rank, number):
    wait_until(lambda: int(process_field(rank, "ShdPnd"), 16) >> (number - 1) & 1,
               f"{number.name} to reach the rank")


def thaw_on(rank, number):
    await_signal(rank, number)
    os.kill(rank, signal.SIGCONT)


def test_a_job_on_two_nodes_gives_the_bits_of_a_plain_run(cluster, shot):
    """From the checkout, and with none of the user's environment but what the test's MPI needs."""
    job, = shot.submit("mpi", "--nodes=2", "--ranks", "3", "--threads=2",
                       "--export=" + ",".join(["PATH", *MPI_ENVIRONMENT]),
                       "--", "--timings", "my times.json",
                       jobs=harness.ROOT / "jobs", CATSPAW=str(harness.PROGRAM))
    assert cluster.finish(job) == ["COMPLETED"]
    assert cluster.job(job, "NumNodes") == ["2"]
    timings = json.loads((shot.folder / "my times.json").read_text())
    assert [rank["threads"] for rank in timings["ranks"]] == [2, 2, 2]
    shot.assert_same_bits()


def test_an_array_with_a_failed_task_is_resubmitted_for_just_what_is_left(cluster, shot, catspaw):
    lost = shot.folder / "cache" / "p_0020.ply"
    lost.rename(shot.folder / "aside")
    array, stitch = shot.submit("array", "--at-once=4")
    assert cluster.finish(stitch) == ["FAILED"]
    assert sorted(cluster.finish(array)) == ["COMPLETED"] * 5 + ["FAILED"]
    assert shot.states(catspaw) == ["done", "done", "failed", "done", "done", "done"]
    assert "20" in shot.log(f"{array}-chunk2") and "requeueing" not in shot.log(f"{array}-chunk2")
    assert not shot.store.exists()

    (shot.folder / "aside").rename(lost)
    for part in shot.folder.glob("*.parts/*00005*"):
        part.unlink()
    array, stitch = shot.submit("array")
    assert cluster.finish(stitch) == ["COMPLETED"]
    assert sorted(cluster.job(array, "ArrayTaskID")) == ["2", "5"]
    shot.assert_same_bits()


def test_a_killed_task_is_requeued_alone_and_the_stitch_waits_for_it(cluster, shot):
    array, stitch = shot.submit("array", *DELIVERY, held=[1])
    os.kill(shot.frozen_rank(array, 1), signal.SIGKILL)
    assert cluster.finish(array) == ["COMPLETED"] * 6
    assert sorted(cluster.job(array, "RestartCnt")) == ["0"] * 5 + ["1"]
    assert cluster.finish(stitch) == ["COMPLETED"]
    shot.assert_same_bits()
    assert len(list(shot.folder.glob("out/m_*.ply"))) == 48


@pytest.mark.parametrize("rank, restarts", [(1, "0"), (0, "1")])
def test_a_job_with_a_frozen_rank_ends_and_is_requeued_if_work_is_left(cluster, shot, rank,
                                                                       restarts):
    job, = shot.submit("mpi", "--nodes=2", "--ranks=3", *DELIVERY, *IMPATIENCE, held=[1],
                       HOLD_RANK=str(rank))
    shot.frozen_rank(job, 1)
    since = time.monotonic()
    wait_until(lambda: ": done" in shot.log(job) or "requeueing" in shot.log(job), "the job to end")
    print(f"the attempt ended {time.monotonic() - since:.1f} s after rank {rank} froze")
    assert cluster.finish(job) == ["COMPLETED"]
    assert cluster.job(job, "RestartCnt") == [restarts]
    assert f"rank {rank} on " in shot.log(job)
    shot.assert_same_bits()
    assert len(list(shot.folder.glob("out/m_*.ply"))) == 48


def test_a_job_gives_up_after_its_attempts_and_never_starts_over_twice(cluster, shot, catspaw):
    job, = shot.submit("mpi", "--ranks=1", "--attempts=2", "--", "--fresh", held=[1, 2])
    shot.warn(job, 1)
    shot.warn(job, 2)
    assert cluster.finish(job) == ["FAILED"]
    assert cluster.job(job, "RestartCnt") == ["1"]
    assert "no attempts left: exit code 75" in shot.log(job)
    assert shot.states(catspaw).count("done") == 2


@pytest.mark.parametrize("how", ["scancel", "stop file"])
def test_a_job_that_the_user_stops_stays_stopped(cluster, shot, how):
    job, = shot.submit("mpi", "--ranks=1", held=[1])
    rank = shot.frozen_rank(job, 1)
    if how == "scancel":
        cluster.command("scancel", job)
        assert cluster.finish(job) == ["CANCELLED"]
    else:
        Path(f"{shot.store}.stop").touch()
        cluster.command("scancel", "--batch", "--signal=USR1", job)
        thaw_on(rank, signal.SIGUSR1)
        assert cluster.finish(job) == ["FAILED"]
    assert cluster.job(job, "RestartCnt") == ["0"]


def test_a_sweep_runs_through_sbatch(cluster, shot):
    result = cluster.run(sys.executable, shot.share / "scaling" / "sweep.py", "strong", shot.shot,
                         shot.folder / "the study", "--ranks=1,5", "--sbatch=--time=30",
                         environment=shot.environment)
    assert result.returncode == 0, result.stderr
    with open(shot.folder / "the study" / "scaling.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "measured"]
    assert [(row["ranks"], row["frames"]) for row in rows] == [("1", "48"), ("5", "48")]
    assert len(list(shot.folder.glob("the study/runs/*.log"))) == 2


def test_the_warning_before_the_time_limit_requeues_a_job_on_two_nodes(cluster, shot):
    job, = shot.submit("mpi", "--nodes=2", "--time=60", held=[1])
    rank = shot.frozen_rank(job, 1)
    # slurmctld looks at time limits every 30 seconds.
    cluster.command("scontrol", "update", f"JobId={job}", f"TimeLimit={WARNING_MINUTES}")
    await_signal(rank, signal.SIGUSR1)
    cluster.command("scontrol", "update", f"JobId={job}", "TimeLimit=60")
    os.kill(rank, signal.SIGCONT)
    assert cluster.finish(job) == ["COMPLETED"]
    log = shot.log(job)
    assert log.index("USR1") < log.index("time is nearly up") < log.index("attempt 2 of 5")
    shot.assert_same_bits()
