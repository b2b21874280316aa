"""Fills the water's meshes from their files whenever the frame changes."""
import math
import os
import sys
from typing import Any, NamedTuple

import bpy
from bpy.app import handlers

from . import mist, settings, timing, water_mesh, water_studio, wet, whitewater

MESHES = "mesh/water_####.ply"
POINTS = "mesh/white_####.ply"
MIST = "mesh/mist_####.vdb"
WET = "mesh/wet_####.ply"
STRETCHED = "Time Stretching has changed, so the water moves in steps. Press Run to make its frames"

# By the water's name: the frame that it holds, and why it could not be loaded.
loaded: dict[str, int] = {}
problems: dict[str, str] = {}
held = [False]


class Extras(NamedTuple):
    """What a shot has beside its water."""
    whitewater: bool
    mist: bool
    wet: bool


def hold(is_held: bool) -> None:
    """While the frames are stepped through for another purpose."""
    held[0] = is_held


def waters(objects: Any) -> list[Any]:
    return [each for each in objects if each.type == "MESH" and each.catspaw_source.folder]


def points_of(water: Any) -> list[Any]:
    source = water.catspaw_source
    holders = [each.holder for each in source.points] or [source.spray, source.droplets]
    return holders if all(holders) else []


def drop_former_points(water: Any) -> None:
    """Removes an earlier add-on's two objects, so that `attach` makes today's."""
    for holder in (water.catspaw_source.spray, water.catspaw_source.droplets):
        if holder:
            bpy.data.objects.remove(holder)


def time_scale_of(scene: Any, source: Any) -> float:
    """The shot's seconds in one of the scene's."""
    return scene.render.fps / scene.render.fps_base / source.fps


def empty(water: Any) -> None:
    loaded.pop(water.name_full, None)
    for each in [water, water.catspaw_source.wet, *points_of(water)]:
        if each:
            each.data.clear_geometry()


def load(scene: Any, water: Any, frame: int) -> None:
    source = water.catspaw_source
    empty(water)
    loaded[water.name_full] = frame
    problems.pop(water.name_full, None)
    # Until Run is pressed, the nearest of the files keeps the water with its effectors.
    pace = timing.speed_of(scene) / source.speed
    if not math.isclose(pace, 1, rel_tol=1e-6):
        problems[water.name_full] = STRETCHED
        frame = math.floor(frame * pace + 0.5)
    frame -= source.offset
    is_there = source.frames[0] <= frame <= source.frames[1]
    folder = settings.full_path(source.folder, water)
    meshes, points, fog, marks = (folder / name.replace("####", f"{frame:04d}")
                                  for name in (MESHES, POINTS, MIST, WET))
    if source.mist and source.speed != 1 and source.has_mist:
        mist.load(source.mist, str(fog) if is_there else "")
    if not is_there:
        return
    time_scale = time_scale_of(scene, source) * pace
    try:
        water_mesh.fill(water.data, water_mesh.read(meshes), time_scale)
        if source.has_whitewater:
            whitewater.load(points_of(water), water_mesh.read(points, "--whitewater"), time_scale)
        if source.has_wet and source.wet:
            wet.load(source.wet, marks, time_scale)
    except (OSError, ValueError) as error:
        problems[water.name_full] = str(error)
        print(f"catspaw: {error}", file=sys.stderr)


@handlers.persistent
def follow_frame(scene: Any, *_: Any) -> None:
    """Motion blur visits times beside the frame, and gets the frame's own mesh at each."""
    time = scene.frame_current + scene.frame_subframe
    for water in [] if held[0] else waters(scene.objects):
        if abs(time - loaded.get(water.name_full, math.inf)) >= 1:
            load(scene, water, math.floor(time + 0.5))


@handlers.persistent
def reload(*_: Any) -> None:
    loaded.clear()
    if bpy.context.scene:
        follow_frame(bpy.context.scene)


