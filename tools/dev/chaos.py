"""chaos.py PROGRAM FAULTS [SEED]: runs a small shot through that many seeded faults.

After each, no finished part, chunk's file or exported file may be gone or have been made again
without cause. Whenever the shot is complete, its store and its exports must have the bits of an
undisturbed run, and it starts over in either layout. The seed fixes the faults, but not the moments
in a run at which they strike.
"""
import random
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, Optional

import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from support import harness, jobs, stores  # noqa: E402

SETTINGS = {**harness.water_look(), "domain": {"min": [0, 0, 0], "max": [10, 14, 6]},
            "obstacles": [stores.PILLAR], "surface.spacing": 0.35, "chunks.frames": 8,
            "chunks.warmup": 6, "chunks.checkpoint_seconds": 0.02, "stitch.blend": 8,
            "waves.half_life": 0.1, "whitewater.enabled": True, "whitewater.gravity": 20,
            "whitewater.life": 0.4, "chunks.patience_seconds": 1,
            "exports": [{"file": "out/m_#.ply", "mesh": True, "step": 6},
                        {"file": "out/white.abc", "whitewater": True}]}
FRAMES, CHUNKS = 48, 6
STOPPED = 75


def write_shot(folder: Path) -> Path:
    """A ball falls into a pool, twice."""
    ball = harness.block((3, 3, 3)) - 1.5
    ball = ball[np.linalg.norm(ball, axis=1) < 1.5]
    for frame in range(FRAMES):
        drop = ball + [3, 1.5 + 0.85 * abs(frame % 24 - 12), 3]
        harness.write_ply(folder / f"p_{frame}.ply", np.r_[stores.sloshing(frame), drop])
    return harness.write_shot(folder / "shot.yaml", "p_#.ply", SETTINGS)


