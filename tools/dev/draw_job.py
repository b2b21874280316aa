"""Renders a baked liquid as Blender meshes it, and beside that as catspaw does.

    blender -b SCENE.blend --python draw_job.py -- FOLDER PICTURE.png --frames 40 [OPTIONS]

The scene's domain must have baked Blender's own mesh, and FOLDER is where the add-on has put its
water. Both sides get the stock materials, the same lights and the same camera.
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
from catspaw import settings, texture, water_mesh, water_studio, whitewater  # noqa: E402


def numbers(text: str) -> list[float]:
    return [float(word) for word in text.split(",")]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="draw_job.py", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("out", type=Path)
    add("--frames", type=numbers, required=True, help="a strip, if there are several")
    add("--box", type=numbers, help="the two corners of what the camera takes in")
    add("--view", type=numbers, default=[25, 30, 1], help="azimuth, elevation and zoom")
    add("--light", type=float, default=0, help="degrees by which to turn the sky")
    add("--size", type=render.picture_size, default=(640, 480))
    add("--samples", type=int, default=64)
    add("--glass", action="store_true", help="the effectors are of glass")
    add("--checker", type=float, help="paint squares of this size on catspaw's water")
    add("--alone", action="store_true", help="leave out Blender's side")
    parser.set_defaults(fps=None, shutter=0)
    return parser.parse_args(sys.argv[sys.argv.index("--") + 1:])


def stone_material() -> Any:
    material = water_studio.with_no_nodes(bpy.data.materials.new("stone"))
    matte = water_studio.add_node(material, "BsdfDiffuse", {"Color": (0.16, 0.11, 0.07, 1)})
    water_studio.add_node(material, "OutputMaterial", {"Surface": matte.outputs[0]})
    return material


def dress(owner: Any, material: Any) -> None:
    owner.data.materials.clear()
    owner.data.materials.append(material)
    owner.data.polygons.foreach_set("use_smooth", np.ones(len(owner.data.polygons), bool))
    if bpy.app.version < (4, 1):
        owner.data.use_auto_smooth = bool(settings.fluid_of(owner, "EFFECTOR"))


def add_light_tent() -> None:
    """Bright behind and below, and dark at the sides, so that clear things get dark edges."""
    world = bpy.context.scene.world = water_studio.with_no_nodes(bpy.data.worlds.new("tent"))
    world.cycles.sampling_method = "NONE"
    ray = water_studio.add_node(world, "TexCoord", {}).outputs["Generated"]
    behind = water_studio.add_node(world, "VectorMath", {0: ray, 1: (-0.16, 0.9, -0.4)},
                                   operation="DOT_PRODUCT")
    ramp = water_studio.add_node(world, "ValToRGB", {0: behind.outputs["Value"]})
    dark, light = ramp.color_ramp.elements
    dark.position, dark.color = 0.35, (0.01, 0.025, 0.05, 1)
    light.position, light.color = 1, (0.8, 0.88, 0.95, 1)
    ramp.color_ramp.elements.new(0.8).color = (0.16, 0.33, 0.5, 1)
    sky = water_studio.add_node(world, "Background", {"Color": ramp.outputs[0]})
    water_studio.add_node(world, "OutputWorld", {"Surface": sky.outputs[0]})


def set_stage(options: argparse.Namespace, domain: Any) -> None:
    corners = [domain.matrix_world @ vertex.co for vertex in domain.data.vertices]
    low, high = Vector(np.min(corners, axis=0)), Vector(np.max(corners, axis=0))
    solid = water_studio.glass_material("glass", 1.5) if options.glass else stone_material()
    for each in bpy.data.objects:
        if settings.fluid_of(each, "EFFECTOR"):
            dress(each, solid)
    dress(domain, water_studio.water_material(max(high - low)))
    render.apply_options(options)
    water_studio.set_up_cycles()
    if options.glass:
        add_light_tent()
    else:
        water_studio.add_floor(low, high)
        water_studio.add_sky(options.view[0] + options.light)
    box = (Vector(options.box[:3]), Vector(options.box[3:])) if options.box else (low, high)
    water_studio.add_camera(*box, *options.view)


def add_own_whitewater(domain: Any, points: list[Any]) -> None:
    """Blender's spray and foam, as points of a twentieth of a cell."""
    baked = domain.evaluated_get(bpy.context.evaluated_depsgraph_get())
    places = [particle.location[:] for system in baked.particle_systems
              if system.settings.type != "FLIP" for particle in system.particles]
    names = ["x", "y", "z", "vx", "vy", "vz", "kind", "radius"]
    rows = np.zeros(len(places), [(name, "f4") for name in names])
    rows["x"], rows["y"], rows["z"] = np.reshape(places, (-1, 3)).T
    rows["radius"] = 0.05 * max(domain.dimensions) / settings.liquid_of(domain).resolution_max
    whitewater.load(points, water_mesh.WaterMesh("z", rows, np.zeros((0, 3))))


def main() -> None:
    options = parse_arguments()
    domain = next(each for each in bpy.data.objects if settings.liquid_of(each))
    set_stage(options, domain)
    water = water_studio.add_water(1, texture.checker_material(options.checker) if options.checker
                                   else domain.active_material)
    points = whitewater.add_objects(water)
    with tempfile.TemporaryDirectory() as drafts:
        views: list[Path] = []
        for frame in map(int, options.frames):
            bpy.context.scene.frame_set(frame)
            for is_ours in [True] if options.alone else [False, True]:
                domain.hide_render, water.hide_render = is_ours, not is_ours
                if is_ours and not options.checker:
                    white = options.folder / f"mesh/white_{frame:04d}.ply"
                    whitewater.load(points, water_mesh.read(white, "--whitewater"))
                elif not is_ours:
                    add_own_whitewater(domain, points)
                views.append(Path(drafts, f"{len(views)}{options.out.suffix}"))
                render.render(water, options.folder / f"mesh/water_{frame:04d}.ply", views[-1])
        render.join(views, options.out.absolute())


main()
