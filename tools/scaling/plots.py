"""Pictures of a sweep, and of one run's ranks over time."""
from __future__ import annotations

from pathlib import Path
from typing import Any, Iterator

from results import Row
from runs import Json

try:
    from matplotlib.collections import PolyCollection
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, PercentFormatter
except ImportError as error:
    raise SystemExit("the plots need matplotlib (in Debian, python3-matplotlib)") from error

# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
ACTIVITIES = {"start-up": "#999999", "warm-up": "#56b4e9", "chunk": "#0072b2", "waves": "#cc79a7",
              "match": "#f0e442", "seam": "#e69f00", "publish": "#009e73", "export": "#000000",
              "failed": "#d55e00", "idle": "#eeeeee"}
DRAWN_AS = {"index": "publish", "join": "export"}
MOST_LABELLED_RANKS = 32
HOLLOW = {"markersize": 8, "fillstyle": "none", "linewidth": 1}
SOURCES: dict[str, tuple[str, dict[str, Any]]] = {
    "measured": ("measured", {"marker": "o", "markersize": 4.5, "zorder": 3}),
    "predicted": ("predicted", {"marker": "o", "linestyle": "--", **HOLLOW}),
    "predicted-best": ("predicted, best chunks", {"marker": "^", "linestyle": "-.", **HOLLOW}),
}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def new_plot(title: str, width: float, height: float) -> tuple[Any, Any]:
    figure = Figure(figsize=(width, height), dpi=130, constrained_layout=True)
    axes = figure.add_subplot()
    axes.set_title(title.replace("$", r"\$"), loc="left", fontsize=11)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    return figure, axes


def doubling_axis(axis: Any) -> None:
    axis.set_major_locator(LogLocator(base=2, numticks=16))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def draw_series(axes: Any, rows: list[Row], quantity: str) -> None:
    """Measured runs are solid and filled; predictions are dashed and hollow."""
    for order, threads in enumerate(sorted({row.threads for row in rows})):
        for source, (name, style) in SOURCES.items():
            series = [row for row in rows if (row.threads, row.source) == (threads, source)]
            if not series:
                continue
            colour = SERIES[order % len(SERIES)]
            axes.plot([row.cores for row in series], [getattr(row, quantity) for row in series],
                      color=colour, label=f"{counted(threads, 'thread')}: {name}", **style)
            if quantity == "efficiency" and source != "predicted":
                axes.plot([row.cores for row in series],
                          [row.efficiency_against_unbroken for row in series], color=colour,
                          alpha=0.35, label="the same, against unbroken", **style)
            for row in series:
                if row.fastest_seconds and row.slowest_seconds:
                    scale = getattr(row, quantity) * row.wall_seconds
                    axes.vlines(row.cores, scale / row.slowest_seconds, scale / row.fastest_seconds,
                                color=colour, linewidth=1)
    if crowded := [row for row in rows if row.oversubscribed]:
        axes.plot([row.cores for row in crowded], [getattr(row, quantity) for row in crowded], "kx",
                  markersize=9, zorder=4, label="more threads than cores")


def plot_sweep(rows: list[Row], quantity: str, title: str, path: Path) -> None:
    """`quantity` is speedup or efficiency."""
    figure, axes = new_plot(title, 8, 4.2)
    cores = [min(row.cores for row in rows), max(row.cores for row in rows)]
    axes.plot(cores, cores if quantity == "speedup" else [1, 1], ":", color="grey", label="ideal")
    draw_series(axes, rows, quantity)
    axes.set_xscale("log", base=2)
    axes.set_xlim(cores[0] / 1.2, cores[1] * 1.2)
    doubling_axis(axes.xaxis)
    axes.set_xlabel("cores (ranks × threads)")
    if quantity == "speedup":
        axes.set_yscale("log", base=2)
        axes.set_ylim(min(cores[0], *(row.speedup for row in rows)) / 1.2,
                      max(cores[1], *(row.speedup for row in rows)) * 1.2)
        doubling_axis(axes.yaxis)
        axes.set_ylabel("speed-up")
    else:
        axes.set_ylim(0, 1.08 * max(max(row.efficiency, row.efficiency_against_unbroken)
                                    for row in rows))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylabel("parallel efficiency")
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3)
    figure.savefig(path)


def spans(timings: Json, rank: Json) -> Iterator[tuple[str, float, float, str]]:
    """What a rank did, from when to when, with a label."""
    yield "start-up", 0, timings["startup_seconds"], ""
    for task in rank["tasks"]:
        kind, start, end = DRAWN_AS.get(task["kind"], task["kind"]), task["start"], task["end"]
        if kind == "chunk" and task["warmup_seconds"] > 0:
            warm = min(end, start + task["warmup_seconds"])
            yield "warm-up", start, warm, ""
            start = warm
        label = "" if kind in ("publish", "export") else str(task["index"])
        yield "failed" if task["status"] == "failed" else kind, start, end, label


def plot_timeline(timings: Json, name: str, path: Path) -> None:
    ranks, wall = timings["ranks"], timings["wall_seconds"]
    few = len(ranks) <= MOST_LABELLED_RANKS
    title = (f"{name}: {counted(len(ranks), 'rank')} of {counted(timings['threads'], 'thread')}, "
             f"{wall:.2f} s, measured")
    figure, axes = new_plot(title, 9, min(8, 1.5 + 0.32 * len(ranks)))
    bars: dict[str, list[tuple[int, float, float]]] = {activity: [] for activity in ACTIVITIES}
    for row, rank in enumerate(ranks):
        bars["idle"].append((row, 0, wall))
        for activity, start, end, label in spans(timings, rank):
            bars[activity].append((row, start, end))
            if few and end - start > 0.014 * wall * len(label):
                axes.text((start + end) / 2, row, label, ha="center", va="center_baseline",
                          fontsize=8, color="black" if activity in ("match", "seam") else "white")
    half = 0.4 if few else 0.5
    for activity, boxes in bars.items():
        corners = [[(start, row - half), (end, row - half), (end, row + half), (start, row + half)]
                   for row, start, end in boxes]
        axes.add_collection(PolyCollection(
            corners, facecolors=ACTIVITIES[activity], edgecolors="white", antialiased=few,
            linewidths=0.5 if few else 0, zorder=0 if activity == "idle" else 1))
    axes.set(xlim=(0, wall), ylim=(len(ranks) - 0.5, -0.5), xlabel="seconds", ylabel="rank")
    axes.yaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1, steps=[1, 2, 4, 10]))
    shown = [Patch(color=ACTIVITIES[name], label=name) for name, boxes in bars.items() if boxes]
    axes.legend(handles=shown, loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
                fontsize=8, labelspacing=0.3)
    figure.savefig(path)
