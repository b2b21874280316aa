"""A water material, and a floor, sky and camera to show it. Sizes follow the water's bounds."""
import math
from typing import Any

import bpy
from mathutils import Euler, Matrix, Vector

# Turns each up axis to Blender's z.
UPRIGHT = {"x": ("Y", -90), "-x": ("Y", 90), "y": ("X", 90), "-y": ("X", -90), "z": ("X", 0),
           "-z": ("X", 180)}


def upright(up: str) -> Any:
    axis, degrees = UPRIGHT[up]
    return Matrix.Rotation(math.radians(degrees), 4, axis)


def add_object(name: str, data: Any) -> Any:
    added = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(added)
    return added


def add_node(owner: Any, kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
    """Each input is a value, or another node's output."""
    node = owner.node_tree.nodes.new("ShaderNode" + kind)
    for name, value in settings.items():
        setattr(node, name, value)
    for name, value in inputs.items():
        if isinstance(value, bpy.types.NodeSocket):
            owner.node_tree.links.new(value, node.inputs[name])
        else:
            node.inputs[name].default_value = value
    return node


def with_no_nodes(owner: Any) -> Any:
    owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner


def water_material(size: float) -> Any:
    """Glass that absorbs red. Light goes straight through to the floor, as caustics are noisy."""
    material = with_no_nodes(bpy.data.materials.new("water"))
    glass = add_node(material, "BsdfGlass", {"IOR": 1.333, "Roughness": 0, "Color": (1, 1, 1, 1)})
    clear = add_node(material, "BsdfTransparent", {})
    path = add_node(material, "LightPath", {}).outputs
    lighting = add_node(material, "Math", {0: path["Is Shadow Ray"], 1: path["Is Diffuse Ray"]},
                        operation="MAXIMUM")
    surface = add_node(material, "MixShader",
                       {0: lighting.outputs[0], 1: glass.outputs[0], 2: clear.outputs[0]})
    tint = add_node(material, "VolumeAbsorption",
                    {"Color": (0.15, 0.68, 0.8, 1), "Density": 5.5 / size})
    add_node(material, "OutputMaterial", {"Surface": surface.outputs[0], "Volume": tint.outputs[0]})
    return material


def add_floor(low: Any, high: Any) -> None:
    size = max(high - low)
    material = with_no_nodes(bpy.data.materials.new("floor"))
    place = add_node(material, "TexCoord", {}).outputs["Object"]
    tiles = add_node(material, "TexBrick", {
        "Vector": place, "Scale": 10 / size, "Brick Width": 1, "Row Height": 1,
        "Mortar Size": 0.025, "Color1": (0.3, 0.3, 0.28, 1), "Color2": (0.27, 0.27, 0.26, 1),
        "Mortar": (0.17, 0.17, 0.17, 1)}, offset=0)
    matte = add_node(material, "BsdfDiffuse", {"Color": tiles.outputs["Color"]})
    add_node(material, "OutputMaterial", {"Surface": matte.outputs[0]})
    mesh = bpy.data.meshes.new("floor")
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    mesh.from_pydata([(30 * size * x, 30 * size * y, 0) for x, y in corners], [], [(0, 1, 2, 3)])
    mesh.materials.append(material)
    add_object("floor", mesh).location = low - Vector((0, 0, 0.002 * size))


def add_sky(azimuth: float) -> None:
    """A sky that brightens behind the water, for its ripples to catch. A sun would be noisy."""
    world = bpy.context.scene.world = with_no_nodes(bpy.data.worlds.new("sky"))
    world.cycles.sampling_method, world.cycles.sample_map_resolution = "MANUAL", 128
    glow = Vector((-0.4, 0.64, 0.66)).normalized()
    glow.rotate(Euler((0, 0, math.radians(azimuth))))
    ray = add_node(world, "TexCoord", {}).outputs["Generated"]
    nearness = add_node(world, "VectorMath", {0: ray, 1: glow}, operation="DOT_PRODUCT")
    share = add_node(world, "MapRange", {"Value": nearness.outputs["Value"], "From Min": 0.76},
                     interpolation_type="SMOOTHSTEP")
    plain = add_node(world, "Background", {"Color": (0.6, 0.78, 1.05, 1)})
    bright = add_node(world, "Background", {"Color": (1, 0.98, 0.95, 1), "Strength": 5})
    sky = add_node(world, "MixShader",
                   {0: share.outputs[0], 1: plain.outputs[0], 2: bright.outputs[0]})
    add_node(world, "OutputWorld", {"Surface": sky.outputs[0]})


def add_camera(low: Any, high: Any, azimuth: float, elevation: float, zoom: float) -> None:
    """Backs away from the middle of a box until all of it is in the picture."""
    scene = bpy.context.scene
    lens = bpy.data.cameras.new("camera")
    lens.sensor_fit = "VERTICAL"
    reach_y = math.tan(math.radians(15))
    reach_x = reach_y * scene.render.resolution_x / scene.render.resolution_y
    lens.lens = zoom * 0.5 * lens.sensor_height / reach_y
    scene.camera = add_object("camera", lens)
    scene.camera.rotation_euler = Euler((math.radians(90 - elevation), 0, math.radians(azimuth)))
    turn = scene.camera.rotation_euler.to_matrix()
    half = (high - low) / 2
    corners = [Vector((x * half.x, y * half.y, z * half.z)) @ turn
               for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
    distance = max(seen.z + max(abs(seen.x) / reach_x, abs(seen.y) / reach_y) for seen in corners)
    scene.camera.location = low + half + turn @ Vector((0, 0, distance))
    lens.clip_start, lens.clip_end = 0.01 * distance, 100 * distance


def set_up_cycles() -> None:
    scene = bpy.context.scene
    scene.cycles.device = "CPU"
    scene.cycles.max_bounces = scene.cycles.transmission_bounces = 16
    scene.cycles.glossy_bounces = 8
    scene.cycles.diffuse_bounces = 1
    scene.cycles.transparent_max_bounces = 32
    scene.cycles.caustics_reflective = scene.cycles.caustics_refractive = False
    scene.view_settings.view_transform = "Standard"
