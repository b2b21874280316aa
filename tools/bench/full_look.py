"""What the whitewater, its sheets and its mist cost, with the look of open water."""
from __future__ import annotations

from pathlib import Path

import caches
from timed import UNBROKEN, WHITEWATER, Run, in_turns, run, water_look


def in_full(shot: Path, *settings: str) -> Run:
    """With the values that `init` writes, so that the run does not estimate them again."""
    return run(shot, *water_look(), WHITEWATER, f"surface.spacing={caches.INIT_SPACING}",
               "input.up=y", "input.fps=24", "input.hollow=false", *settings)


def white_large(home: Path, repeats: int) -> None:
    """The largest case on one core, with the full look and with no whitewater."""
    shot = caches.deep_pool(home)
    runs = in_turns(repeats, lambda: in_full(shot),
                    lambda: in_full(shot, "whitewater.enabled=false"))
    for name, one in zip(("with whitewater", "without"), runs):
        print(f"{name}: {one.wall / caches.DEEP_FRAMES:.2f} s a frame, peak {one.peak_gb:.2f} GB")


def white_chunks(home: Path, repeats: int) -> None:
    """With the full look: 480 frames in chunks of 40 against an unbroken run, and its stages."""
    shot = caches.dam(home)
    unbroken, cut = in_turns(repeats, lambda: in_full(shot, UNBROKEN),
                             lambda: in_full(shot, "chunks.frames=40"))
    print(f"CPU time: {cut.cpu:.2f} s against {unbroken.cpu:.2f} s: "
          f"{cut.cpu / unbroken.cpu:.2f} times")
    for stage in ("whitewater", "mist", "foam", "publish"):
        print(f"{stage}: {1e3 * unbroken.timings['stages'][stage] / caches.DAM_FRAMES:.1f} ms "
              "a frame")
