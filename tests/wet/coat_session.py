"""Runs in Blender for test_coat.py, in the folder after --: records a cube, and coats it."""
import json
import sys
from pathlib import Path

import bpy
import numpy as np

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools" / "blender"))
from catspaw import effectors, water_studio, wet  # noqa: E402

folder = Path(sys.argv[-1])
cube = bpy.data.objects["Cube"]
cube.modifiers.new("fluid", "FLUID").fluid_type = "EFFECTOR"


def record(is_fresh=False):
    recording = effectors.Recording(cube, folder, "cube", 0, is_fresh)
    recording.add(1, bpy.context.evaluated_depsgraph_get())
    recording.write()
    return (folder / "cube.ply").read_bytes()


mapped = record()
cube.data.uv_layers.remove(cube.data.uv_layers[0])
found = {"keeps_mapped": record() == mapped, "renews": b"texcoord" not in record(True)}
plain = record()
cube.data.uv_layers.new()
found["keeps_plain"] = record() == plain
cube.location.x += 1
found["follows_shape"] = b"texcoord" in record()

coat = wet.add_object(water_studio.add_water(1))
wet.load(coat, folder / "wet.ply", 1)
places = np.array([vertex.co[:] for vertex in coat.data.vertices])
found["low"], found["high"] = places.min(axis=0).tolist(), places.max(axis=0).tolist()
found["most_wet"] = max(each.value for each in coat.data.attributes["wet"].data)
(folder / "mapped.ply").write_bytes(mapped)
(folder / "found.json").write_text(json.dumps(found))
