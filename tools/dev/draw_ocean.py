"""Renders the obstacles of a scene in seas from `catspaw export --ocean`, one beside another.

    blender -b SCENE.blend --python draw_ocean.py -- PICTURE.jpg FRAME MESH.ply WHITEWATER.ply ...
"""
import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "blender"))
import render  # noqa: E402
from catspaw import settings, water_mesh, water_studio, whitewater  # noqa: E402

# By the sine of the height above the horizon.
SKY = [(0, (0.85, 0.9, 0.95)), (0.1, (0.55, 0.7, 0.95)), (0.4, (0.25, 0.42, 0.85)),
       (1, (0.12, 0.25, 0.6))]
# Metres: the size of a body of water that has the colour of the deep.
DEEP = 20


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="draw_ocean.py", description=__doc__)
    add = parser.add_argument
    add("out", type=Path)
    add("frame", type=int)
    add("files", type=Path, nargs="+", help="a mesh and its whitewater, for each view")
    add("--eye", type=float, nargs=3, default=[5.8, -4.6, 2.6])
    add("--target", type=float, nargs=3, default=[0.4, 0, 0.95])
    add("--size", type=render.picture_size, default=(480, 270))
    add("--samples", type=int, default=16)
    parser.set_defaults(fps=None, shutter=0)
    return parser.parse_args(sys.argv[sys.argv.index("--") + 1:])


def add_clouded_sky() -> None:
    """Calm water mirrors the clouds, so the least slope shows."""
    world = bpy.context.scene.world = water_studio.with_no_nodes(bpy.data.worlds.new("sky"))
    world.cycles.sampling_method = "NONE"

    def add(kind: str, inputs: dict[Any, Any], **options: Any) -> Any:
        return water_studio.add_node(world, kind, inputs, **options)

    ray = add("TexCoord", {}).outputs["Generated"]
    ramp = add("ValToRGB", {0: add("SeparateXYZ", {0: ray}).outputs["Z"]})
    stops = ramp.color_ramp.elements
    stops.remove(stops[1])
    for height, colour in SKY:
        (stops.new(height) if height else stops[0]).color = (*colour, 1)
    flattened = add("VectorMath", {0: ray, 1: (1, 1, 5)}, operation="MULTIPLY").outputs[0]
    noise = add("TexNoise", {"Vector": flattened, "Scale": 2.5, "Detail": 4}).outputs[0]
    cloud = add("MapRange", {"Value": noise, "From Min": 0.5, "From Max": 0.75}).outputs[0]
    light = add("MixRGB", {0: cloud, 1: ramp.outputs[0], 2: (1.3, 1.25, 1.2, 1)}).outputs[0]
    add("OutputWorld", {"Surface": add("Background", {"Color": light}).outputs[0]})


def set_stage(options: argparse.Namespace) -> None:
    paint = bpy.data.materials.new("hull")
    paint.diffuse_color = (0.5, 0.12, 0.05, 1)
    for each in bpy.data.objects:
        each.hide_render = not settings.fluid_of(each, "EFFECTOR")
        if not each.hide_render:
            each.data.materials.append(paint)
    render.apply_options(options)
    water_studio.set_up_cycles()
    add_clouded_sky()
    water_studio.add_sea_bed(Vector((0, 0, 0)), DEEP / 2, 5e3)
    lens = bpy.data.cameras.new("camera")
    lens.lens, lens.clip_end = 35, 1e5
    camera = bpy.context.scene.camera = water_studio.add_object("camera", lens)
    camera.location = options.eye
    towards = Vector(options.target) - camera.location
    camera.rotation_euler = towards.to_track_quat("-Z", "Y").to_euler()
    bpy.context.scene.frame_set(options.frame)


def main() -> None:
    options = parse_arguments()
    set_stage(options)
    water = water_studio.add_water(DEEP)
    points = whitewater.add_objects(water)
    with tempfile.TemporaryDirectory() as drafts:
        views = []
        for mesh, white in zip(options.files[::2], options.files[1::2]):
            whitewater.load(points, water_mesh.read(white, "--whitewater"))
            views.append(Path(drafts, f"{mesh.stem}{options.out.suffix}"))
            render.render(water, mesh, views[-1])
        render.join(views, options.out.absolute())


main()
