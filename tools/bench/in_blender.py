"""Drives the Mantaflow that is built into Blender: its FLIP solver, the authors' own
implementation of the method, and its whitewater.

    blender -b --factory-startup --python in_blender.py -- dam|drop FRAMES FOLDER
    blender -b --factory-startup --python in_blender.py -- time FOLDER FIRST LAST DENSITY OUT.json
    blender -b --factory-startup --python in_blender.py -- whitewater FOLDER LAST OUT.json
"""
from __future__ import annotations

import ctypes
import importlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any, NoReturn

import bpy
import numpy as np

CELLS = 32
STEPS_A_FRAME = 3
DELETED = 1 << 10


def load_mantaflow() -> Any:
    """Blender registers Mantaflow's classes when it first evaluates a fluid domain."""
    fluid = bpy.context.object.modifiers.new("fluid", "FLUID")
    fluid.fluid_type = "DOMAIN"
    fluid.domain_settings.resolution_max = 8
    fluid.domain_settings.cache_directory = bpy.app.tempdir
    bpy.context.scene.frame_set(1)
    module: Any = importlib.import_module("manta")
    module.setDebugLevel(0)
    return module


manta = load_mantaflow()
solver = manta.Solver(name="bench", gridSize=manta.vec3(CELLS, CELLS, CELLS), dim=3)
flags = solver.create(manta.FlagGrid)
flags.initDomain(boundaryWidth=1)
particles = solver.create(manta.BasicParticleSystem)


def leave() -> NoReturn:
    """Mantaflow aborts if Python frees the solver before its grids."""
    os._exit(0)


def first_liquid(scene: str) -> Any:
    size = manta.vec3(CELLS, CELLS, CELLS)
    corner = size * (manta.vec3(0.4, 0.5, 1) if scene == "dam" else manta.vec3(1, 0.22, 1))
    level = solver.create(manta.Box, p0=manta.vec3(0, 0, 0), p1=corner).computeLevelset()
    if scene == "drop":
        level.join(solver.create(manta.Sphere, center=size * manta.vec3(0.45, 0.5, 0.55),
                                 radius=0.1 * CELLS).computeLevelset())
    return level


def simulate(scene: str, frames: int, folder: Path) -> NoReturn:
    solver.timestep = 0.8
    flow, old_flow = solver.create(manta.MACGrid), solver.create(manta.MACGrid)
    pressure, weights = solver.create(manta.RealGrid), solver.create(manta.VecGrid)
    starts, index = solver.create(manta.IntGrid), solver.create(manta.ParticleIndexSystem)
    speeds = particles.create(manta.PdataVec3)
    level = first_liquid(scene)
    flags.updateFromLevelset(level)
    manta.sampleLevelsetWithParticles(phi=level, flags=flags, parts=particles, discretization=2,
                                      randomness=0.35)
    grid = {"flags": flags, "vel": flow}
    transfer = {**grid, "velOld": old_flow, "parts": particles, "partVel": speeds}
    for frame in range(1, frames + 1):
        for _ in range(STEPS_A_FRAME):
            particles.advectInGrid(**grid, integrationMode=2, deleteInObstacle=False)
            manta.mapPartsToMAC(**transfer, weight=weights)
            manta.extrapolateMACFromWeight(vel=flow, distance=2, weight=weights)
            manta.markFluidCells(parts=particles, flags=flags)
            manta.gridParticleIndex(parts=particles, flags=flags, indexSys=index, index=starts)
            manta.unionParticleLevelset(particles, index, flags, starts, level, 1.0)
            manta.extrapolateLsSimple(phi=level, distance=4, inside=True)
            manta.addGravityNoScale(**grid, gravity=manta.vec3(0, -0.004, 0))
            manta.setWallBcs(**grid)
            manta.solvePressure(**grid, pressure=pressure, phi=level)
            manta.setWallBcs(**grid)
            manta.extrapolateMACSimple(**grid)
            manta.flipVelocityUpdate(**transfer, flipRatio=0.95)
            solver.step()
        particles.save(str(folder / f"pp_{frame:04d}.uni"))
    leave()


def rows_of(data: Any, count: int, width: int) -> Any:
    """A writable view. The data pointer is that of a std::vector."""
    items = ctypes.c_size_t.from_address(int(data.getDataPointer(), 16)).value
    floats: Any = (ctypes.c_float * (width * count)).from_address(items)
    return np.frombuffer(floats, np.float32).reshape(count, width)


def flags_of(system: Any) -> Any:
    """Each row has x, y, z and flags."""
    return rows_of(system, system.pySize(), 4)[:, 3].view(np.int32)


