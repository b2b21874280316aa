"""A coarse liquid with catspaw's waves, against finer FLIP runs of the same scene.

    against_fine.py PROGRAM SCENE FOLDER PICTURE

It prints a table of CPU times and slopes, and draws the picture. Simulations in FOLDER are kept.
"""
import os
import resource
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
from PIL import Image
from scipy.interpolate import griddata
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

COARSE, FINER = 24, (48, 96, 144)  # cells along the tank
FRAMES, MEASURED, SHOWN = 48, (36, 40, 44, 48), 44
TANK = 5.0  # metres
# A fine run is surfaced only around the measured frames, and that is not counted in its time.
WARMUP = 6
# Metres. The jet is no wave, so slopes count from JET off the middle, and fade in over TAPER.
JET, MARGIN, TAPER = 0.5, 0.1, 0.5
HIGHEST = 1.5  # above this, the jet leans over the pool
ALONG = np.linspace(MARGIN, TANK - MARGIN, 384)  # where heights are sampled
BANDS = TANK / COARSE * 2.0 ** np.arange(3, -3, -1)  # the octaves' ends, in metres
VIEW = ["--size", "400x300", "--eye", "2.5,6,10", "--target", "2.5,1.1,2.6", "--fov", "30"]


@dataclass
class Run:
    label: str
    particles: int
    seconds: float
    heights: list[np.ndarray]
    picture: Path


def catspaw(*words: object, **settings: object) -> float:
    """Runs the program on one thread, and gives its CPU time. `__` in a key stands for a dot."""
    sets = [f"--set={key.replace('__', '.')}={value}" for key, value in settings.items()]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.argv[1], *map(str, words), *sets], check=True, stdout=sys.stderr,
                   env={**os.environ, "OMP_NUM_THREADS": "1"})
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def count_vertices(path: Path) -> int:
    with path.open("rb") as file:
        return next(int(line.split()[2]) for line in file if line.startswith(b"element vertex"))


def height_field(path: Path) -> np.ndarray:
    """Of the mesh's largest piece, which is the pool without its drops and pockets."""
    mesh = meshio.read(path)
    corners, count = mesh.cells_dict["triangle"], len(mesh.points)
    edges = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
    piece = connected_components(coo_matrix((np.ones(corners.size), edges), (count, count)))[1]
    pool = mesh.points[piece == np.bincount(piece).argmax()]
    pool = pool[pool[:, 1] < HIGHEST]
    return griddata(pool[:, [0, 2]], pool[:, 1], tuple(np.meshgrid(ALONG, ALONG)), fill_value=0)


def window() -> np.ndarray:
    def rise(metres: np.ndarray) -> np.ndarray:
        return np.sin(np.pi / 2 * np.clip(metres / TAPER, 0, 1)) ** 2

    x, z = np.meshgrid(ALONG - TANK / 2, ALONG - TANK / 2)
    half = TANK / 2 - MARGIN
    return rise(np.hypot(x, z) - JET) * rise(half - abs(x)) * rise(half - abs(z))


def slopes(heights: list[np.ndarray], ends: np.ndarray) -> np.ndarray:
    """The root mean square slope of the waves between each pair of falling wavelengths."""
    step, weight = ALONG[1] - ALONG[0], window()
    power = sum(abs(np.fft.fft2(weight * slope, norm="ortho")) ** 2
                for field in heights for slope in np.gradient(field, step))
    along = np.fft.fftfreq(len(ALONG), step)
    in_bands = np.histogram(np.hypot(*np.meshgrid(along, along)), 1 / ends, weights=power)[0]
    return np.sqrt(in_bands / (len(heights) * np.sum(weight ** 2)))


def finest_waves(heights: list[np.ndarray]) -> float:
    """The wavelength below which lies a twentieth of the mean square slope of all the bands."""
    ends = np.geomspace(BANDS[0], BANDS[-1], 200)
    longer = np.cumsum(slopes(heights, ends) ** 2)
    return float(np.interp(0.95 * longer[-1], longer, ends[1:]))


