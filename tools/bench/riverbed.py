"""The benchmark of obstacles: a stream over a rough bed and many rocks, made by `simulate`."""
from __future__ import annotations

import json
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import caches
import outputs
from timed import PROGRAM, ROOT, run, water_look

# Metres.
SIZE = (8.0, 2.0, 4.0)
CELL, LEVEL = 0.125, 0.875
FRAMES, ROCKS = 24, 100
COARSE_TRIANGLES, FINE_TRIANGLES = 10_000, 1_000_000


def bed_height(x: Any, z: Any) -> Any:
    return 0.25 + 0.1 * np.sin(2.1 * x) * np.cos(1.7 * z) + 0.04 * np.sin(7 * x + 3 * np.sin(5 * z))


def write_bed(path: Path, triangles: int) -> None:
    """Its rim lies outside the tank and drops below the floor, which makes it a solid."""
    rows = round(np.sqrt(triangles / 2 * SIZE[2] / SIZE[0]))
    x, z = np.meshgrid(np.linspace(-0.5, SIZE[0] + 0.5, triangles // (2 * rows) + 1),
                       np.linspace(-0.5, SIZE[2] + 0.5, rows + 1))
    y = np.pad(bed_height(x, z)[1:-1, 1:-1], 1, constant_values=-1)
    number = np.arange(1, x.size + 1).reshape(x.shape)
    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    with path.open("w") as file:
        np.savetxt(file, np.stack([x, y, z], axis=-1).reshape(-1, 3), "v %.6f %.6f %.6f")
        np.savetxt(file, np.stack([a, c, b, a, d, c], axis=-1).reshape(-1, 3), "f %d %d %d")


def bed_and_rocks(folder: Path, bed: str) -> list[Any]:
    random = np.random.default_rng(1)
    listed: list[Any] = [{"mesh": str(folder / bed)}]
    for _ in range(ROCKS):
        x, z = random.uniform((1, 0), (SIZE[0] - 1, SIZE[2]))
        listed.append({"mesh": {"file": str(ROOT / "configs" / "meshes" / "rock.obj"),
                                "scale": 0.12 + 0.5 * random.random() ** 6,
                                "translate": [x, bed_height(x, z) + 0.1, z],
                                "rotate": random.uniform(0, 360, 3).tolist()}})
    return listed


def stream(home: Path) -> Path:
    """Its shot lists no obstacles."""
    tank = {"min": [0, 0, 0], "max": SIZE}

    def water(length: float) -> Any:
        return [{"box": {"min": [0, 0, 0], "max": [length, LEVEL, SIZE[2]]},
                 "velocity": [1.5, 0, 0]}]

    def fill(draft: Path) -> None:
        write_bed(draft / "coarse.obj", COARSE_TRIANGLES)
        write_bed(draft / "fine.obj", FINE_TRIANGLES)
        scene = draft / "scene.yaml"
        scene.write_text(json.dumps({
            "domain": tank, "resolution": round(SIZE[0] / CELL), "frames": FRAMES,
            "gravity": [0.5, -9.81, 0], "liquid": water(SIZE[0]), "inflows": water(3 * CELL),
            "outflows": [{"box": {"min": [SIZE[0] - 2 * CELL, 0, 0], "max": SIZE}}],
            "obstacles": bed_and_rocks(draft, "coarse.obj"),
            "output": {"particles": "p_####.ply"}}))
        subprocess.run([PROGRAM, "simulate", scene], check=True, stderr=subprocess.DEVNULL)
        scene.unlink()

    folder = caches.kept(home / "stream", fill)
    shot = folder.with_suffix(".yaml")
    shot.write_text(json.dumps({
        "input": {"particles": "stream/p_####.ply", "cell_size": CELL, "up": "y", "hollow": False,
                  "underside": False},
        "domain": tank, "output": {"store": "out/shot.h5"}}, indent=2))
    return shot


def predicted_gb(shot: Path, settings: list[str]) -> float:
    words = [word for setting in settings for word in ("--set", setting)]
    plan = subprocess.run([PROGRAM, "plan", shot, *words], check=True, text=True,
                          capture_output=True).stdout
    size, unit = re.findall(r"memory +([\d.]+) (\w)B a rank", plan)[0]
    return float(size) * {"M": 1e-3, "G": 1.0}[unit]


def obstacles(home: Path, repeats: int) -> None:
    """A rough bed and 100 rocks against the same particles with no obstacles, on one core."""
    shot, folder = stream(home), home / "stream"
    cases = {name: [*water_look(), f"obstacles={json.dumps(listed)}"] for name, listed in (
        ("no obstacles", []),
        (f"rocks on {COARSE_TRIANGLES:,} triangles", bed_and_rocks(folder, "coarse.obj")),
        (f"rocks on {FINE_TRIANGLES:,} triangles", bed_and_rocks(folder, "fine.obj")))}
    rounds = [[(run(shot, *settings), outputs.mesh(shot)) for settings in cases.values()]
              for _ in range(repeats)]
    seconds = np.median([[(ran.wall, meshed.wall) for ran, meshed in turn] for turn in rounds], 0)
    shutil.rmtree(shot.parent / "out")
    for (name, settings), (ran, _), walls in zip(cases.items(), rounds[0], seconds):
        predicted = predicted_gb(shot, settings)
        print(f"{name}: {ran.timings['points'] / ran.timings['frames']:,.0f} points a frame; run "
              f"{walls[0]:.2f} s, meshes {walls[1]:.2f} s; memory {1e3 * predicted:.0f} MB "
              f"predicted, {1e3 * ran.peak_gb:.0f} measured ({predicted / ran.peak_gb - 1:+.0%})")
    ratio, added = seconds[1] / seconds[0], seconds[2] - seconds[1]
    # With no obstacles listed, the hollows that they leave in the liquid get a surface too.
    points = rounds[0][1][0].timings["points"] / rounds[0][0][0].timings["points"]
    print(f"with obstacles, a run takes {ratio[0]:.2f} times as long ({ratio[0] / points:.2f} for "
          f"each point), and meshes {ratio[1]:.2f}")
    print(f"a million triangles add {added[0]:.2f} s to the run, and {added[1]:.2f} s to meshes")
