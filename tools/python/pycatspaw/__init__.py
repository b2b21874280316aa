"""Fine waves, whitewater and meshes for a particle liquid, with NumPy arrays in and out.

    with pycatspaw.Liquid({"input.cell_size": 0.05}) as liquid:
        for position, velocity in solver:
            for frame in liquid.step(position, velocity):
                frame.mesh().write_ply(f"water_{frame.number:04d}.ply")
"""
from ._calls import CatspawError, InputError, SettingsError, library
from ._liquid import Frame, Liquid
from ._results import Mesh, Particles, Points

__all__ = ["CatspawError", "Frame", "InputError", "Liquid", "Mesh", "Particles", "Points",
           "SettingsError"]
__version__: str = library.catspaw_version().decode()
