#!/usr/bin/python3
"""Draws the pictures of docs/looks.md: one frame of a finished shot under several wave settings.

    draw_looks.py CATSPAW CONFIGS SHOT.yaml STORE.h5 FRAME OUT_FOLDER

Each view replaces the store's waves, and the last leaves them as the shot file has them.
"""
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import yaml
from PIL import Image

from picture_rows import save_rows

WIDTH, HEIGHT = 320, 220
CAMERA = ["--zoom", "1.9", "--elevation", "45"]
LOOKS = ["calm", "water", "choppy", "rough"]
# What is shown beside the shot file's value.
TRIALS: dict[str, tuple[Any, Any]] = {
    "speed": (3, 12),
    "wavelength": (1.4, 5),
    "octaves": (1, 2),
    "strength": (0.2, 1.5),
    "max_height": (0.05, 0.8),
    "half_life": (0.2, 4),
    "ramp": (0.02, 1.5),
    "diffusion": (0, 0.6),
    "curvature": ([0, 0.008], [0.03, 0.1]),
    "ambient": (0, 0.4),
    "stir": ([0, 0.01], [2, 6]),
}


def draw_view(catspaw: str, shot: str, store: str, frame: str, waves: str) -> Image.Image:
    subprocess.run([catspaw, "rewave", shot, "--set", f"waves={waves}"], check=True,
                   stdout=subprocess.DEVNULL)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([catspaw, "preview", store, f"{folder}/view.png", "--frames", frame,
                        "--size", f"{WIDTH}x{HEIGHT}", "--whitewater", "off", *CAMERA], check=True)
        return Image.open(f"{folder}/view.png").convert("RGB")


def main() -> None:
    if len(sys.argv) != 7:
        sys.exit(__doc__)
    catspaw, configs, shot, store, frame, out = sys.argv[1:]

    def view(waves: str) -> Image.Image:
        return draw_view(catspaw, shot, store, frame, waves)

    looks = [(name, view(Path(configs, "looks", f"{name}.yaml").read_text())) for name in LOOKS]
    save_rows(Path(out, "looks.jpg"), [looks[:2], looks[2:]])
    sides = {key: [(f"{key}: {value}", view(f"{{{key}: {value}}}")) for value in values]
             for key, values in TRIALS.items()}
    plain = view("{}")
    with h5py.File(store, "r") as file:
        usual = yaml.safe_load(file.attrs["shot"])["waves"]
    for key, (lower, higher) in sides.items():
        row = [lower, higher]
        row.insert(sum(value < usual[key] for value in TRIALS[key]),
                   (f"{key}: {usual[key]} (from init)", plain))
        save_rows(Path(out, f"waves_{key}.jpg"), [row])


if __name__ == "__main__":
    main()
