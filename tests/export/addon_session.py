"""Run inside Blender by test_addon.py: what an artist would do, with what was seen as JSON.

    blender -b --python addon_session.py -- ADDON.zip PROGRAM FOLDER

From Blender 4.2 on, it installs the extension that lies beside ADDON.zip.
"""
import importlib
import json
import re
import shutil
import sys
from pathlib import Path
from unittest import mock

import bpy
import numpy as np
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

FRAMES = 12
MODULE = "catspaw" if bpy.app.version < (4, 2) else "bl_ext.user_default.catspaw"


def add_fluid(role, name, add=bpy.ops.mesh.primitive_cube_add, **placement):
    add(**placement)
    added = bpy.context.object
    added.name = name
    fluid = added.modifiers.new("fluid", "FLUID")
    fluid.fluid_type = role
    return added, fluid


def key(owner, name, first, last):
    for frame, value in (1, first), (FRAMES, last):
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def build_scene(resolution=24):
    """A pool with a tap over it, a paddle that sweeps and turns, and a ball that swells."""
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    pool, fluid = add_fluid("FLOW", "pool", size=1.8, location=(0, 0, -0.6))
    pool.scale.z = 0.35
    fluid.flow_settings.flow_type, fluid.flow_settings.flow_behavior = "LIQUID", "GEOMETRY"
    tap, fluid = add_fluid("FLOW", "tap", size=0.3, location=(0.5, 0.5, 0.4))
    flow = fluid.flow_settings
    flow.flow_type, flow.flow_behavior = "LIQUID", "INFLOW"
    flow.use_initial_velocity, flow.velocity_coord = True, (-1, 0, -2)
    pool.hide_render = tap.hide_render = True
    pool.display_type = tap.display_type = "WIRE"
    paddle, _ = add_fluid("EFFECTOR", 'pagaie "d\'été"\n: [', size=1)
    paddle.modifiers[0].effector_settings.surface_distance = 0.5
    paddle.scale = (0.3, 0.6, 0.9)
    key(paddle, "location", (-0.5, -0.3, -0.4), (0.2, -0.3, -0.4))
    key(paddle, "rotation_euler", (0, 0, 0), (0.2, 0, 1))
    ball, _ = add_fluid("EFFECTOR", "ball", bpy.ops.mesh.primitive_ico_sphere_add, radius=1,
                        subdivisions=3, location=(-0.5, 0.55, -0.35))
    key(ball, "scale", (0.15,) * 3, (0.3,) * 3)
    domain, fluid = add_fluid("DOMAIN", "l'eau à \"boire\"", size=2)
    liquid = fluid.domain_settings
    liquid.domain_type, liquid.resolution_max, liquid.cache_frame_end = "LIQUID", resolution, FRAMES
    return domain, liquid, paddle, ball


def play():
    for frame in range(1, FRAMES + 1):
        bpy.context.scene.frame_set(frame)


def stamps(liquid):
    return {path.name: path.stat().st_mtime_ns for path in Path(liquid.cache_directory).glob("*/*")}


def vertices(owner):
    mesh = owner.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    values = np.empty(3 * len(mesh.vertices))
    mesh.vertices.foreach_get("co", values)
    return values.reshape(-1, 3)


def count_white(water):
    return sum(len(child.data.vertices) for child in water.children
               if child.type == "MESH" and child != water.catspaw_source.sea_bed)


def depths(water, paddle, ball):
    """How far the deepest vertex is inside each effector."""
    inverse = np.array(paddle.matrix_world.inverted())
    local = vertices(water) @ inverse[:3, :3].T + inverse[:3, 3]
    return [float(((0.5 - np.abs(local)) * np.array(paddle.scale)).min(axis=1).max()),
            float(ball.scale.x - np.linalg.norm(vertices(water) - ball.location, axis=1).min())]


def render(path, shutter):
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 8, False
    scene.render.resolution_x, scene.render.resolution_y = 160, 120
    scene.render.film_transparent, scene.render.filepath = True, str(path)
    scene.render.use_motion_blur, scene.render.motion_blur_shutter = shutter > 0, shutter
    scene.camera.data.lens = 110
    bpy.ops.render.render(write_still=True)


def failure(operator):
    try:
        operator()
    except RuntimeError as error:
        return str(error)
    return ""


