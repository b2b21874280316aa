"""A real SLURM cluster of two nodes, on the loopback of a network namespace of its own."""

import os
import socket
import subprocess
import time

NODE_CPUS = 4

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
TmpFS={folder}/tmp.%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
MailProg=/bin/true
MessageTimeout=30
ReturnToService=2
KillWait=5
KillOnBadExit=1
NodeName={host} NodeHostname=localhost NodeAddr=127.0.0.1 Port=16818 CPUs={cpus}
NodeName=second NodeHostname=localhost NodeAddr=127.0.0.1 Port=16819 CPUs={cpus} Weight=2
PartitionName=other Nodes={host},second Default=YES State=DOWN
PartitionName=water Nodes={host},second MaxTime=INFINITE State=UP
"""

# Two nodes that are one machine must not share memory, and have only loopback to talk over.
MPI_ENVIRONMENT = {
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "127.0.0.1/8",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMP_WAIT_POLICY": "passive",
}

FINAL_STATES = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL"}


def wait_until(condition, what, seconds=120):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def in_new_network_namespace():
    """Only a namespace that nobody has used yet has no interface up."""
    links = subprocess.run(["ip", "-o", "link", "show", "up"], capture_output=True, check=True)
    return not links.stdout.strip()


class Cluster:
    """Jobs run only in the partition `water`, which is not the default."""

    def __init__(self, folder):
        self.folder = folder
        self.nodes = [socket.gethostname().split(".")[0], "second"]
        self.daemons = []
        self.environment = {
            name: value for name, value in os.environ.items()
            if not name.startswith(("SLURM_", "SBATCH_", "SRUN_", "SQUEUE_", "CATSPAW_SITE"))
        }
        self.environment.update(MPI_ENVIRONMENT, SLURM_CONF=str(folder / "slurm.conf"),
                                XDG_CONFIG_HOME=str(folder))

    def start(self):
        folder = self.folder
        self.command("ip", "link", "set", "lo", "up")
        # Name look-ups return nothing on a machine whose only address is 127.0.0.1.
        self.command("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
        for name in ["state", *self.nodes, *(f"tmp.{node}" for node in self.nodes)]:
            (folder / name).mkdir()
        (folder / "slurm.conf").write_text(
            CONFIG.format(folder=folder, host=self.nodes[0], cpus=NODE_CPUS))

        self.command("mungekey", "--create", f"--keyfile={folder}/munge.key")
        self._spawn("munged", "munged", "--foreground", f"--key-file={folder}/munge.key",
                    f"--socket={folder}/munge.sock", f"--pid-file={folder}/munged.pid",
                    f"--seed-file={folder}/munge.seed")
        self._await((folder / "munge.sock").exists, "munged")
        self._spawn("slurmctld", "slurmctld", "-D", "-c")
        for node in self.nodes:
            self._spawn(node, "slurmd", "-D", "-N", node)
        self._await(self._nodes_are_idle, "both nodes")

    def stop(self):
        try:
            if len(self.daemons) == 2 + len(self.nodes):
                self.cancel_all()
        finally:
            for daemon in reversed(self.daemons):
                daemon.terminate()
                try:
                    daemon.wait(20)
                except subprocess.TimeoutExpired:
                    daemon.kill()
                    daemon.wait()

    def cancel_all(self):
        if jobs := self.queue():
            self.run("scancel", *jobs)
            wait_until(lambda: not self.queue(), "the queue to empty", 30)

    def run(self, *command, environment=None, **options):
        return subprocess.run([str(word) for word in command], capture_output=True, text=True,
                              env={**self.environment, **(environment or {})}, timeout=300,
                              **options)

    def command(self, *command):
        result = self.run(*command)
        assert result.returncode == 0, f"{command}: {result.stderr}"
        return result.stdout

    def queue(self):
        return self.command("squeue", "--noheader", "--format=%A").split()

    def job(self, job, field):
        """One of squeue's fields, for a job or for each task of an array."""
        return self.command("squeue", "--noheader", "--states=all", "--array", f"--jobs={job}",
                            f"--Format={field}:200").split()

    def hurry(self, job):
        """Starts a requeued job early. SLURM holds one for two minutes, so that nothing from the
        last attempt is taken for the next: it tells them apart by the second of their start."""
        pending = self.command("squeue", "--noheader", "--states=PENDING", "--array",
                               f"--jobs={job}", "--format=%i %T %r")
        for task, *standing in map(str.split, pending.splitlines()):
            if standing == ["PENDING", "BeginTime"]:
                time.sleep(2)
                self.run("scontrol", "update", f"JobId={task}", "StartTime=now")

    def finish(self, job):
        """Waits for a job, or every task of an array, and returns their states."""
        def ended():
            self.hurry(job)
            states = self.job(job, "State")
            return set(states) <= FINAL_STATES and states
        return wait_until(ended, f"job {job} to end")

    def _spawn(self, name, *command):
        with open(self.folder / f"{name}.log", "w") as log:
            # A daemon must not outlive a test run that is killed.
            self.daemons.append(subprocess.Popen(
                ["setpriv", "--pdeathsig", "TERM", *command], env=self.environment,
                stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True))

    def _await(self, condition, what):
        def ready():
            assert all(daemon.poll() is None for daemon in self.daemons), "\n".join(
                log.read_text() for log in self.folder.glob("*.log"))
            return condition()
        wait_until(ready, what, 60)

    def _nodes_are_idle(self):
        states = self.run("sinfo", "--noheader", "--Node", "--partition=water", "--format=%T")
        return states.stdout.split() == ["idle", "idle"]