def simulate(cells: int) -> tuple[Path, float]:
    folder = Path(sys.argv[3]).resolve() / f"cells_{cells}"
    note = folder / "seconds"
    if not note.exists():
        seconds = catspaw("simulate", sys.argv[2], resolution=cells, frames=FRAMES,
                          output__particles=folder / "particles_####.ply")
        note.write_text(f"{seconds}\n")
    return folder, float(note.read_text())


def surface(folder: Path, **settings: object) -> float:
    """With the look that `init` picks, but no whitewater."""
    (folder / "shot.yaml").unlink(missing_ok=True)
    catspaw("init", folder / "particles_####.ply", "--output", folder / "shot.yaml")
    return catspaw("run", folder / "shot.yaml", "--fresh", whitewater__enabled="false",
                   chunks__frames=0, output__store=folder / "shot.h5", **settings)


def measure(label: str, folder: Path, seconds: float, waves: str) -> Run:
    store = folder / "shot.h5"
    catspaw("export", store, folder / f"{waves}_#.ply", "--mesh", "--top", "--waves", waves,
            "--frames", ",".join(map(str, MEASURED)))
    catspaw("preview", store, folder / f"{waves}_#.png", "--frames", SHOWN, "--waves", waves, *VIEW)
    picture = folder / f"{waves}_{SHOWN}.png"
    return Run(label, count_vertices(folder / "particles_0001.ply"), seconds,
               [height_field(folder / f"{waves}_{frame}.ply") for frame in MEASURED], picture)


def make_runs() -> list[Run]:
    folder, seconds = simulate(COARSE)
    added = surface(folder)
    runs = [measure(f"FLIP {COARSE} with catspaw", folder, seconds + added, "on"),
            measure(f"FLIP {COARSE}", folder, seconds, "off")]
    for cells in FINER:
        folder, seconds = simulate(cells)
        surface(folder, input__frames=[MEASURED[0] - WARMUP, FRAMES], surface__spacing=0.5)
        runs.append(measure(f"FLIP {cells}", folder, seconds, "off"))
    return runs


def print_table(runs: list[Run]) -> None:
    bands = [f"{long * 100:.0f} to {short * 100:.0f} cm" for long, short in zip(BANDS, BANDS[1:])]
    print("| " + " | ".join(["Run", "Particles", "CPU seconds", "Finest waves", *bands]) + " |")
    print("|---" * (4 + len(bands)) + "|")
    for run in runs:
        print(f"| {run.label} | {run.particles:,} | {run.seconds:.1f} | "
              f"{100 * finest_waves(run.heights):.0f} cm | "
              + " | ".join(f"{slope:.3f}" for slope in slopes(run.heights, BANDS)) + " |")


def draw(runs: list[Run], path: str) -> None:
    figure, panes = plt.subplots(2, 3, figsize=(12, 6.6), layout="constrained")
    for pane, run in zip(panes.flat, runs):
        pane.imshow(Image.open(run.picture))
        pane.set_title(f"{run.label}: {run.seconds:.1f} s")
        pane.axis("off")
    chart = panes.flat[-1]
    ends = np.geomspace(BANDS[0], BANDS[-1], 3 * len(BANDS) - 2)
    for run in runs:
        chart.loglog(100 * np.sqrt(ends[1:] * ends[:-1]), slopes(run.heights, ends),
                     label=run.label, linewidth=3 if run is runs[0] else 1.2)
    chart.set(xlabel="wavelength, cm", ylabel="slope in a third of an octave")
    chart.set_xticks([10, 20, 40, 80, 160], ["10", "20", "40", "80", "160"])
    chart.minorticks_off()
    chart.legend(fontsize="small")
    figure.savefig(path, dpi=90, pil_kwargs={"quality": 85, "optimize": True})


if __name__ == "__main__":
    measured = make_runs()
    print_table(measured)
    draw(measured, sys.argv[4])
