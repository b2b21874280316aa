"""Run by Blender: has Cycles bake each output of the texture's node group to a mesh's vertices."""
import json
import sys
from pathlib import Path

import bpy

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tools" / "blender"))
from catspaw import texture, water_mesh, water_studio  # noqa: E402

LIFT = 100  # since a bake has no negative colours

source, result = map(Path, sys.argv[sys.argv.index("--") + 1:])
bpy.ops.wm.read_factory_settings(use_empty=True)
material = water_studio.with_no_nodes(bpy.data.materials.new("probe"))
water = water_studio.add_water(1, material)
for _ in range(2):  # as playback fills it
    water_mesh.fill(water.data, water_mesh.read(source))
    texture.node_group()
seen = {"groups": len(bpy.data.node_groups),
        "attributes": {name: [each.vector[:] for each in water.data.attributes[name].data]
                       for name in ("surface_rest", "rest2")}}
group = water_studio.add_node(material, "Group", {
    "Color": (0.1, 0.1, 0.1, 1), "Color 2": (0.3, 0.3, 0.3, 1), "Keep Contrast": 1,
    "Feature Size": 0.03}, node_tree=texture.node_group())
lifted = water_studio.add_node(material, "VectorMath", {1: (LIFT,) * 3})
glow = water_studio.add_node(material, "Emission", {"Color": lifted.outputs[0]})
water_studio.add_node(material, "OutputMaterial", {"Surface": glow.outputs[0]})
water.data.color_attributes.active_color = water.data.color_attributes.new(
    "baked", "FLOAT_COLOR", "POINT")
water.select_set(True)
bpy.context.view_layer.objects.active = water
scene = bpy.context.scene
scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
for name in "Rest", "Rest 2", "Color":
    material.node_tree.links.new(group.outputs[name], lifted.inputs[0])
    bpy.ops.object.bake(type="EMIT", target="VERTEX_COLORS")
    seen[name] = [[value - LIFT for value in each.color[:3]]
                  for each in water.data.color_attributes["baked"].data]
result.write_text(json.dumps(seen))
