#!/usr/bin/python3
"""Runs a shot on several numbers of ranks and threads, here or through SLURM, and writes
scaling.csv, speedup.png, efficiency.png and a timeline of each run.

A strong sweep runs the whole shot every time. A weak sweep gives each core the same number of
frames. Every run starts from nothing, in a store of its own under FOLDER.
"""
from __future__ import annotations

import argparse
import json
import re
import shlex
import sys
import tempfile
from pathlib import Path

import plots
import results
from results import Row
from runs import LAUNCHER, Failure, Study, find_program, load_timings, run_tool, usable_cores


def count(text: str) -> int:
    if not re.fullmatch(r"\s*[1-9][0-9]{0,6}\s*", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from 1")
    return int(text)


def counts(text: str) -> list[int]:
    return sorted({count(word) for word in text.split(",")})


def bandwidth(text: str) -> str:
    if not 1e-3 <= float(text) <= 1e6:
        raise argparse.ArgumentTypeError(f"'{text}' is not from 0.001 to 1000000")
    return text


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("kind", choices=["strong", "weak"])
    add("shot", type=Path, metavar="SHOT.yaml")
    add("folder", type=Path, metavar="FOLDER", help="where the results go")
    add("--ranks", type=counts, default=[1, 2], metavar="LIST", help="default: 1,2")
    add("--threads", type=counts, default=[1], metavar="LIST", help="of each rank; default: 1")
    add("--repeats", type=count, default=1, metavar="N", help="reports the median of N runs")
    add("--predict", type=counts, default=[], metavar="LIST",
        help="strong: more numbers of ranks, to predict without running them")
    add("--bandwidth", type=bandwidth, metavar="GB", help="for predictions, as for catspaw plan")
    add("--frames-per-core", type=count, metavar="N", help="weak: default: the length of a chunk")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="as for catspaw")
    add("--launcher", default=LAUNCHER, metavar="COMMAND", help=f"default: {LAUNCHER}")
    add("--sbatch", nargs="?", const="", metavar="OPTIONS",
        help="runs through jobs/submit, one job at a time: --sbatch='--time=30 --exclusive'")
    add("--resume", action="store_true", help="keeps the runs that FOLDER already holds")
    arguments = parser.parse_args()
    if arguments.kind == "weak" and arguments.predict:
        parser.error("--predict is for a strong sweep")
    if arguments.kind == "strong" and arguments.frames_per_core:
        parser.error("--frames-per-core is for a weak sweep")
    return arguments


def studies_by_size(study: Study, arguments: argparse.Namespace) -> dict[tuple[int, int], Study]:
    """What to run on each number of ranks and threads."""
    sizes = [(ranks, threads) for threads in arguments.threads for ranks in arguments.ranks]
    chunks = study.chunks()
    if arguments.kind == "strong":
        if max(arguments.ranks) > len(chunks):
            print(f"sweep: ranks beyond {len(chunks)} will have no chunk to compute; "
                  "try --set chunks.frames=N", file=sys.stderr)
        return {size: study for size in sizes}
    first, frames = chunks[0][0], chunks[-1][1] - chunks[0][0] + 1
    each = arguments.frames_per_core or chunks[0][1] - first + 1
    most = max(arguments.ranks) * max(arguments.threads)
    if most * each > frames:
        raise Failure(f"{most} cores of {each} frames each need {most * each} frames, and the shot "
                      f"has {frames}: lower --frames-per-core or the cores")
    study = study.changed(f"chunks.frames={each}") if arguments.frames_per_core else study
    return {(ranks, threads):
            study.changed(f"input.frames={first}-{first + ranks * threads * each - 1}")
            for ranks, threads in sizes}


