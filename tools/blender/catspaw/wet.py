"""Shows the files of `catspaw export --wet` as a clear coat, which lies just over the effectors.

Where it is wet it darkens them and adds a gloss, so their own materials stay as they are.
"""
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import water_mesh, water_studio

# Spacings of the surface's points: how far the coat is lifted, so that no ray mistakes the two.
LIFT = 0.08
# The share of its colour that a surface loses when it is fully wet.
DARKENING = 0.62
# Of the gloss, when it is nearly dry and when it is fully wet.
ROUGHNESS = (0.4, 0.1)


def coat_material() -> Any:
    """The gloss is a film of water, which goes before the dark does. Under the water's surface
    there is no film to be seen, and from behind there is no coat."""
    material = water_studio.with_no_nodes(bpy.data.materials.new("wet"))

    def add(kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
        return water_studio.add_node(material, kind, inputs, **settings)

    def calculate(operation: str, *values: Any) -> Any:
        return add("Math", dict(enumerate(values)), operation=operation).outputs[0]

    def control(name: str, value: float) -> Any:
        node = add("Value", {}, name=name, label=name)
        node.outputs[0].default_value = value
        return node.outputs[0]

    front = calculate("SUBTRACT", 1, add("NewGeometry", {}).outputs["Backfacing"])
    wet = calculate("MULTIPLY", add("Attribute", {}, attribute_name="wet").outputs["Fac"], front)
    dark = calculate("MULTIPLY", calculate("POWER", wet, 0.6), control("Darkening", DARKENING))
    tint = add("BsdfTransparent", {"Color": calculate("SUBTRACT", 1, dark)})
    roughness = add("MapRange", {"Value": wet, "To Min": ROUGHNESS[0], "To Max": ROUGHNESS[1]})
    gloss = add("BsdfGlossy" if bpy.app.version < (4, 0) else "BsdfAnisotropic",
                {"Color": (1, 1, 1, 1), "Roughness": roughness.outputs[0]})
    share = add("Fresnel", {"IOR": water_studio.WATER_INDEX}).outputs[0]
    in_air = calculate("LESS_THAN", add("LightPath", {}).outputs["Transmission Depth"], 0.5)
    for factor in (wet, wet, in_air, control("Gloss", 1)):
        share = calculate("MULTIPLY", share, factor)
    coat = add("MixShader", {0: share, 1: tint.outputs[0], 2: gloss.outputs[0]})
    add("OutputMaterial", {"Surface": coat.outputs[0]})
    material.diffuse_color = (0, 0, 0, 0.4)
    if bpy.app.version < (4, 2):
        material.blend_method, material.shadow_method = "BLEND", "NONE"
    else:
        material.surface_render_method = "BLENDED"
    return material


def add_object(water: Any) -> Any:
    """An empty mesh, which goes where `water` goes. Its material is the one named "wet". Light
    reaches the effectors as if it were not there."""
    added = water_studio.add_object("wet", bpy.data.meshes.new("wet"))
    added.data.materials.append(bpy.data.materials.get("wet") or coat_material())
    added.visible_shadow = added.visible_diffuse = added.visible_volume_scatter = False
    added.parent = water
    return added


def coat_of(marks: water_mesh.WaterMesh) -> water_mesh.WaterMesh:
    """The triangles that are wet anywhere, lifted along their normals by a `height`."""
    triangles = marks.triangles[marks.vertices["wet"][marks.triangles].any(axis=1)]
    is_used = np.zeros(len(marks.vertices), bool)
    is_used[triangles] = True
    kept = ["x", "y", "z", "nx", "ny", "nz", "vx", "vy", "vz"]
    vertices = np.zeros(is_used.sum(), [(name, "f4") for name in [*kept, "height", "wet"]])
    for name in [*kept, "wet"]:
        vertices[name] = marks.vertices[name][is_used]
    vertices["height"] = LIFT * marks.spacing
    for axis in "xyz":
        vertices[axis] += vertices["height"] * vertices["n" + axis]
    return water_mesh.WaterMesh(marks.up, vertices, (np.cumsum(is_used) - 1)[triangles],
                                marks.spacing)


def load(holder: Any, path: Path, time_scale: float = 1) -> None:
    """`time_scale` is the shot's seconds in one of the scene's."""
    marks = water_mesh.read(Path(path))
    if "wet" not in (marks.vertices.dtype.names or ()):
        raise ValueError(f"{path}: not a PLY file from `catspaw export --wet`")
    water_mesh.fill(holder.data, coat_of(marks), time_scale)
