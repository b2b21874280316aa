"""Catches running jobs at chosen moments, and looks at what they leave in a store."""
import json
import os
import signal
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from support import harness


def store_of(shot):
    return shot.with_suffix(".h5")


def parts_of(shot):
    return shot.with_suffix(".h5.parts")


def chunk_part(shot, index, kind="surface"):
    return parts_of(shot) / f"chunk-{index:05d}.{kind}.h5"


def seam_part(shot, index):
    return parts_of(shot) / f"seam-{index:05d}.h5"


def match_part(shot, index):
    return parts_of(shot) / f"seam-{index:05d}.match.h5"


def drafts(shot):
    return sorted(shot.parent.rglob("*.tmp"))


def versions(shot):
    """What tells each finished part, by name, from another file that takes its place."""
    return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns)
            for path in parts_of(shot).glob("*.h5") if "checkpoint" not in path.name}


def rewritten(shot, before):
    return sorted(name for name, version in versions(shot).items() if before.get(name) != version)


def file_versions(folder):
    """The same for every file under a folder."""
    return {str(path.relative_to(folder)): (path.stat().st_ino, path.stat().st_mtime_ns)
            for path in Path(folder).rglob("*") if path.is_file()}


def changed_files(folder, before):
    return sorted(name for name, version in file_versions(folder).items()
                  if before.get(name) != version)


def chunk_files(shot):
    return sorted(shot.with_suffix(".h5.chunks").glob("*.h5"))


def wait_for(condition, process):
    """Gives the condition's first true value. The job must not end before that."""
    while not (value := condition()):
        assert process.poll() is None or condition(), process.communicate()[1]
        time.sleep(0.01)
    return value


def status(catspaw, shot, *words):
    return json.loads(catspaw("status", shot, "--json", *words).stdout)


def states(catspaw, shot, *words):
    return [chunk["state"] for chunk in status(catspaw, shot, *words)["chunks"]]


def tasks(timings, kind=None):
    return [task for rank in json.loads(Path(timings).read_text())["ranks"]
            for task in rank["tasks"] if kind in (None, task["kind"])]


def flip_byte(path, share=0.5):
    data = bytearray(path.read_bytes())
    data[int(share * len(data))] ^= 0x10
    path.write_bytes(data)


def rank_pids(process, ranks):
    """The processes that do the work: the program itself, or mpirun's children."""
    if ranks == 1:
        return [process.pid]
    with suppress(OSError):
        return sorted(int(pid) for task in Path(f"/proc/{process.pid}/task").iterdir()
                      for pid in (task / "children").read_text().split())
    return []


def send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


@contextmanager
def caught(catspaw, words, moment, ranks=1, steps_after=0, **options):
    """Starts a job, and gives it and its ranks' pids, frozen, once `moment()` holds.

    The job moves in steps of a millisecond or so, and takes `steps_after` more of them while the
    moment lasts. It gives no pids if the job ended first.
    """
    with catspaw.start(*words, ranks=ranks, **options) as process:
        pids = []
        try:
            while process.poll() is None:
                time.sleep(0.001)
                if len(pids) < ranks:
                    pids = rank_pids(process, ranks)
                    continue
                send(pids, signal.SIGSTOP)
                steps_after -= bool(moment())
                if steps_after < 0:
                    break
                send(pids, signal.SIGCONT)
            yield process, (pids if process.poll() is None else [])
        finally:
            if process.poll() is None:
                send(pids, signal.SIGCONT)
                harness.end(process)


def release(process, pids):
    """Lets a caught job go on to its end, and returns its exit code and its messages."""
    send(pids, signal.SIGCONT)
    messages = process.communicate(timeout=120)[1]
    return process.returncode, messages