@handlers.persistent
def empty_all(*_: Any) -> None:
    """A saved mesh would be rendered in every frame by a Blender without the add-on."""
    for water in waters(bpy.data.objects):
        empty(water)


def move(objects: list[Any], collection: Any) -> None:
    for each in objects:
        for other in list(each.users_collection):
            other.objects.unlink(each)
        collection.objects.link(each)


def take_place_of(domain: Any, water: Any) -> None:
    """The domain is hidden by a collection of its own, which leaves its cache alone."""
    home = domain.users_collection[0]
    if not home.hide_render:
        move([water], home)
        hidden = bpy.data.collections.new("catspaw domain")
        hidden.hide_render = True
        home.children.link(hidden)
        move([domain], hidden)
    layer = bpy.context.view_layer
    layer.update()
    if layer.objects.active == domain:
        layer.objects.active = water
        water.select_set(True)
    if domain.name in layer.objects:
        domain.hide_set(True)


def attach_mist(scene: Any, water: Any, frames: range, has_mist: bool) -> None:
    source = water.catspaw_source
    if has_mist and not (source.mist and source.mist.name in scene.objects):
        source.mist = mist.add_object(water)
        move([source.mist], water.users_collection[0])
    source.has_mist = has_mist
    # Blender would number a sequence by the stretched time, so `load` picks those files instead.
    if has_mist and source.speed != 1:
        source.mist.data.velocity_scale = time_scale_of(scene, source)
    elif has_mist:
        mist.play(source.mist, os.path.join(source.folder, MIST), frames, source.offset,
                  time_scale_of(scene, source))
    elif source.mist:
        mist.load(source.mist, "")


def attach_sea_bed(scene: Any, own: Any) -> None:
    source = own.water.catspaw_source
    if own.ocean and not (source.sea_bed and source.sea_bed.name in scene.objects):
        source.sea_bed = water_studio.add_sea_bed(
            own.domain.matrix_world.translation, max(own.domain.dimensions), own.ocean_distance)
        source.sea_bed.parent = own.water
        move([source.sea_bed], own.water.users_collection[0])
    if source.sea_bed:
        source.sea_bed.scale = [own.ocean_distance + max(own.domain.dimensions)] * 3
        source.sea_bed.hide_render = source.sea_bed.hide_viewport = not own.ocean


def attach(scene: Any, own: Any, times: timing.Timing, fps: float, has: Extras) -> None:
    """Makes the domain's water, or brings it up to date."""
    water, domain = own.water, own.domain
    if not water or water.name not in scene.objects:
        water = own.water = water_studio.add_water(max(domain.dimensions), domain.active_material)
        take_place_of(domain, water)
    source = water.catspaw_source
    if has.whitewater and not points_of(water):
        source.points.clear()
        for holder in whitewater.add_objects(water):
            source.points.add().holder = holder
        move(points_of(water), water.users_collection[0])
    if has.wet and not (source.wet and source.wet.name in scene.objects):
        source.wet = wet.add_object(water)
        move([source.wet], water.users_collection[0])
    source.folder, source.has_whitewater, source.has_wet = own.folder, has.whitewater, has.wet
    source.frames, source.fps = (times.files[0], times.files[-1]), fps
    source.offset, source.speed, source.last_baked = times.offset, times.speed, times.shot[-1]
    attach_mist(scene, water, times.files, has.mist)
    attach_sea_bed(scene, own)
    # A render that changes a mesh beside the viewport can crash otherwise.
    scene.render.use_lock_interface = True
    load(scene, water, scene.frame_current)


def hooks() -> list[tuple[list[Any], Any]]:
    return [(handlers.frame_change_pre, follow_frame), (handlers.save_pre, empty_all),
            *((each, reload) for each in (handlers.save_post, handlers.load_post,
                                          handlers.undo_post, handlers.redo_post))]


def register() -> None:
    for hook, handler in hooks():
        hook.append(handler)


def unregister() -> None:
    for hook, handler in hooks():
        hook.remove(handler)
