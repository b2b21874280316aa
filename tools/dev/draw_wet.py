"""Renders a baked liquid over its effectors, without wet marks and below that with them.

    blender -b SCENE.blend --python draw_wet.py -- FOLDER MARKS.ply PICTURE.jpg --frame 45 [OPTIONS]

FOLDER is where the add-on has put its water, and MARKS.ply is that frame of `catspaw export --wet`.
"""
import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "blender"))
import render  # noqa: E402
from catspaw import settings, water_mesh, water_studio, wet, whitewater  # noqa: E402


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="draw_wet.py", description=__doc__)
    for name in ("folder", "marks", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--frame", type=int, required=True)
    parser.add_argument("--box", type=float, nargs=6, required=True, help="what the camera sees")
    parser.add_argument("--view", type=float, nargs=3, default=[35, 40, 1],
                        help="azimuth, elevation and zoom")
    parser.add_argument("--light", type=float, default=0, help="degrees by which to turn the sky")
    parser.add_argument("--size", type=render.picture_size, default=(480, 270))
    parser.add_argument("--samples", type=int, default=24)
    parser.set_defaults(fps=None, shutter=0)
    return parser.parse_args(sys.argv[sys.argv.index("--") + 1:])


def sandstone() -> Any:
    material = water_studio.with_no_nodes(bpy.data.materials.new("sandstone"))
    place = water_studio.add_node(material, "NewGeometry", {}).outputs["Position"]
    grain = water_studio.add_node(material, "TexNoise", {"Vector": place, "Scale": 30, "Detail": 6})
    ramp = water_studio.add_node(material, "ValToRGB", {0: grain.outputs[0]})
    dark, light = ramp.color_ramp.elements
    dark.color, light.color = (0.3, 0.2, 0.11, 1), (0.62, 0.46, 0.28, 1)
    matte = water_studio.add_node(material, "BsdfDiffuse", {"Color": ramp.outputs[0]})
    water_studio.add_node(material, "OutputMaterial", {"Surface": matte.outputs[0]})
    return material


def set_stage(options: argparse.Namespace) -> Any:
    """Returns the water's object."""
    stone = sandstone()
    for each in bpy.data.objects:
        each.hide_render = not settings.fluid_of(each, "EFFECTOR")
        if not each.hide_render:
            each.data.materials.clear()
            each.data.materials.append(stone)
            each.data.polygons.foreach_set("use_smooth", [True] * len(each.data.polygons))
    render.apply_options(options)
    water_studio.set_up_cycles()
    water_studio.add_sky(options.view[0] + options.light)
    water_studio.add_camera(Vector(options.box[:3]), Vector(options.box[3:]), *options.view)
    domain = next(each for each in bpy.data.objects if settings.liquid_of(each))
    return water_studio.add_water(max(domain.dimensions))


def stack(pictures: list[Path], out: Path) -> None:
    """The first is on top, and Blender's rows go upward."""
    images = [bpy.data.images.load(str(picture)) for picture in pictures[::-1]]
    width, height = images[0].size
    both = bpy.data.images.new("both", width, len(images) * height)
    both.pixels = np.concatenate([image.pixels[:] for image in images])
    bpy.context.scene.render.image_settings.file_format = render.FILE_FORMATS[out.suffix]
    bpy.context.scene.render.image_settings.quality = 75
    both.save_render(str(out))


def main() -> None:
    options = parse_arguments()
    water = set_stage(options)
    bpy.context.scene.frame_set(options.frame)
    meshes, white = (options.folder / f"mesh/{name}_{options.frame:04d}.ply"
                     for name in ("water", "white"))
    if white.exists():
        whitewater.load(whitewater.add_objects(water), water_mesh.read(white, "--whitewater"))
    bpy.context.scene.render.image_settings.file_format = "PNG"
    with tempfile.TemporaryDirectory() as drafts:
        dry, marked = Path(drafts, "dry.png"), Path(drafts, "wet.png")
        render.render(water, meshes, dry)
        wet.load(wet.add_object(water), options.marks)
        render.render(water, meshes, marked)
        stack([dry, marked], options.out.absolute())


main()
