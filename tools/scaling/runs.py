"""Times runs of a shot from nothing, here or through SLURM, and asks catspaw for predictions."""
from __future__ import annotations

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Callable, Dict, Sequence

Json = Dict[str, Any]

HERE = Path(__file__).resolve().parent
# mpirun would bind each of one or two ranks to a single core, whatever its threads.
LAUNCHER = "mpirun --bind-to none --oversubscribe"


class Failure(Exception):
    """Something to tell the user, with no traceback."""


def run_tool(name: str, main: Callable[[], None]) -> None:
    try:
        main()
    except (Failure, OSError) as failure:
        sys.exit(f"{name}: {failure}")
    except KeyboardInterrupt:
        sys.exit(130)


def beside_us(in_checkout: str, installed: str) -> Path | None:
    paths = (HERE / in_checkout, HERE / installed)
    return next((path.resolve() for path in paths if path.is_file()), None)


def find_program() -> str:
    """$CATSPAW, or the program built or installed with this script, or the one on the PATH."""
    wanted = os.environ.get("CATSPAW") or beside_us("../../build/catspaw", "../../../bin/catspaw")
    program = shutil.which(wanted or "catspaw")
    if not program:
        raise Failure(f"cannot find {wanted or 'catspaw'}: build it, or set CATSPAW")
    return os.path.abspath(program)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0))


def load_timings(path: Path) -> Json:
    try:
        timings = json.loads(path.read_bytes())
    except ValueError as error:
        raise Failure(f"{path}: not JSON: {error}") from error
    if not isinstance(timings, dict) or not {"ranks", "wall_seconds"} <= timings.keys():
        raise Failure(f"{path}: not what `catspaw run --timings` writes")
    if timings.get("format_version") != 1:
        raise Failure(f"{path}: these timings are from a later version of catspaw")
    return timings


def call(command: Sequence[str], environment: dict[str, str]) -> str:
    result = subprocess.run(command, env={**os.environ, **environment}, stdin=subprocess.DEVNULL,
                            capture_output=True, text=True, errors="replace", check=False)
    if result.returncode != 0:
        raise Failure(f"exit code {result.returncode} from {shlex.join(command)}\n"
                      f"{result.stderr}".rstrip())
    return result.stdout


@dataclass(frozen=True)
class Study:
    """A shot, and the way to run it. The shot's own store and exports are never touched."""

    program: str
    shot: Path
    scratch: Path  # a folder of our own
    settings: Sequence[str] = ()
    launcher: str = LAUNCHER
    submit_options: Sequence[str] | None = None  # None: run here

    @property
    def store(self) -> Path:
        return self.scratch.resolve() / "run" / "shot.h5"

    def changed(self, setting: str) -> Study:
        return replace(self, settings=[*self.settings, setting])

    def chunks(self) -> list[tuple[int, int]]:
        """The first and last frame of each."""
        return [(chunk["first"], chunk["last"]) for chunk in self._ask("status", 1)["chunks"]]

    def predict(self, ranks: int, threads: int, timings: Path | None = None,
                options: Sequence[str] = ()) -> Json:
        """With no timings, catspaw times a sample of frames."""
        source = ["--timings", str(timings)] if timings else []
        return self._ask("plan", threads, "--ranks", str(ranks), *source, *options)

    def measure(self, ranks: int, threads: int, timings: Path) -> float:
        """Returns the seconds from launch to exit, which through SLURM include the queue."""
        operands = self._operands()
        self._clear()
        timings.unlink(missing_ok=True)
        options = ["--timings", str(timings.resolve())]
        started = time.perf_counter()
        if self.submit_options is None:
            launcher = [*shlex.split(self.launcher), "-np", str(ranks)] if ranks > 1 else []
            call([*launcher, self.program, "run", *operands, *options],
                 {"OMP_NUM_THREADS": str(threads)})
        else:
            self._submit(ranks, threads, timings.resolve().parent, options)
        return time.perf_counter() - started

    def _submit(self, ranks: int, threads: int, logs: Path, options: list[str]) -> None:
        submit = beside_us("../../jobs/submit", "../jobs/submit")
        if not submit:
            raise Failure(f"cannot find catspaw's jobs/submit from {HERE}")
        # A second attempt would time only what the first had left.
        call([str(submit), "mpi", *self._operands(), f"--ranks={ranks}", f"--threads={threads}",
              f"--logs={logs}", "--attempts=1", "--no-requeue", "--wait",
              *(self.submit_options or ()), "--", *options], {"CATSPAW": self.program})

    @cached_property
    def _own_exports(self) -> str:
        """The shot's exports as a setting, each moved into a folder of its own beside our store."""
        self._clear()
        plan = call([self.program, "plan", *self._shot_with([])], {})
        numbers = count()

        def moved(file: re.Match[str]) -> str:
            folder = json.dumps(f"{self.store.parent}/{next(numbers)}/", ensure_ascii=False)
            return f'file: {folder[:-1]}{file[1].rpartition("/")[2]}"'
        listed, = re.findall(r"^exports: (.*)", plan, re.M)
        return "exports=" + re.sub(r'\bfile: "((?:[^"\\]|\\.)*)"', moved, listed)

    def _operands(self) -> list[str]:
        return self._shot_with([self._own_exports])

    def _shot_with(self, more: list[str]) -> list[str]:
        settings = [*self.settings, f"output.store={self.store}", *more]
        return [str(self.shot.absolute()), *(word for text in settings for word in ("--set", text))]

    def _ask(self, command: str, threads: int, *options: str) -> Json:
        self._clear()
        answer: Json = json.loads(call([self.program, command, *self._operands(), "--json",
                                        *options], {"OMP_NUM_THREADS": str(threads)}))
        return answer

    def _clear(self) -> None:
        if self.store.parent.exists():
            shutil.rmtree(self.store.parent)
