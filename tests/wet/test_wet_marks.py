"""`export --wet` and `preview --wet`, on small shots of known liquid. Lengths are in cells."""
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
from PIL import Image

from support import alembic_writer as abc
from support import harness, shapes

CELL, ORIGIN = 0.02, np.array([30, -20, 5])
CUBE = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
SIDES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
TRIANGLES = np.array([[a, b, c] for a, *rest in SIDES for b, c in zip(rest, rest[1:])])
# The tide falls from 5 to 2, between frames 2 and 8. A mark lasts for 6 frames.
FRAMES, DRY = range(1, 15), 0.25


def world(cells):
    return (ORIGIN + CELL * np.array(cells, float)).tolist()


def tide_at(frame):
    return np.interp(frame, [2, 8], [5, 2])


def run(catspaw, folder, frames, particles, settings):
    """`particles` gives the places at a time."""
    for frame in frames:
        velocity = (particles(frame + 0.01) - particles(frame - 0.01)) * 50 * 24 * CELL
        harness.write_ply(folder / f"p_{frame:04d}.ply", np.array(world(particles(frame))),
                          velocity, np.arange(len(velocity)))
    catspaw("run", harness.write_shot(folder / "shot.yaml", folder / "p_####.ply", {
        "input.cell_size": CELL, "input.identity": "id", "input.up": "z", "input.fps": 24,
        "input.velocity_scale": 1, "surface.fit": "volume", "surface.spacing": 0.35,
        "waves.strength": 0, **settings}))
    return folder / "shot.h5"


def read(path):
    mesh = meshio.read(path)
    data = mesh.point_data
    return SimpleNamespace(
        at=(mesh.points - ORIGIN) / CELL, wet=data["wet"], data=data,
        normal=np.c_[data["nx"], data["ny"], data["nz"]], triangles=mesh.cells_dict["triangle"])


def export(catspaw, store, folder, frames, *options, name="w_####.ply", **how):
    """Gives the files by frame."""
    folder.mkdir(exist_ok=True)
    catspaw("export", store, folder / name, "--wet", "--dry", DRY, "--frames",
            ",".join(map(str, frames)), *options, **how)
    return {frame: folder / name.replace("####", f"{frame:04d}") for frame in frames}


def write_pier(path):
    """Inside out. Its side at y = 1 fills the middle of the left half of the map."""
    corners = CUBE * [2, 1, 8] + [1, 1, -1]
    lines = [f"v {x} {y} {z}" for x, y, z in world(corners)]
    lines += [f"vt {0.125 + 0.25 * x} {z}" for x, _, z in CUBE]
    lines += ["f " + " ".join(f"{k + 1}/{k + 1}" if side == SIDES[2] else f"{k + 1}"
                              for k in side[::-1]) for side in SIDES]
    path.write_text("\n".join(lines))


def write_lifts(path):
    """Two plates that rise out of the liquid together. One bends, and one is hidden at the end."""
    plate = CUBE * [1.5, 0.3, 1.5] + [1, 4, 0.5]
    rises = [np.clip(frame - 2, 0, 6) for frame in FRAMES]
    bending = abc.mesh([world(plate + [2.5, 0, rise] + 0.05 * rise * CUBE) for rise in rises],
                       [SIDES])
    bending.properties[".geom"].items["uv"] = abc.attribute(
        [CUBE[:, [0, 2]]], extent=2, scope="fvr", indices=[np.ravel([s[::-1] for s in SIDES])])
    abc.write(path, {"bending": bending, "rigid": abc.xform(
        [("translate", [(0, 0, CELL * rise) for rise in rises])],
        visible=[frame < 13 for frame in FRAMES], plate=abc.mesh([world(plate)], [SIDES]))})


