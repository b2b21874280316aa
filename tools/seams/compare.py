#!/usr/bin/python3
"""Runs a shot as one chunk, in stitched chunks and in unstitched chunks, prints the stitched run's
seam figures, and plots all three. The shot's own store is not touched. Exits 1 if a figure misses.
"""
from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.figure

from figures import judge, own_figures, read_store, seams_of, shared_figures

PROGRAM = os.environ.get("CATSPAW", str(Path(__file__).resolve().parents[2] / "build" / "catspaw"))
RUNS = {"serial": ("chunks.frames=0", "black"),
        "stitched": ("stitch.enabled=true", "tab:blue"),
        "unstitched": ("stitch.enabled=false", "tab:red")}
PANELS = {"kept": "Share of points alive two frames on",
          "place_jolt": "Jolt of place (spacings)",
          "rms": "Wave rms (spacings)",
          "correlation": "Wave correlation with the serial run"}


def plot(stores: dict[str, Path], picture: Path) -> None:
    figure = matplotlib.figure.Figure(figsize=(10, 5.6), layout="constrained")
    axes = dict(zip(PANELS, figure.subplots(2, 2, sharex=True).flat))
    serial = read_store(stores["serial"])
    for name in reversed(RUNS):
        frames = read_store(stores[name])
        figures = {**own_figures(frames), **shared_figures(frames, serial)}
        for key, panel in axes.items():
            panel.plot(figures["frame"], figures[key], color=RUNS[name][1], label=name,
                       linewidth=0.9 if name == "serial" else 1.8)
    for key, panel in axes.items():
        panel.set_title(PANELS[key], fontsize=11)
        panel.set_ylim(bottom=0)
        for seam in seams_of(stores["stitched"]):
            panel.axvline(seam - 0.5, color="0.8", linewidth=0.8, zorder=0)
    axes["kept"].legend(loc="lower left")
    figure.supxlabel("Frame (grey lines are seams)", fontsize=10)
    figure.savefig(picture, dpi=100)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shot", type=Path)
    parser.add_argument("picture", type=Path)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        stores = {name: Path(scratch) / f"{name}.h5" for name in RUNS}
        for name, store in stores.items():
            settings = [*options.set, RUNS[name][0], f"output.store={store}"]
            words = [word for setting in settings for word in ("--set", setting)]
            result = subprocess.run([PROGRAM, "run", options.shot, *words], text=True,
                                    stderr=subprocess.PIPE, check=False)
            if result.returncode != 0:
                sys.exit(result.stderr)
        if not seams_of(stores["stitched"]):
            sys.exit(f"{options.shot} has one chunk: add --set chunks.frames=N")
        verdicts = judge(stores["stitched"], stores["serial"])
        plot(stores, options.picture)
    for name, (value, holds) in verdicts.items():
        print(f"{'ok  ' if holds else 'MISS'} {value:7.3f}  {name}")
    return 0 if all(holds for _, holds in verdicts.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