def panel_text():
    """The panel's labels. With no window, a stand-in takes what it draws."""
    panel, layout = importlib.import_module(f"{MODULE}.panel").Panel, mock.Mock()
    context = mock.Mock(scene=bpy.context.scene, object=bpy.context.object)
    context.region.width, context.preferences.system.ui_scale = 5000, 1
    panel.draw(mock.Mock(layout=layout), context)
    return "\n".join(call.kwargs["text"] for call in layout.mock_calls if call[0].endswith("label"))


def add_masks(own):
    """A ball that crosses the pool, a box that grows, and the pool's own mesh."""
    for kind, target in ("SPHERE", "BOTH"), ("CUBE", "WAVES"), (None, "WHITEWATER"), (None, None):
        bpy.ops.catspaw.add_mask()
        mask = own.masks[-1]
        if kind:
            mask.shape = bpy.data.objects.new(kind, None)
            mask.shape.empty_display_type, mask.shape.empty_display_size = kind, 0.25
            bpy.context.scene.collection.objects.link(mask.shape)
        mask.target = target or mask.target
    key(own.masks[0].shape, "location", (-0.5, 0, -0.3), (0.5, 0, -0.3))
    key(own.masks[1].shape, "scale", (1, 1, 1), (2, 1, 3))
    own.masks[2].shape = bpy.data.objects["pool"]
    own.masks[2].strength, own.masks[2].feather, own.masks[2].is_outside = 0.75, 3, True


def mist_of(water, frame):
    """The file that Blender reads at a frame, and its grids."""
    bpy.context.scene.frame_set(frame)
    graph = bpy.context.evaluated_depsgraph_get()
    grids = water.catspaw_source.mist.evaluated_get(graph).data.grids
    grids.load()
    return [Path(grids.frame_filepath).name, sorted(grid.name for grid in grids)]


def finish(own, paddle, ball):
    """What is seen at half the speed, in an ocean, through the camera, and then with none."""
    scene, source, seen = bpy.context.scene, own.water.catspaw_source, {}
    scene.render.frame_map_new = 200
    scene.frame_set(17)
    seen["stepped"] = panel_text()
    own.texture = own.wet = True
    bpy.ops.catspaw.run()
    seen.update(panel=panel_text(), coat=len(vertices(source.wet)), frames=list(source.frames),
                depths=depths(own.water, paddle, ball),
                uvs=[layer.name for layer in own.water.data.uv_layers],
                groups=[group.name for group in bpy.data.node_groups])
    scene.render.frame_map_new, own.ocean, own.ocean_distance = 100, True, 1000
    scene.frame_set(9)
    bpy.ops.catspaw.run()
    seen.update(reach=np.abs(vertices(own.water)).max(), sea_panel=panel_text())
    own.texture = own.wet = own.ocean = False
    scene.camera.data.lens, scene.camera.data.shift_x, own.in_view = 400, 0.8, True
    for name in ("in_view", "whole"):
        bpy.ops.catspaw.run()
        shown = np.array([world_to_camera_view(scene, scene.camera, Vector(place))
                          for place in vertices(own.water)])
        seen[name] = [len(shown), int((np.abs(shown[:, :2] - 0.5) < 0.5).all(axis=1).sum())]
        own.in_view = False
    scene.camera.data.shift_x = 0
    seen["left"] = [len(source.wet.data.vertices), source.sea_bed.hide_render]
    return seen


def written_looks(own, path, write):
    """The shot files for a scene with no gravity, whose shot an earlier add-on began."""
    scene, kept = bpy.context.scene, path.read_text("utf-8")
    unmoved = mock.Mock(gravity=scene.gravity * 0, use_gravity=True, objects=[],
                        render=scene.render)
    path.write_text(re.sub(r"(# From the add-on|  wind:).*\n", "", kept), "utf-8")
    texts = []
    for is_fresh in (False, False, True):
        write(unmoved, is_fresh)
        texts.append(path.read_text("utf-8"))
    path.write_text(kept, "utf-8")
    return texts


def install(addon, program):
    if MODULE == "catspaw":
        bpy.ops.preferences.addon_install(filepath=addon)
    else:
        bpy.ops.extensions.package_install_files(
            filepath=str(Path(addon).with_name("catspaw-extension.zip")), repo="user_default")
    bpy.ops.preferences.addon_enable(module=MODULE)
    bpy.context.preferences.addons[MODULE].preferences.program = program


