"""Renders meshes from `catspaw export --mesh` as water, with Cycles and motion blur.

    blender -b --python render.py -- mesh/water_####.ply pictures/water_####.png
    blender -b scene.blend --python render.py -- mesh/water_####.ply pictures/water_####.png

The first sets the water on a floor under a sky. The second adds it to your scene, in the cache's
coordinates, and keeps your camera, lights and settings, and your materials named "water",
"whitewater", "droplets", "bubbles" and "mist".
"""
import argparse
import re
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any

import _cycles
import bpy
import numpy as np
from mathutils import Vector

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parent))
from catspaw import mist, texture, water_mesh, water_studio, whitewater  # noqa: E402

SURVEYED_FRAMES = 5
FILE_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".exr": "OPEN_EXR"}


def frame_range(text: str) -> range:
    first, _, last = text[1:].partition("-")
    return range(int(text[:1] + first), int(last or text[:1] + first) + 1)


def picture_size(text: str) -> tuple[int, int]:
    width, height = text.lower().split("x")
    return int(width), int(height)


def length(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise ValueError(text)
    return float(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="render.py", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("meshes", help="PLY files, with a run of # for the frame number")
    add("out", help=".png, .jpg or .exr, with a run of # unless there is one frame")
    add("--frames", type=frame_range, metavar="A-B", help="default: all that are there")
    add("--whitewater", metavar="POINTS", help="PLY files from `catspaw export --whitewater`")
    add("--mist", metavar="VOLUMES", help="OpenVDB files from `catspaw export --mist`")
    add("--checker", type=length, metavar="SIZE",
        help="paint squares of this size on a shot with texture.enabled, in place of water")
    add("--compare", metavar="MESHES", help="also render these, on the left, with the same camera")
    add("--size", type=picture_size, metavar="WxH", help="default: 960x720, or the scene's")
    add("--samples", type=int, help="default: 64, or the scene's")
    add("--fps", type=float, help="the shot's frame rate (default: 24, or the scene's)")
    add("--shutter", type=float, default=0.5, help="in frames; 0 for no blur (default: 0.5)")
    add("--azimuth", type=float, default=25, help="degrees about the up axis (default: 25)")
    add("--elevation", type=float, default=30, help="degrees above the horizon (default: 30)")
    add("--zoom", type=float, default=1, help="default: 1")
    return parser.parse_args(sys.argv[sys.argv.index("--") + 1:] if "--" in sys.argv else [])


def choose_frames(options: argparse.Namespace, sequences: dict[str, dict[int, Path]]) -> list[int]:
    frames = [frame for frame in sequences[options.meshes]
              if options.frames is None or frame in options.frames]
    out = Path(options.out)
    if not frames:
        raise ValueError(f"{options.meshes}: none of its frames is within --frames")
    for pattern, files in sequences.items():
        if missing := [frame for frame in frames if frame not in files]:
            raise ValueError(f"{pattern}: frame {missing[0]} is missing")
    if out.suffix.lower() not in FILE_FORMATS:
        raise ValueError(f"{out}: the ending must be one of {', '.join(FILE_FORMATS)}")
    if len(frames) > 1 and "#" not in out.name:
        raise ValueError(f"{out}: {len(frames)} frames need a # in the name")
    if not out.absolute().parent.is_dir():
        raise ValueError(f"{out}: there is no folder {out.parent}; make it first")
    return frames


def survey(files: list[Path]) -> tuple[Any, Any, Any, float]:
    """The turn that sets the water upright, the corners of a box around most of it or around its
    tank, and how far any sea reaches."""
    picks = np.unique(np.linspace(0, len(files) - 1, SURVEYED_FRAMES).astype(int))
    meshes = [water_mesh.read(files[pick]) for pick in picks]
    turn = water_studio.upright(meshes[0].up)
    places = np.concatenate([mesh.vectors("x", "y", "z") for mesh in meshes])
    if len(places) == 0:
        return turn, Vector((0, 0, 0)), Vector((1, 1, 1)), 0
    tanks = [mesh.tank for mesh in meshes if mesh.tank is not None]
    reach = float(np.ptp(places, axis=0).max()) / 2 if tanks else 0
    places = np.concatenate(tanks) if tanks else places
    low, high = np.percentile(places @ np.array(turn.to_3x3()).T, [0.2, 99.8], axis=0)
    return turn, Vector(low), Vector(high), reach


def apply_options(options: argparse.Namespace) -> None:
    scene = bpy.context.scene
    scene.render.engine = "CYCLES"
    if options.size:
        scene.render.resolution_x, scene.render.resolution_y = options.size
        scene.render.resolution_percentage = 100
    if options.samples:
        scene.cycles.samples = options.samples
    if options.fps:
        scene.render.fps = max(round(options.fps), 1)
        scene.render.fps_base = scene.render.fps / options.fps
    scene.render.use_motion_blur = options.shutter > 0
    scene.render.motion_blur_shutter = options.shutter
    # Debian's Blender has no denoiser, and fails if asked for one.
    scene.cycles.use_denoising = scene.cycles.use_denoising and _cycles.with_openimagedenoise
    if hasattr(scene.render.image_settings, "media_type"):  # It limits the formats on offer.
        scene.render.image_settings.media_type = "IMAGE"
    scene.render.image_settings.file_format = FILE_FORMATS[Path(options.out).suffix.lower()]
    scene.render.image_settings.quality = 92


def build_scene(options: argparse.Namespace, files: list[Path]) -> Any:
    """Returns the water's object."""
    turn, low, high, sea = survey(files)
    own_scene = bool(bpy.data.filepath)
    if not own_scene:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        options.size = options.size or (960, 720)
        options.samples = options.samples or 64
    apply_options(options)
    if options.checker and not water_mesh.read(files[0]).rest_sets():
        raise ValueError(f"{files[0]}: --checker needs a shot that was run with texture.enabled")
    water = water_studio.add_water(max(high - low),
                                   options.checker and texture.checker_material(options.checker))
    if not own_scene:
        water.matrix_world = turn
        water_studio.set_up_cycles()
        if sea:
            water_studio.add_sea_bed((low + high) / 2, max(high - low), sea)
        else:
            water_studio.add_floor(low, high)
        water_studio.add_sky(options.azimuth)
        water_studio.add_camera(low, high, options.azimuth, options.elevation, options.zoom)
        lens = bpy.context.scene.camera.data
        lens.clip_end = max(lens.clip_end, 2 * sea)
    return water


def load_mist(fog: Any, path: Path) -> None:
    """Blender itself would render a file that it cannot read as nothing."""
    mist.load(fog, str(path))
    if not fog.data.grids.load() or "density" not in [grid.name for grid in fog.data.grids]:
        raise ValueError(f"{path}: not an OpenVDB file from `catspaw export --mist`")


def render(water: Any, mesh: Path, picture: Path) -> None:
    water_mesh.fill(water.data, water_mesh.read(mesh))
    bpy.ops.render.render()
    bpy.data.images["Render Result"].save_render(str(picture))


def join(pictures: list[Path], joined: Path) -> None:
    images = [bpy.data.images.load(str(picture)) for picture in pictures]
    width, height = images[0].size
    pair = bpy.data.images.new("pair", len(images) * width, height, float_buffer=images[0].is_float)
    pair.pixels = np.hstack([np.reshape(image.pixels[:], (height, -1)) for image in images]).ravel()
    pair.filepath_raw = str(joined)
    pair.file_format = FILE_FORMATS[joined.suffix.lower()]
    pair.save()
    for image in [*images, pair]:
        bpy.data.images.remove(image)


def numbered(pattern: Path, frame: int) -> Path:
    name = re.sub(r"#+(?=[^#]*$)", lambda run: f"{frame:0{len(run[0])}d}", pattern.name)
    return pattern.with_name(name)


def main() -> None:
    options = parse_arguments()
    sides = [name for name in (options.compare, options.meshes) if name]
    sequences = {name: water_mesh.find_frames(name)
                 for name in [*sides, options.whitewater, options.mist] if name}
    frames = choose_frames(options, sequences)
    water = build_scene(options, list(sequences[options.meshes].values()))
    points = whitewater.add_objects(water) if options.whitewater else []
    fog = [mist.add_object(water)] if options.mist else []
    out = Path(options.out).absolute()
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        if points:
            whitewater.load(points,
                            water_mesh.read(sequences[options.whitewater][frame], "--whitewater"))
        if fog:
            load_mist(fog[0], sequences[options.mist][frame])
        with tempfile.TemporaryDirectory(dir=out.parent) as drafts:
            views = [Path(drafts, f"{view}{out.suffix}") for view in range(len(sides))]
            for side, view in zip(sides, views):
                for added in points + fog:
                    added.hide_render = view != views[-1]
                render(water, sequences[side][frame], view)
            if len(views) > 1:
                join(views, views[0])
            views[0].replace(numbered(out, frame))
        print(f"wrote {numbered(out, frame)}", file=sys.stderr)


if __name__ == "__main__":
    # Blender exits with 0 after an exception in a script.
    try:
        main()
    except (OSError, ValueError, RuntimeError) as error:
        sys.exit(f"render.py: {error}")
    except Exception:
        sys.exit(traceback.format_exc())
