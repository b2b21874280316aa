"""Materials, and a floor, sky and camera to show water. Sizes follow the water's bounds."""
import math
from typing import Any

import bpy
from mathutils import Euler, Matrix, Vector

# Turns each up axis to Blender's z.
UPRIGHT = {"x": ("Y", -90), "-x": ("Y", 90), "y": ("X", 90), "-y": ("X", -90), "z": ("X", 0),
           "-z": ("X", 180)}
# Metres. Less water than this is too shallow to have much colour, and a drink has none.
CLEAR_SIZE = 1.0
WATER_INDEX = 1.333
# How many holes lie in one spacing of the surface's points, and how deeply they cut.
FOAM_HOLES = [(0.5, 0.75), (1.5, 0.5)]
BACKDROP = (0.008, 0.011, 0.016, 1)
# Degrees to the left of the way that the camera looks and above the horizon, radius, and colour.
LIGHTS = [(15, 56, 24, (5.5, 6.6, 7.6)), (-62, 24, 20, (2.2, 2.7, 3.2)),
          (130, 40, 22, (3, 2.8, 2.5)), (10, 12, 26, (0.5, 1.1, 1.7))]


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
    if bpy.app.version < (5, 0):  # Later ones always use nodes.
        owner.use_nodes = True
    owner.node_tree.nodes.clear()
    return owner


def unshadowed(material: Any, shader: Any) -> Any:
    """Light goes straight through it to what lies behind, as caustics are noisy."""
    clear = add_node(material, "BsdfTransparent", {})
    path = add_node(material, "LightPath", {}).outputs
    lighting = add_node(material, "Math", {0: path["Is Shadow Ray"], 1: path["Is Diffuse Ray"]},
                        operation="MAXIMUM")
    return add_node(material, "MixShader",
                    {0: lighting.outputs[0], 1: shader.outputs[0], 2: clear.outputs[0]})


def white_shader(material: Any, glow: float) -> Any:
    """Matte white. Its glow stands for the many bounces within foam."""
    matte = add_node(material, "BsdfDiffuse", {"Color": (0.75, 0.75, 0.75, 1)})
    light = add_node(material, "Emission", {"Color": (0.85, 0.94, 1, 1), "Strength": glow})
    return add_node(material, "AddShader", {0: matte.outputs[0], 1: light.outputs[0]})


def with_foam(material: Any, shader: Any) -> Any:
    """Whitens a shader by the mesh's `foam`, which small holes fray. Those are finer than the
    mesh, and shift as the foam passes, so that they do not seem to stand still."""
    def calculate(operation: str, *values: Any, kind: str = "Math") -> Any:
        return add_node(material, kind, dict(enumerate(values)), operation=operation).outputs[0]

    foam = add_node(material, "Attribute", {}, attribute_name="foam").outputs["Fac"]
    spacing = add_node(material, "Attribute", {}, attribute_name="spacing", attribute_type="OBJECT")
    place = calculate("DIVIDE", add_node(material, "TexCoord", {}).outputs["Object"],
                      spacing.outputs["Fac"], kind="VectorMath")
    place = calculate("MULTIPLY_ADD", foam, (0.7, 0.9, 1.6), place, kind="VectorMath")
    level = foam
    for scale, depth in FOAM_HOLES:
        holes = add_node(material, "TexVoronoi", {"Vector": place, "Scale": scale})
        level = calculate("MULTIPLY_ADD", holes.outputs["Distance"], depth, level)
    share = add_node(material, "MapRange", {"Value": level, "From Min": 0.8, "From Max": 1.9})
    share = calculate("MULTIPLY", share.outputs[0], calculate("POWER", foam, 0.35))
    return add_node(material, "MixShader", {0: share, 1: shader.outputs[0],
                                            2: white_shader(material, 0.08).outputs[0]})


def water_material(size: float) -> Any:
    """Glass that absorbs red, and glows faintly in place of the light that deep water scatters.
    Foam lies over it."""
    material = with_no_nodes(bpy.data.materials.new("water"))
    glass = add_node(material, "BsdfGlass",
                     {"IOR": WATER_INDEX, "Roughness": 0, "Color": (1, 1, 1, 1)})
    surface = with_foam(material, unshadowed(material, glass))
    depth = size / min(size / CLEAR_SIZE, 1) ** 1.5
    tint = add_node(material, "VolumeAbsorption",
                    {"Color": (0.1, 0.7, 0.72, 1), "Density": 14 / depth})
    glow = add_node(material, "Emission",
                    {"Color": (0.015, 0.38, 0.58, 1), "Strength": 1.1 / depth})
    body = add_node(material, "AddShader", {0: tint.outputs[0], 1: glow.outputs[0]})
    add_node(material, "OutputMaterial", {"Surface": surface.outputs[0], "Volume": body.outputs[0]})
    if hasattr(material.cycles, "homogeneous_volume"):  # Blender 5 needs no such hint.
        material.cycles.homogeneous_volume = True
    return material


def add_water(size: float, material: Any = None) -> Any:
    """An empty mesh. Its material is the one given, or else the one named "water"."""
    water = add_object("water", bpy.data.meshes.new("water"))
    water.data.materials.append(material or bpy.data.materials.get("water") or water_material(size))
    return water