@pytest.fixture(scope="module")
def tide(catspaw, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tide")
    rest = harness.block((12, 6, 5), jitter=0.1)
    # The solver has kept a cell from the pillar.
    rest = rest[np.hypot(rest[:, 0] - 9, rest[:, 1] - 3) > 1.8]
    rest = rest[np.any(np.abs(rest[:, :2] - [2, 1.5]) > [1, 0.5], axis=1)]
    write_pier(folder / "pier.obj")
    write_lifts(folder / "lifts.abc")
    for frame in FRAMES:
        post = np.array(world(CUBE * [1, 1, 7] + [5, 0.5, 0]))
        shapes.write_obj(folder / f"post_{frame}.obj", post, np.roll(TRIANGLES, frame == 9, axis=0))
    return run(catspaw, folder, FRAMES, lambda time: rest * [1, 1, tide_at(time) / 5], {
        "domain": {"min": world([0, 0, 0]), "max": world([12, 6, 10])}, "chunks.frames": 7,
        "obstacles": [
            {"cylinder": {"from": world([9, 3, -3]), "to": world([9, 3, 8]), "radius": 0.8 * CELL,
                          "margin": 1}},
            {"mesh": "pier.obj"}, {"mesh": {"file": "lifts.abc", "up": "z"}},
            {"mesh": "post_#.obj"}]})


def expected_wet(height, time):
    """For heights that are clear of the edge at the tide's top."""
    left = np.interp(height, [2, 5], [8, 2])
    return np.where(height < tide_at(time), 1, np.clip(1 - (time - left) / (24 * DRY), 0, 1))


def test_a_pillar_is_wet_under_the_tide_and_dries_in_the_set_time(catspaw, tide, tmp_path):
    files = export(catspaw, tide, tmp_path, [1, 7, 10, 14], "--obstacle", 1)
    meshes = {frame: read(path) for frame, path in files.items()}
    for frame, mesh in meshes.items():
        height = mesh.at[:, 2]
        assert np.array_equal(mesh.at, meshes[1].at)
        assert np.all(mesh.wet[(height >= 0) & (height < tide_at(frame) - 0.4)] == 1)
        assert np.all(mesh.wet[(height > 6) | (height < -1)] == 0)
        band = (height > 3) & (height < 4.5)
        assert np.abs(mesh.wet - expected_wet(height, frame))[band].max() < 0.15
    assert np.all(meshes[14].wet[meshes[14].at[:, 2] > 3] == 0)
    edge = meshes[1].wet[np.abs(meshes[1].at[:, 2] - 5.3) < 0.5]
    assert np.mean((edge > 0.05) & (edge < 0.95)) > 0.3


def test_marks_stay_on_parts_that_move_and_bend_and_go_with_one_that_hides(catspaw, tide, tmp_path):
    early, lifted, hidden = map(read, export(catspaw, tide, tmp_path, [1, 8, 13], "--obstacle",
                                             3).values())
    assert np.array_equal(early.triangles, lifted.triangles) and np.all(early.wet == 1)
    assert lifted.at[:, 2].min() > tide_at(8) + 4
    # A place that starts at a height h meets the tide at h + (t - 2) = 5 - (t - 2) / 2.
    expected = 1 - (8 - (2 + (5 - early.at[:, 2]) / 1.5)) / (24 * DRY)
    upright = np.abs(early.normal[:, 1]) > 0.9
    assert np.abs(lifted.wet - expected)[upright].max() < 0.12
    assert hidden.at[:, 0].min() > 3 > early.at[:, 0].min()
    bends = early.at[:, 0] > 3
    uv = np.c_[early.data["uv_0"], early.data["uv_1"]]
    assert np.abs(uv - (early.at[:, [0, 2]] - [3.5, 0.5]) / 1.5)[bends].max() < 1e-3


def test_a_mesh_keeps_no_marks_in_a_frame_with_other_faces(catspaw, tide, tmp_path):
    done = catspaw("export", tide, tmp_path / "w_#.ply", "--wet", "--obstacle", 4,
                   "--frames", "8-9")
    assert "post_#.obj: its faces change" in done.stderr
    for frame, least, most in [(8, 0.9, 1), (9, 0, 0)]:
        mesh = read(tmp_path / f"w_{frame}.ply")
        upright = np.abs(mesh.normal[:, 0]) > 0.9
        band = mesh.wet[upright & (np.abs(mesh.at[:, 2] - 4) < 0.5)]
        assert least <= band.min() and band.max() <= most
        assert np.all(mesh.wet[upright & (mesh.at[:, 2] < 1.5)] == 1)


def test_marks_dry_evenly_in_slow_motion(catspaw, tide, tmp_path):
    options = ["--obstacle", 1]
    slow = [read(path) for path in export(catspaw, tide, tmp_path / "slow", range(21, 30),
                                          "--speed", 0.25, *options).values()]
    whole = read(export(catspaw, tide, tmp_path / "whole", [7], *options)[7])
    assert np.array_equal(slow[4].wet, whole.wet)
    steps = np.diff([mesh.wet for mesh in slow], axis=0)[:, np.abs(whole.at[:, 2] - 4.3) < 0.3]
    assert np.abs(steps + 0.25 / (24 * DRY)).max() < 1e-5


def test_files_are_the_same_however_the_frames_are_shared(catspaw, tide, tmp_path):
    alone = export(catspaw, tide, tmp_path / "alone", range(6, 12))
    for files in (export(catspaw, tide, tmp_path / "ranks", range(6, 12), ranks=2, threads=2),
                  export(catspaw, tide, tmp_path / "one", [10], threads=3)):
        assert all(path.read_bytes() == alone[frame].read_bytes() for frame, path in files.items())


def test_a_map_shows_the_tide_in_the_uvs(catspaw, tide, tmp_path):
    path = export(catspaw, tide, tmp_path, [7], "--obstacle", 2, "--size", "64x80",
                  name="w_####.png")[7]
    with Image.open(path) as image:
        assert image.mode == "L" and "stamp" in image.text["Comment"]
        grey = np.array(image) / 255
    height = 7 - 8 * (np.arange(80) + 0.5) / 80
    rows = (height > 0) & (height < 4.5) & (np.abs(height - tide_at(7)) > 0.5)
    assert np.abs(grey[:, 5:27] - expected_wet(height, 7)[:, None])[rows].max() < 0.15
    assert grey.shape == (80, 64) and not grey[height > 6].any() and not grey[:, 30:].any()


def test_a_preview_is_darker_only_where_there_are_marks(catspaw, tide, tmp_path):
    pictures = []
    for options in ([], ["--wet"]):
        catspaw("preview", tide, tmp_path / "p.png", "--frames", 8, "--size", "96x72", *options)
        with Image.open(tmp_path / "p.png") as image:
            pictures.append(np.array(image, int))
    darkening = (pictures[0] - pictures[1]).sum(axis=2)
    assert darkening.min() == 0 and 0.02 < np.mean(darkening > 60) < 0.3


@pytest.mark.parametrize("words, message", [
    (["w_#.png"], "pick one of those with UVs with --obstacle: 2 ("),
    (["w_#.png", "--obstacle", 1], "obstacle 1 (not a mesh file) has no UVs"),
    (["w_#.ply", "--obstacle", 5], "there is no obstacle 5; the shot has 4"),
])
def test_what_cannot_be_made_is_refused(catspaw, tide, tmp_path, words, message):
    assert message in catspaw("export", tide, *words, "--wet", expect=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_a_shot_with_no_obstacles_is_refused(catspaw, tmp_path):
    store = run(catspaw, tmp_path, [1], lambda _: harness.block((2, 2, 2)), {"domain": "none"})
    assert "no obstacles" in catspaw("export", store, tmp_path / "w.ply", "--wet", expect=2).stderr
    assert "no obstacles" in catspaw("run", tmp_path / "shot.yaml", "--set",
                                     "exports=[{file: w_#.ply, wet: true}]", expect=2).stderr


@pytest.mark.parametrize("wall", [0.2, 0])
def test_liquid_in_a_thin_glass_wets_neither_its_outside_nor_the_table(catspaw, tmp_path, wall):
    """With no thickness, the glass is a sheet that faces inward."""
    vertices, triangles = shapes.glass(3, 9, wall)
    shapes.write_obj(tmp_path / "glass.obj", CELL * vertices[:, [0, 2, 1]], triangles)
    rest = harness.block((6, 6, 7)) - [3, 3, 0]
    rest = rest[np.hypot(rest[:, 0], rest[:, 1]) < 2.9]
    store = run(catspaw, tmp_path, [1, 2], lambda _: rest, {"domain": "none", "obstacles": [
        {"mesh": {"file": "glass.obj", "translate": world([0, 0, 0])}},
        {"box": {"min": world([-5, -5, -1]), "max": world([5, 5, -0.2])}}]})
    mesh = read(export(catspaw, store, tmp_path, [2])[2])
    is_inside = (np.sum(mesh.normal[:, :2] * mesh.at[:, :2], axis=1) < -2) | (
        (mesh.normal[:, 2] > 0.9) & (np.abs(mesh.at[:, 2]) < 0.01))
    assert np.all(mesh.wet[is_inside & (mesh.at[:, 2] < 6.3)] == 1)
    assert not mesh.wet[~is_inside].any()


def test_a_fast_drop_leaves_an_even_trail_on_a_huge_bed(catspaw, tmp_path):
    """It is 3 cells wide, and goes 5 cells a frame."""
    corners = 1e4 * CELL * np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
    shapes.write_obj(tmp_path / "bed.obj", corners, np.array([[0, 2, 1], [0, 3, 2]]))
    rest = harness.block((3, 3, 2), jitter=0.1) - [1.5, 1.5, 0]
    store = run(catspaw, tmp_path, range(1, 7), lambda time: rest + [5 * time, 0, 0], {
        "domain": "none",
        "obstacles": [{"mesh": {"file": "bed.obj", "translate": world([0, 0, 0])}}]})
    # Frame 10 shows the time 5.5.
    mesh = read(export(catspaw, store, tmp_path, [10], "--speed", 0.5)[10])
    x, y = mesh.at[:, 0], np.abs(mesh.at[:, 1])
    trail = (y < 0.5) & (x > 7) & (x < 25)
    assert trail.sum() > 150 and len(x) < 100000
    assert np.abs(mesh.wet - (1 - (5.5 - (x + 1.5) / 5) / (24 * DRY)))[trail].max() < 0.04
    assert np.all(mesh.wet[(y < 0.5) & (np.abs(x - 27.5) < 1)] == 1)
    assert not mesh.wet[(y > 3) | (x > 30.5)].any()
