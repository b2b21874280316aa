#!/usr/bin/python3
"""Draws what each rank did when, from the file that `catspaw run --timings` wrote."""
import argparse
from pathlib import Path

from plots import plot_timeline
from runs import load_timings, run_tool


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timings", type=Path, metavar="TIMINGS.json")
    parser.add_argument("picture", type=Path, metavar="OUT.png", help="or .svg or .pdf")
    arguments = parser.parse_args()
    if arguments.picture.suffix.lower() not in (".png", ".svg", ".pdf"):
        parser.error(f"{arguments.picture} must end in .png, .svg or .pdf")
    plot_timeline(load_timings(arguments.timings), arguments.timings.stem, arguments.picture)


if __name__ == "__main__":
    run_tool("timeline", main)
