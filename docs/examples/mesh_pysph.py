"""Meshes PySPH's dam_break_3d (see ../python.md): python3 mesh_pysph.py OUTPUT_FOLDER"""
import sys

import numpy as np
import pycatspaw
from pysph.solver.utils import get_files, iter_output

files = get_files(sys.argv[1].rstrip("/")) or sys.exit(f"{sys.argv[1]} has no output of PySPH")
(start, fluid), (then, _) = iter_output(files[:2], "fluid")
spacing = np.cbrt(fluid.m[0] / fluid.rho[0])
settings = {
    "input.cell_size": 2 * spacing, "input.fps": 1 / (then["t"] - start["t"]), "input.up": "z",
    "input.identity": "row", "surface.fit": "volume", "waves.dispersion": "water",
    "domain": {"min": np.add([0, -0.5, 0], spacing / 2),  # the walls are rows of particles
               "max": np.subtract([3.22, 0.5, 2], spacing / 2)},
    "obstacles": [{"box": {"min": [2.42, -0.2, -0.1], "max": [2.58, 0.2, 0.161]}}]}
with pycatspaw.Liquid(settings) as liquid:
    for _, fluid in iter_output(files, "fluid"):
        position, velocity = np.c_[fluid.x, fluid.y, fluid.z], np.c_[fluid.u, fluid.v, fluid.w]
        for frame in liquid.step(position, velocity):
            mesh = frame.mesh()
            mesh.write_ply(f"water_{frame.number:04d}.ply")
            print(frame.number, mesh)