def glass_material(name: str, index: float) -> Any:
    """It casts no shadow. Cycles cannot give a point a volume."""
    material = with_no_nodes(bpy.data.materials.new(name))
    glass = add_node(material, "BsdfGlass", {"IOR": index, "Roughness": 0, "Color": (1, 1, 1, 1)})
    add_node(material, "OutputMaterial", {"Surface": unshadowed(material, glass).outputs[0]})
    return material


def droplet_material() -> Any:
    return glass_material("droplets", WATER_INDEX)


def bubble_material() -> Any:
    """Air in water."""
    return glass_material("bubbles", 1 / WATER_INDEX)


def whitewater_material() -> Any:
    material = with_no_nodes(bpy.data.materials.new("whitewater"))
    add_node(material, "OutputMaterial", {"Surface": white_shader(material, 0.5).outputs[0]})
    return material


def add_floor(low: Any, high: Any) -> None:
    """Dark tiles, which fade out away from the water. They lie just inside it, or its underside
    would mirror the sky."""
    size = max(high - low)
    material = with_no_nodes(bpy.data.materials.new("floor"))
    place = add_node(material, "TexCoord", {}).outputs["Object"]
    tiles = add_node(material, "TexBrick", {
        "Vector": place, "Scale": 14 / size, "Brick Width": 1, "Row Height": 1,
        "Mortar Size": 0.02, "Color1": (0.05, 0.05, 0.05, 1), "Color2": (0.04, 0.04, 0.04, 1),
        "Mortar": (0.015, 0.015, 0.015, 1)}, offset=0)
    away = add_node(material, "VectorMath", {0: place}, operation="LENGTH")
    fade = add_node(material, "MapRange", {"Value": away.outputs["Value"], "From Min": 0.3 * size,
                                           "From Max": 1.1 * size}, interpolation_type="SMOOTHSTEP")
    near, far = (add_node(material, "BsdfDiffuse", {"Color": colour})
                 for colour in (tiles.outputs["Color"], BACKDROP))
    floor = add_node(material, "MixShader",
                     {0: fade.outputs[0], 1: near.outputs[0], 2: far.outputs[0]})
    add_node(material, "OutputMaterial", {"Surface": floor.outputs[0]})
    mesh = bpy.data.meshes.new("floor")
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    mesh.from_pydata([(30 * size * x, 30 * size * y, 0) for x, y in corners], [], [(0, 1, 2, 3)])
    mesh.materials.append(material)
    add_object("floor", mesh).location = ((low.x + high.x) / 2, (low.y + high.y) / 2,
                                          low.z + 0.001 * size)


def add_sea_bed(middle: Any, size: float, reach: float) -> Any:
    """A dark plane, `size` under the middle of a tank of that size. Cycles gives a ray none of the
    water's colour unless it ends on something."""
    material = with_no_nodes(bpy.data.materials.new("sea bed"))
    dark = add_node(material, "BsdfDiffuse", {"Color": BACKDROP})
    add_node(material, "OutputMaterial", {"Surface": dark.outputs[0]})
    mesh = bpy.data.meshes.new("sea bed")
    mesh.from_pydata([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [], [(0, 1, 2, 3)])
    mesh.materials.append(material)
    bed = add_object("sea bed", mesh)
    bed.location, bed.scale = middle - Vector((0, 0, size)), [reach + size] * 3
    return bed


def add_sky(azimuth: float) -> None:
    """Soft lights in a dim sky, which the camera sees only in the water. Level water mirrors none
    of them whole, so ripples catch them and nothing is blown out. A sun would be noisy."""
    world = bpy.context.scene.world = with_no_nodes(bpy.data.worlds.new("sky"))
    world.cycles.sampling_method, world.cycles.sample_map_resolution = "MANUAL", 128
    ray = add_node(world, "TexCoord", {}).outputs["Generated"]
    sky = add_node(world, "Background", {"Color": (0.3, 0.4, 0.55, 1)})
    for around, above, radius, colour in LIGHTS:
        towards = Vector((0, 1, 0))
        towards.rotate(Euler((math.radians(above), 0, math.radians(azimuth + around))))
        nearness = add_node(world, "VectorMath", {0: ray, 1: towards}, operation="DOT_PRODUCT")
        share = add_node(world, "MapRange", {
            "Value": nearness.outputs["Value"], "From Min": math.cos(math.radians(radius)),
            "From Max": math.cos(math.radians(0.6 * radius))}, interpolation_type="SMOOTHSTEP")
        light = add_node(world, "Background", {"Color": (*colour, 1), "Strength": share.outputs[0]})
        sky = add_node(world, "AddShader", {0: sky.outputs[0], 1: light.outputs[0]})
    backdrop = add_node(world, "Background", {"Color": BACKDROP})
    is_seen = add_node(world, "LightPath", {}).outputs["Is Camera Ray"]
    both = add_node(world, "MixShader", {0: is_seen, 1: sky.outputs[0], 2: backdrop.outputs[0]})
    add_node(world, "OutputWorld", {"Surface": both.outputs[0]})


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
