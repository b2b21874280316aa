"""Runs catspaw on a benchmark's shot, and times the whole process."""
from __future__ import annotations

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Sequence

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("CATSPAW", str(ROOT / "build" / "catspaw"))
STANDARD = "input.frames=1-160"
UNBROKEN = "chunks.frames=0"


@dataclass
class Run:
    wall: float
    cpu: float
    timings: Any
    parts_share: float  # their bytes, over the store's

    @property
    def rate(self) -> float:
        return float(self.timings["points"] / self.wall)

    @property
    def peak_gb(self) -> float:
        return float(self.timings["ranks"][0]["peak_memory_bytes"] / 1e9)

    def tasks(self, kind: str) -> list[Any]:
        return [task for task in self.timings["ranks"][0]["tasks"] if task["kind"] == kind]


def on_cores(count: int) -> list[str]:
    return ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:count]))]


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(shot: Path, *settings: str, threads: int = 1, command: str = "run",
        kernels: str = "auto") -> Run:
    if command == "run":
        shutil.rmtree(shot.parent / "out", ignore_errors=True)
    os.sync()
    timings = shot.parent / "timings.json"
    words = [word for setting in settings for word in ("--set", setting)]
    began, cpu = time.perf_counter(), children_cpu()
    result = subprocess.run(
        [*on_cores(threads), PROGRAM, command, shot, "--timings", timings, *words], text=True,
        env={**os.environ, "OMP_NUM_THREADS": str(threads), "CATSPAW_SIMD": kernels},
        stderr=subprocess.PIPE, check=False)
    wall = time.perf_counter() - began
    if result.returncode != 0:
        sys.exit(result.stderr)
    store = shot.parent / "out" / "shot.h5"
    parts = sum(path.stat().st_size for path in store.with_suffix(".h5.parts").iterdir())
    return Run(wall, children_cpu() - cpu, json.loads(timings.read_text()),
               parts / store.stat().st_size)


def predict(shot: Path, timed: Run, *options: object) -> Any:
    timings = shot.parent / "timings.json"
    timings.write_text(json.dumps(timed.timings))
    return json.loads(subprocess.run(
        [PROGRAM, "plan", shot, "--json", "--timings", timings, *map(str, options)],
        stdout=subprocess.PIPE, check=True).stdout)


WHITEWATER = ("whitewater={enabled: true, gravity: 13.2, life: 3, size: 0.45, wind: [0, 0, 0], "
              "sheets: 1, trail: 4.8, mist: 1}")  # as `init` writes it for the dam break


def water_look() -> list[str]:
    return ["surface.fit=volume", f"waves={(ROOT / 'configs/looks/water.yaml').read_text()}"]


def in_turns(repeats: int, *runs: Callable[[], Run]) -> list[Run]:
    rounds = [[start() for start in runs] for _ in range(repeats)]
    return [sorted(column, key=lambda one: one.wall)[repeats // 2] for column in zip(*rounds)]


def spread(ratios: Sequence[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