def main(addon, program, folder):
    folder, seen, scene = Path(folder), {"module": MODULE}, bpy.context.scene
    install(addon, program)
    job, shot = (importlib.import_module(f"{MODULE}.{name}") for name in ("job", "shot"))
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"))
    domain, liquid, paddle, ball = build_scene()
    liquid.cache_directory = str(folder.parent / "cache été")  # Mantaflow takes no quotes
    play()
    baked = stamps(liquid)
    bpy.ops.catspaw.add()
    own, = scene.catspaw
    own.spacing = 0.45

    cancelled = job.Job(lambda made: shot.compute(made, scene, own, "run"))
    while cancelled.advance() is not None and cancelled.doing != "Computing the surface":
        pass
    cancelled.cancel()
    cancelled.finish()
    seen["cancelled"] = [cancelled.doing, own.water is None]

    bpy.ops.catspaw.run()
    seen["panel"] = panel_text()
    water = own.water
    seen["frames"] = {}
    for frame in (9, 3, FRAMES, FRAMES + 1):
        scene.frame_set(frame)
        seen["frames"][frame] = {"vertices": len(vertices(water)), "white": count_white(water)}
        if frame <= FRAMES:
            seen["frames"][frame]["depths"] = depths(water, paddle, ball)
    seen["hidden"] = domain.users_collection[0].hide_render and domain.hide_get()
    seen["finish"] = finish(own, paddle, ball)

    scene.frame_set(8)
    before = vertices(water)
    results = folder / "catspaw" / bpy.path.clean_name(domain.name)
    shutil.copy(results / "mesh" / "white_0012.ply", folder / "first_white.ply")
    seen["automatic"] = {"shot": (results / "shot.yaml").read_text("utf-8"), "shown": {
        name: getattr(own, f"shown_{name}") for name in ("strength", "wakes", "size")}}
    own.strength, own.shown_mist, own.shown_wind, own.shown_wakes = 0.2, 3, (4, 0, 0.5), 2.5
    own.auto_wakes = True
    add_masks(own)
    own.more = "'waves.masks=[{sphere: {centre: [9, 9, 9], radius: 1}}]'"
    bpy.ops.catspaw.rewave()
    seen["rewaved"] = not np.array_equal(before, vertices(water))
    seen["set"] = (results / "shot.yaml").read_text("utf-8")
    seen["mist"] = [mist_of(water, frame) for frame in (1, 9, FRAMES + 1)]
    seen["panel_with_masks"] = panel_text()
    while own.masks:
        bpy.ops.catspaw.remove_mask(index=0)
    own.more, own.auto_mist, own.auto_wind = "", True, True
    seen["former"] = written_looks(own, results / "shot.yaml", lambda other, is_fresh: job.Job(
        lambda made: shot.write(made, other, own, True, is_fresh)).finish())
    source = water.catspaw_source
    source.spray, source.droplets = (each.holder for each in source.points[:2])
    holders = [each.holder for each in source.points]
    source.points.clear()
    for frame in (1, FRAMES):
        scene.frame_set(frame)
    seen["white_of_two"] = len(source.spray.data.vertices)
    for holder in holders:
        source.points.add().holder = holder
    scene.frame_set(8)
    own.whitewater = False
    bpy.ops.catspaw.run()
    seen["white_after_off"] = count_white(water)
    seen["mist_after_off"] = source.mist.data.filepath
    listed = results / "effectors" / "list.yaml"
    text = listed.read_text("utf-8")
    listed.write_text(re.sub(r" *margin: .*\n", "", text), "utf-8")
    job.Job(lambda made: shot.write(made, scene, own)).finish()
    seen["gains_margins"] = "margin" in (listed.parents[1] / "shot.yaml").read_text("utf-8")
    listed.write_text(text, "utf-8")
    own.spacing = 0.3
    seen["new_spacing"] = failure(bpy.ops.catspaw.run)
    own.more = "waves.strenght=1"
    seen["misspelt"] = failure(bpy.ops.catspaw.run)

    play()
    seen["bake_kept"] = stamps(liquid) == baked

    paddle.hide_render = ball.hide_render = True
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=str(folder / "scene.blend"))
    render(folder / "sharp.png", 0)
    bpy.ops.wm.save_mainfile()
    render(folder / "blurred.png", 1)
    (folder / "seen.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    main(*sys.argv[sys.argv.index("--") + 1:])