def prepare_runs(arguments: argparse.Namespace) -> None:
    """Runs of another shot, or with other settings, must never be compared with these."""
    runs = arguments.folder / "runs"
    runs.mkdir(parents=True, exist_ok=True)
    record = runs / f"{arguments.kind}.json"
    terms = json.dumps({"shot": arguments.shot.read_text("utf-8", "backslashreplace"),
                        "set": arguments.set, "frames_per_core": arguments.frames_per_core,
                        "sbatch": arguments.sbatch is not None})
    if record.exists() and record.read_text() == terms and arguments.resume:
        return
    if record.exists() and arguments.resume:
        raise Failure(f"the runs in {runs} had other settings: leave out --resume to replace them")
    for path in runs.glob(f"{arguments.kind}-*x*-*.json"):
        path.unlink()
    record.write_text(terms)


def measure_all(studies: dict[tuple[int, int], Study],
                arguments: argparse.Namespace) -> dict[tuple[int, int], list[Path]]:
    """Repeats take turns, so that a slow spell of the machine does not fall on one size alone."""
    prepare_runs(arguments)
    files: dict[tuple[int, int], list[Path]] = {size: [] for size in studies}
    for repeat in range(1, arguments.repeats + 1):
        for (ranks, threads), study in studies.items():
            path = arguments.folder / "runs" / f"{arguments.kind}-{ranks}x{threads}-{repeat}.json"
            if not (path.exists() and load_timings(path)["status"] == "done"):
                print(f"running {plots.counted(ranks, 'rank')} of "
                      f"{plots.counted(threads, 'thread')}", file=sys.stderr)
                study.measure(ranks, threads, path)
            files[ranks, threads].append(path)
    return files


def tabulate(studies: dict[tuple[int, int], Study], files: dict[tuple[int, int], list[Path]],
             arguments: argparse.Namespace) -> list[Row]:
    """Also draws the timelines. Predictions come from the run on the fewest ranks alone."""
    measured: list[Row] = []
    predicted = []
    options = ["--bandwidth", arguments.bandwidth] if arguments.bandwidth else []
    for (ranks, threads), paths in files.items():
        study = studies[ranks, threads]
        repeats = [load_timings(path) for path in paths]
        middle = results.middle(repeats)
        crowded = arguments.sbatch is None and ranks * threads > usable_cores()
        row = results.measured_row(repeats, threads, crowded)
        row.unbroken_seconds = (measured[0].unbroken_seconds
                                if measured and arguments.kind == "strong" else
                                study.predict(1, threads, paths[middle])["unbroken_seconds"])
        measured.append(row)
        plots.plot_timeline(repeats[middle], study.shot.stem,
                            arguments.folder / f"timeline-{ranks}x{threads}.png")
        if arguments.kind == "strong" and ranks == arguments.ranks[0]:
            wanted = sorted({*arguments.ranks, *arguments.predict})
            predicted += results.predicted_rows(
                row, [study.predict(n, threads, paths[middle], options) for n in wanted])
    rows = measured + predicted
    results.fill_in_speedups(rows)
    return rows


def main() -> None:
    arguments = parse_arguments()
    folder = arguments.folder
    if not arguments.shot.is_file():
        raise Failure(f"{arguments.shot}: no such file")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="store-", dir=folder) as scratch:
        study = Study(find_program(), arguments.shot, Path(scratch), arguments.set,
                      arguments.launcher,
                      None if arguments.sbatch is None else shlex.split(arguments.sbatch))
        studies = studies_by_size(study, arguments)
        rows = tabulate(studies, measure_all(studies, arguments), arguments)
    results.write_csv(rows, folder / "scaling.csv")
    base = results.baseline(rows)
    frames = (f"{base.frames} frames" if arguments.kind == "strong" else
              f"{base.frames // base.cores} frames a core")
    for quantity in ("speedup", "efficiency"):
        plots.plot_sweep(rows, quantity, f"{arguments.shot.stem}: {arguments.kind} scaling, "
                         f"{frames}", folder / f"{quantity}.png")
    print(results.summary(rows))
    print(f"The table and the plots are in {folder}")


if __name__ == "__main__":
    run_tool("sweep", main)