class Chaos:
    def __init__(self, program: Path, folder: Path, seed: int) -> None:
        self.catspaw, self.shot = harness.Program(program), write_shot(folder)
        self.random = random.Random(seed)
        self.seconds = {}
        for ranks in (2, 1):
            began = time.monotonic()
            self.catspaw("run", self.shot, "--fresh", ranks=ranks)
            self.seconds[ranks] = time.monotonic() - began
        self.expected = harness.store_digests(jobs.store_of(self.shot))
        self.expected_exports = self.exports()
        self.damaged: set[str] = set()
        self.tally: Counter = Counter()
        self.layout = "single"
        self.start_over()

    def exports(self) -> dict[str, bytes]:
        return {path.name: path.read_bytes() for path in self.shot.parent.glob("out/*")}

    def start_over(self) -> None:
        for folder in (jobs.parts_of(self.shot), *self.shot.parent.glob("*.chunks"),
                       self.shot.with_name("out")):
            shutil.rmtree(folder)
        jobs.store_of(self.shot).unlink()
        self.damaged.clear()
        self.layout = self.random.choice(["single", "chunks"])

    def words(self) -> list[Any]:
        return ["run", self.shot, "--set", f"output.layout={self.layout}"]

    def start(self, ranks: int, **options: Any) -> Any:
        return self.catspaw.start(*self.words(), ranks=ranks, threads=self.random.choice([1, 2]),
                                  **options)

    def interrupt(self, number: Optional[int], codes: Optional[set[int]]) -> None:
        """Sends the signal to one rank at some moment, or with None makes the stop file."""
        ranks = self.random.choice([1, 1, 1, 2])
        stop_file = Path(f"{jobs.store_of(self.shot)}.stop")
        with self.start(ranks) as process:
            launch = max(self.seconds[ranks] - self.seconds[1], 0)
            time.sleep(launch + self.random.uniform(0.1, 0.6) * self.seconds[1])
            pids = jobs.rank_pids(process, ranks) if process.poll() is None else []
            if number is None:
                stop_file.touch()
            elif pids:
                jobs.send([pids[self.random.randrange(2) % len(pids)]], number)
            said = process.communicate(timeout=120)[1]
        stop_file.unlink(missing_ok=True)
        # A signal that comes before the program's first line ends it as any other.
        unheard = {-number, 128 + number} if number else set()
        assert codes is None or process.returncode in codes | unheard, said

    def kill(self) -> None:
        self.interrupt(signal.SIGKILL, None)

    def stop(self) -> None:
        self.interrupt(self.random.choice([signal.SIGTERM, signal.SIGUSR1, None]), {0, STOPPED})

    def freeze(self) -> None:
        """Stops a rank of a job that is at work, and may wake it. The job must end by itself."""
        ranks, old_drafts = self.random.choice([2, 3]), set(jobs.drafts(self.shot))
        with self.start(ranks) as process:
            while process.poll() is None and set(jobs.drafts(self.shot)) <= old_drafts:
                time.sleep(0.005)
            time.sleep(self.random.uniform(0, 0.4) * self.seconds[1])
            turn = self.random.randrange(ranks)
            frozen = jobs.rank_pids(process, ranks)[turn:turn + 1]
            jobs.send(frozen, signal.SIGSTOP)
            if self.random.random() < 0.4:
                time.sleep(self.random.uniform(0.8, 1.6))
                jobs.send(frozen if process.poll() is None else [], signal.SIGCONT)
            said = self.outlast(process, frozen)
        assert process.returncode in (0, STOPPED), said

    def outlast(self, process: Any, frozen: list[int]) -> str:
        """A rank that freezes as it exits has no other left to notice, so that one is woken."""
        for _ in range(24):
            with suppress(subprocess.TimeoutExpired):
                return str(process.communicate(timeout=5)[1])
            if jobs.rank_pids(process, 2) == frozen and self.is_published():
                self.tally["freezes at the very exit"] += 1
                jobs.send(frozen, signal.SIGCONT)
        harness.end(process)
        raise AssertionError("the job did not end")

    def full_disk(self) -> None:
        limit = int(10 ** self.random.uniform(2, 6.7))
        with self.start(1, preexec_fn=lambda: resource.setrlimit(
                resource.RLIMIT_FSIZE, (limit, limit))) as process:
            said = process.communicate(timeout=120)[1]
        assert process.returncode == 0 or (process.returncode == 1 and "cannot write" in said), said

    def rival(self) -> None:
        with self.start(1) as other:
            self.kill()
            other.send_signal(self.random.choice([signal.SIGKILL, signal.SIGUSR1]))
            other.communicate(timeout=120)

    def damage(self) -> None:
        """To a part, a checkpoint, a draft, the store or an export. A kill then follows."""
        files = sorted(path for path in [*jobs.parts_of(self.shot).glob("*.h5*"),
                                         jobs.store_of(self.shot), *jobs.chunk_files(self.shot),
                                         *self.shot.parent.glob("out/*")]
                       if path.is_file() and path.stat().st_size > 0)
        if files:
            path, share = self.random.choice(files), self.random.random()
            self.random.choice([lambda: jobs.flip_byte(path, share), path.unlink, lambda: (
                path.write_bytes(path.read_bytes()[:int(share * path.stat().st_size)]))])()
            self.damaged.add(path.name)
        self.kill()

    def versions(self) -> dict[str, Any]:
        """Of the finished files, but for the store itself and an archive, which sum others up."""
        delivered = [*jobs.chunk_files(self.shot), *self.shot.parent.glob("out/*.ply")]
        return {**jobs.versions(self.shot),
                **{path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in delivered}}

    def check_parts(self, before: dict[str, Any], had_rival: bool) -> None:
        """A chunk's parts are made together, so damage to one, or a rival, may renew them all."""
        after = self.versions()
        excused = {name.split(".")[0] for name in self.damaged}
        for name, version in before.items():
            assert name in after or name in self.damaged, f"{name} is gone"
            assert had_rival or name.split(".")[0] in excused or after[name] == version, (
                f"{name} was made again")

    def is_published(self) -> bool:
        return jobs.store_of(self.shot).exists() and (
            self.layout == "single" or len(jobs.chunk_files(self.shot)) >= CHUNKS)

    def finish(self) -> None:
        before = self.versions()
        self.catspaw(*self.words())
        self.check_parts(before, False)
        assert harness.store_digests(jobs.store_of(self.shot)) == self.expected, "the bits differ"
        assert self.exports() == self.expected_exports, "the exports differ"
        assert not list(self.shot.parent.rglob("*.tmp*")), "drafts are left"
        self.start_over()

    def run(self, faults: int) -> Counter:
        tally = self.tally
        for count in range(1, faults + 1):
            fault = self.random.choice(["kill", "stop", "full_disk", "damage", "rival", "freeze"])
            before = self.versions()
            try:
                getattr(self, fault)()
                self.check_parts(before, fault == "rival")
                if count == faults or self.is_published():
                    tally[f"shots finished as {self.layout}"] += 1
                    self.finish()
            except AssertionError as error:
                sys.exit(f"chaos: fault {count} ({fault}): {error}\nThe shot is {self.shot}")
            tally[fault] += 1
        return tally


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    folder, seed = Path(tempfile.mkdtemp(prefix="catspaw-chaos-")), int([*sys.argv, "1"][3])
    tally = Chaos(Path(sys.argv[1]).resolve(), folder, seed).run(int(sys.argv[2]))
    shutil.rmtree(folder)
    print(f"chaos: seed {seed} lost no work, and gave the same bits: "
          + ", ".join(f"{name} {count}" for name, count in sorted(tally.items())))


if __name__ == "__main__":
    main()
