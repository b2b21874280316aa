#!/usr/bin/python3
"""Checks ranks and threads on this machine, which should be idle: how much faster two ranks are
than one, how near `catspaw plan` comes to one and two of each, and that 32 ranks give the same
bits. Exits 1 on a miss.

Times are of the whole process, mpirun included. Predictions are from frames timed on one thread.
"""
from __future__ import annotations

import argparse
import hashlib
import statistics
import sys
import tempfile
from pathlib import Path

import h5py

from plots import counted
from runs import LAUNCHER, Json, Study, find_program, load_timings, run_tool
from sweep import count

LEAST_SPEEDUP = 1.75
MOST_ERROR = 0.15
MANY_RANKS = 32


def digest(store: Path) -> str:
    """Of every frame's datasets, read without catspaw."""
    whole = hashlib.sha256()
    with h5py.File(store, "r") as file:
        for _, frame in sorted(file["frames"].items()):
            for _, dataset in sorted(frame.items()):
                whole.update(dataset.name.encode() + dataset[()].tobytes())
    return whole.hexdigest()


def describe_overheads(one: Json, two: Json, two_wall: float) -> str:
    """What the model assumes when it has no timings (docs/scaling.md), as measured here."""
    def stage(kind: str, name: str) -> float:
        return sum(float(task["stages"][name]) for task in one["ranks"][0]["tasks"]
                   if task["kind"] == kind)

    points = max(1, one["points"])
    publishing = max(rank["stages"]["publish"] for rank in two["ranks"])
    launch = two_wall - two["wall_seconds"] + two["startup_seconds"] - one["startup_seconds"]
    return (f"writing {1e9 * stage('chunk', 'write') / points:.0f} ns a point, publishing "
            f"{1e9 * stage('publish', 'publish') / points:.0f} ns on one rank and "
            f"{1e9 * publishing / points:.0f} ns on two, launching {launch:.2f} s")


def check(study: Study, repeats: int) -> list[tuple[bool, str]]:
    walls: dict[tuple[int, int], list[float]] = {(1, 1): [], (2, 1): [], (1, 2): []}
    timings = {size: study.scratch / f"{size[0]}x{size[1]}.json" for size in walls}
    predictions: dict[tuple[str, tuple[int, int]], list[float]] = {}
    digests = set()
    for _ in range(repeats):
        for size, seconds in walls.items():
            seconds.append(study.measure(*size, timings[size]))
            digests.add(digest(study.store))
        for source, file in (("a sample of frames", None), ("one core's timings", timings[1, 1])):
            for size in walls:
                predictions.setdefault((source, size), []).append(
                    study.predict(size[0], 1, file, ["--threads", str(size[1])])["wall_seconds"])
    study.measure(MANY_RANKS, 1, study.scratch / "many.json")
    digests.add(digest(study.store))

    median = {size: statistics.median(seconds) for size, seconds in walls.items()}
    names = {size: f"{counted(size[0], 'rank')} of {counted(size[1], 'thread')}" for size in walls}
    for size, seconds in walls.items():
        print(f"measured on {names[size]}: {median[size]:.2f} s, the median of {repeats} "
              f"({min(seconds):.2f} to {max(seconds):.2f})")
    print("in the last runs:", describe_overheads(load_timings(timings[1, 1]),
                                                  load_timings(timings[2, 1]), walls[2, 1][-1]))
    speedup = median[1, 1] / median[2, 1]
    verdicts = [(speedup >= LEAST_SPEEDUP,
                 f"two ranks are {speedup:.2f} times as fast as one (least: {LEAST_SPEEDUP})")]
    for (source, size), seconds in predictions.items():
        predicted = statistics.median(seconds)
        error = predicted / median[size] - 1
        verdicts.append((abs(error) <= MOST_ERROR, f"predicted on {names[size]} from {source}: "
                         f"{predicted:.2f} s, {error:+.1%} (most: {MOST_ERROR:.0%})"))
    return [*verdicts,
            (len(digests) == 1, f"the same bits on all of those, and on {MANY_RANKS} ranks")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("shot", type=Path, metavar="SHOT.yaml")
    add("--repeats", type=count, default=3, metavar="N", help="default: 3")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as for catspaw")
    add("--launcher", default=LAUNCHER, metavar="COMMAND", help=f"default: {LAUNCHER}")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="store-", dir=arguments.shot.parent) as scratch:
        study = Study(find_program(), arguments.shot, Path(scratch), arguments.set,
                      arguments.launcher)
        verdicts = check(study, arguments.repeats)
    for passed, line in verdicts:
        print("ok  " if passed else "MISS", line)
    sys.exit(0 if all(passed for passed, _ in verdicts) else 1)


if __name__ == "__main__":
    run_tool("validate", main)
