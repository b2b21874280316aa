"""The table of a sweep: one row for each measured or predicted run."""
from __future__ import annotations

import csv
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from runs import Json


@dataclass
class Row:
    """The fields are the CSV's columns. `cpu_seconds` to `idle_seconds` sum over the ranks."""

    source: str  # measured, predicted, or predicted-best: with the suggested chunk length
    ranks: int
    threads: int
    cores: int
    frames: int
    chunk_count: int
    points: int
    wall_seconds: float
    speedup: float = 0.0
    efficiency: float = 0.0
    fastest_seconds: float | None = None
    slowest_seconds: float | None = None
    oversubscribed: bool | None = None
    peak_memory_bytes: int | None = None  # of the rank that took most
    cpu_seconds: float | None = None
    warmup_seconds: float | None = None
    seam_seconds: float | None = None
    publish_seconds: float | None = None
    idle_seconds: float | None = None
    unbroken_seconds: float = 0.0  # one chunk on one core: always a prediction
    efficiency_against_unbroken: float = 0.0
    export_seconds: float | None = None


def middle(repeats: list[Json]) -> int:
    """The index of the run with the median wall time, or the faster of the middle two."""
    order = sorted(range(len(repeats)), key=lambda i: float(repeats[i]["wall_seconds"]))
    return order[(len(order) - 1) // 2]


def measured_row(repeats: list[Json], threads: int, oversubscribed: bool) -> Row:
    timings = repeats[middle(repeats)]
    ranks, wall = timings["rank_count"], timings["wall_seconds"]
    tasks = [task for rank in timings["ranks"] for task in rank["tasks"]]

    def seconds_in(*kinds: str) -> float:
        return sum(float(task["end"] - task["start"]) for task in tasks if task["kind"] in kinds)

    return Row(
        "measured", ranks, threads, ranks * threads, timings["shot_frames"],
        timings["chunk_count"], timings["points"], wall,
        fastest_seconds=min(repeat["wall_seconds"] for repeat in repeats),
        slowest_seconds=max(repeat["wall_seconds"] for repeat in repeats),
        oversubscribed=oversubscribed,
        peak_memory_bytes=max(rank["peak_memory_bytes"] for rank in timings["ranks"]),
        cpu_seconds=timings["cpu_seconds"],
        warmup_seconds=sum(task["warmup_seconds"] for task in tasks if task["kind"] == "chunk"),
        seam_seconds=seconds_in("match", "seam"),
        publish_seconds=seconds_in("publish", "index"),
        idle_seconds=ranks * wall - seconds_in(*(task["kind"] for task in tasks)),
        export_seconds=seconds_in("export", "join"))


def predicted_rows(like: Row, predictions: list[Json]) -> list[Row]:
    def row(source: str, ranks: int, plan: Json) -> Row:
        return Row(source, ranks, like.threads, ranks * like.threads, like.frames,
                   plan["chunk_count"], like.points, plan["wall_seconds"],
                   unbroken_seconds=like.unbroken_seconds)

    return [*(row("predicted", each["ranks"], each) for each in predictions),
            *(row("predicted-best", each["ranks"], each["suggestion"]) for each in predictions)]


def baseline(rows: list[Row]) -> Row:
    return min((row for row in rows if row.source == "measured"),
               key=lambda row: (row.cores, row.ranks))


def fill_in_speedups(rows: list[Row]) -> None:
    """Compares points a second, as frames differ in cost and a weak sweep runs different frames.
    The measured run on the fewest cores counts as fully efficient."""
    base = baseline(rows)
    for row in rows:
        work = row.points / base.points if base.points else row.frames / base.frames
        row.speedup = base.cores * work * base.wall_seconds / row.wall_seconds
        row.efficiency = row.speedup / row.cores
        row.efficiency_against_unbroken = row.unbroken_seconds / row.wall_seconds / row.cores


def write_csv(rows: list[Row], path: Path) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(field.name for field in fields(Row))
        for row in rows:
            writer.writerow(f"{value:.6g}" if isinstance(value, float) else
                            int(value) if isinstance(value, bool) else value
                            for value in asdict(row).values())


def summary(rows: list[Row]) -> str:
    lines = ["                ranks  threads  frames  chunks   seconds  speed-up  efficiency"
             "  against unbroken"]
    for row in rows:
        lines.append(f"{row.source:14} {row.ranks:6} {row.threads:8} {row.frames:7} "
                     f"{row.chunk_count:7} {row.wall_seconds:9.2f} {row.speedup:9.2f} "
                     f"{row.efficiency:11.0%} {row.efficiency_against_unbroken:17.0%}"
                     + ("  more threads than cores" if row.oversubscribed else ""))
    return "\n".join(lines)