def time_method(folder: Path, frames: range, density: int, result: Path) -> NoReturn:
    """Times the method alone, with no reading or writing. The spacing is 1.5 pi / density."""
    points = solver.create(manta.BasicParticleSystem)
    state = {name: points.create(manta.PdataReal)
             for name in ("surfaceWaveH", "surfaceWaveDtH", "surfaceWaveSource", "surfaceWaveSeed",
                          "surfaceWaveSeedAmplitude")}
    state.update(surfaceNormals=points.create(manta.PdataVec3),
                 coarsePartsPrevPos=particles.create(manta.PdataVec3),
                 surfacePointsDisplaced=solver.create(manta.BasicParticleSystem))
    seconds, counts = [], []
    for frame in frames:
        particles.load(str(folder / f"pp_{frame:04d}.uni"))
        flags_of(particles)[:] = 0  # Particles flagged as new would carry no points.
        manta.markFluidCells(parts=particles, flags=flags)
        began = time.perf_counter()
        manta.particleSurfaceTurbulence(flags=flags, coarseParts=particles, surfPoints=points,
                                        res=CELLS, surfaceDensity=density,
                                        nbSurfaceMaintenanceIterations=4, **state)
        seconds.append(time.perf_counter() - began)
        counts.append(int(np.count_nonzero(flags_of(points) & DELETED == 0)))
    result.write_text(json.dumps({"seconds": seconds, "points": counts}))
    leave()


def time_whitewater(folder: Path, last: int, result: Path) -> NoReturn:
    """Times the calls that Blender makes, with its default settings and cells of 0.74 m."""
    step = solver.timestep = 2.5 / 24
    fall = 0.004 * (0.8 * STEPS_A_FRAME / step) ** 2
    level = solver.create(manta.LevelsetGrid)
    flow, old_flow = solver.create(manta.MACGrid), solver.create(manta.MACGrid)
    weights, normals = solver.create(manta.VecGrid), solver.create(manta.VecGrid)
    starts, index = solver.create(manta.IntGrid), solver.create(manta.ParticleIndexSystem)
    white = solver.create(manta.BasicParticleSystem)
    speeds, forces = particles.create(manta.PdataVec3), white.create(manta.PdataVec3)
    sources = {name: solver.create(manta.RealGrid) for name in ("potTA", "potWC", "potKE")}
    grids = {"flags": flags, "v": flow, "neighborRatio": solver.create(manta.RealGrid)}
    state = {"pts_sec": white, "v_sec": white.create(manta.PdataVec3), "dt": step,
             "l_sec": white.create(manta.PdataReal), "c_s": 0.4, "c_b": 0.77}
    seconds, counts, earlier = 0.0, [], None
    for frame in range(1, last + 1):
        particles.load(str(folder / f"pp_{frame:04d}.uni"))
        places = rows_of(particles, particles.pySize(), 4)[:, :3].copy()
        rows_of(speeds, len(places), 3)[:] = 0 if earlier is None else (places - earlier) / step
        earlier, began = places, time.process_time()
        manta.mapPartsToMAC(vel=flow, flags=flags, velOld=old_flow, parts=particles,
                            partVel=speeds, weight=weights)
        manta.extrapolateMACFromWeight(vel=flow, distance=2, weight=weights)
        manta.markFluidCells(parts=particles, flags=flags)
        manta.gridParticleIndex(parts=particles, flags=flags, indexSys=index, index=starts)
        manta.unionParticleLevelset(particles, index, flags, starts, level, 1.0)
        manta.extrapolateLsSimple(phi=level, distance=4, inside=True)
        manta.extrapolateLsSimple(phi=level, distance=3)
        manta.flipComputeSecondaryParticlePotentials(
            **sources, **grids, normal=normals, phi=level, radius=2, tauMinTA=5, tauMaxTA=20,
            tauMinWC=2, tauMaxWC=8, tauMinKE=1, tauMaxKE=5, scaleFromManta=0.74)
        manta.flipSampleSecondaryParticles(mode="single", **sources, **grids, **state, lMin=10,
                                           lMax=25, k_ta=40, k_wc=200)
        manta.flipUpdateSecondaryParticles(mode="linear", **grids, **state, f_sec=forces, radius=2,
                                           scale=False, k_b=0.5, k_d=0.6,
                                           gravity=manta.vec3(0, -fall, 0))
        manta.flipDeleteParticlesInObstacle(pts=white, flags=flags)
        seconds += time.process_time() - began
        counts.append(white.pySize() and int(np.count_nonzero(flags_of(white) & DELETED == 0)))
    result.write_text(json.dumps({"seconds": seconds, "particles": counts}))
    leave()


def main(words: list[str]) -> None:
    if words[:1] in (["dam"], ["drop"]) and len(words) == 3:
        simulate(words[0], int(words[1]), Path(words[2]))
    if words[:1] == ["time"] and len(words) == 6:
        time_method(Path(words[1]), range(int(words[2]), int(words[3]) + 1), int(words[4]),
                    Path(words[5]))
    if words[:1] == ["whitewater"] and len(words) == 4:
        time_whitewater(Path(words[1]), int(words[2]), Path(words[3]))
    sys.exit(__doc__)


main(sys.argv[sys.argv.index("--") + 1:] if "--" in sys.argv else [])
