"""Solids of any thickness part the liquid: its points, waves, whitewater and mesh.

Cells are 1 wide, and y is up.
"""
import h5py
import meshio
import numpy as np
import pytest

from support import harness, jobs, shapes, stores

check_mesh = harness.load_tool("check_mesh.py")
FRAMES = 10
MESHED = (1, 6, FRAMES)
PARTICLE_VOLUME = 1 / 8
RADIUS, DEPTH, RIM = 4, 4, 14
WALLS = [0, 0.5, 1, 2, 3]
# Cells: the error of the exact distance, by which wetted vertices are placed.
ON_FACE = 0.01
WHITE = {"whitewater.enabled": True, "whitewater.amount": 10, "whitewater.gravity": 9.81}


def run(catspaw, folder, place, settings, frames=FRAMES):
    """`place` gives the particles at any frame, whole or not."""
    for frame in range(1, frames + 1):
        position = place(frame)
        velocity = 24 * (place(frame + 1e-4) - position) / 1e-4
        harness.write_ply(folder / f"p_{frame:04d}.ply", position, velocity,
                          np.arange(len(position)))
    shot = harness.write_shot(folder / "shot.yaml", "p_####.ply", {
        **harness.water_look(), "input.up": "y", "input.identity": "id", **settings})
    catspaw("run", shot)
    return jobs.store_of(shot)


def positions(store, group):
    with h5py.File(store) as file:
        return {int(name): frame["position"][()] for name, frame in file[group].items()}


def closed_mesh(catspaw, store, frame, *options):
    path = store.with_name(f"mesh{''.join(map(str, options))}_{frame}.ply")
    catspaw("export", store, path, "--mesh", "--frames", frame, *options)
    mesh = meshio.read(path)
    triangles = mesh.cells_dict["triangle"]
    assert check_mesh.count_bad_edges(mesh.points, triangles) == 0
    return mesh.points, triangles


def assert_holds(catspaw, store, beyond, particles):
    """`beyond(position, frame)` is how far positions are on the wrong side. The liquid is one
    piece, and wets its solid."""
    for group in ("frames", "whitewater"):
        found = positions(store, group)
        assert sum(map(len, found.values())) > 100, group
        for frame, position in found.items():
            assert beyond(position, frame).max(initial=-1) <= 0, (group, frame)
    for frame in MESHED:
        vertices, triangles = closed_mesh(catspaw, store, frame)
        assert beyond(vertices, frame).max() < ON_FACE, frame
        assert np.mean(beyond(vertices, frame) > -0.05) > 0.2, frame
        assert len(vertices) - len(triangles) // 2 == 2, frame
        assert check_mesh.enclosed_volume(vertices, triangles) == pytest.approx(
            particles * PARTICLE_VOLUME, rel=0.05), frame


DRINK = harness.block((2 * RADIUS, DEPTH, 2 * RADIUS)) - [RADIUS, 0, RADIUS]
DRINK = DRINK[np.hypot(DRINK[:, 0], DRINK[:, 2]) < RADIUS - 0.05]


def stirred_drink(frame):
    """It swirls, most in the middle, and its top rocks. Both keep its volume."""
    x, y, z = DRINK.T
    angle = 0.25 * frame * (1 - np.hypot(x, z) / RADIUS)
    x, z = x * np.cos(angle) - z * np.sin(angle), x * np.sin(angle) + z * np.cos(angle)
    return np.column_stack([x, y * (1 + 0.07 * np.sin(0.8 * frame) * x), z])


def pose(motion, frame):
    """The matrix and the shift that take the glass from rest to a frame."""
    if motion == "keyframed":
        angle = np.radians(frame - 1)
        cos, sin = np.cos(angle), np.sin(angle)
        turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        return turn, (frame - 1) * np.r_[0.7, 0.2, 0]
    if motion == "deforming":
        stretch = 1 + 0.2 * np.sin(0.5 * frame)
        return np.diag([stretch, 1, 1 / stretch]), frame * np.r_[0, 0, 0.4]
    return np.eye(3), np.zeros(3)


def posed(position, motion, frame):
    matrix, shift = pose(motion, frame)
    return position @ matrix.T + shift


def beyond_glass(position, frame=1, motion="still"):
    matrix, shift = pose(motion, frame)
    own = (position - shift) @ np.linalg.inv(matrix).T
    return np.maximum(shapes.lathe_radius(own) - RADIUS, -own[:, 1])


def run_glass(catspaw, folder, wall, motion="still", domain="none"):
    vertices, faces = shapes.glass(RADIUS, RIM, wall)
    glass = {"file": "glass_#.obj" if motion == "deforming" else "glass_0.obj"}
    for frame in range(FRAMES + 2 if motion == "deforming" else 1):
        shapes.write_obj(folder / f"glass_{frame}.obj",
                         posed(vertices, motion, frame) if frame else vertices, faces)
    if motion == "keyframed":
        glass["keyframes"] = [{"frame": 1},
                              {"frame": 21, "translate": [14, 4, 0], "rotate": [0, 0, 20]}]
    return run(catspaw, folder, lambda frame: posed(stirred_drink(frame), motion, frame),
               {"obstacles": [{"mesh": glass}], "domain": domain, **WHITE})


@pytest.fixture(scope="module")
def still_glasses(catspaw, tmp_path_factory):
    return {wall: run_glass(catspaw, tmp_path_factory.mktemp("glass"), wall) for wall in WALLS}


@pytest.mark.parametrize("wall", WALLS)
def test_a_glass_holds_its_liquid(catspaw, still_glasses, wall):
    assert_holds(catspaw, still_glasses[wall], beyond_glass, len(DRINK))


@pytest.mark.parametrize("wall", WALLS)
@pytest.mark.parametrize("motion", ["keyframed", "deforming"])
def test_a_moving_glass_holds_its_liquid(catspaw, tmp_path, motion, wall):
    assert_holds(catspaw, run_glass(catspaw, tmp_path, wall, motion),
                 lambda position, frame: beyond_glass(position, frame, motion), len(DRINK))


@pytest.mark.parametrize("wall", [0, 1])
def test_a_tall_glass_holds_its_liquid_far_below_the_surface(catspaw, tmp_path, wall):
    depth = 60
    shapes.write_obj(tmp_path / "glass.obj", *shapes.glass(RADIUS, depth + 5, wall))
    drink = np.concatenate([DRINK + [0, y, 0] for y in range(0, depth, DEPTH)])
    store = run(catspaw, tmp_path, lambda _: drink,
                {"obstacles": [{"mesh": "glass.obj"}], "domain": "none"}, frames=2)
    vertices, triangles = closed_mesh(catspaw, store, 2)
    assert beyond_glass(vertices).max() < ON_FACE
    assert len(vertices) - len(triangles) // 2 == 2
    assert check_mesh.enclosed_volume(vertices, triangles) == pytest.approx(
        np.pi * RADIUS ** 2 * depth, rel=0.02)


@pytest.mark.parametrize("wall", [0, 2])
def test_liquid_wets_a_glass_across_the_margin_that_its_solver_kept(catspaw, tmp_path, wall):
    shapes.write_obj(tmp_path / "glass.obj", *shapes.glass(RADIUS + 1, RIM, wall))
    deep_points = []
    for margin in (0, 1):
        glass = {"file": "../glass.obj", "translate": [0, -1, 0], "margin": margin}
        (tmp_path / str(margin)).mkdir()
        store = run(catspaw, tmp_path / str(margin), stirred_drink,
                    {"obstacles": [{"mesh": glass}], "domain": "none", "input.underside": False})
        deep_points.append(np.sum(positions(store, "frames")[FRAMES][:, 1] < 2))
    assert deep_points[0] > 300 and deep_points[1] == 0
    vertices, triangles = closed_mesh(catspaw, store, FRAMES)
    assert shapes.lathe_radius(vertices).max() < RADIUS + 1 + ON_FACE
    assert check_mesh.enclosed_volume(vertices, triangles) == pytest.approx(
        np.pi * (RADIUS + 1) ** 2 * (DEPTH + 1), rel=0.03)


@pytest.mark.parametrize("shape", ["cylinder", "mesh"])
def test_a_container_alone_bounds_the_liquid(catspaw, tmp_path, shape):
    shapes.write_obj(tmp_path / "cup.obj", *shapes.glass(RADIUS, RIM, 0))
    keys = {"cylinder": {"from": [0, 0, 0], "to": [0, RIM, 0], "radius": RADIUS},
            "mesh": {"file": "cup.obj"}}[shape]
    store = run(catspaw, tmp_path, stirred_drink,
                {"obstacles": [{shape: {**keys, "container": True}}], "domain": "none", **WHITE})

    def beyond_cylinder(position, _):
        return np.maximum(np.hypot(position[:, 0], position[:, 2]) - RADIUS, -position[:, 1])

    assert_holds(catspaw, store, beyond_glass if shape == "mesh" else beyond_cylinder, len(DRINK))


def test_a_sheet_of_terrain_holds_a_pool(catspaw, tmp_path):
    def bed(x):
        return np.interp(x, np.arange(-2, 13), 0.8 * np.sin(0.7 * np.arange(-2, 13)))

    x, z = np.meshgrid(np.arange(-2, 13), np.arange(-2, 9), indexing="ij")
    shapes.write_obj(tmp_path / "bed.obj", *shapes.grid(np.stack([x, bed(x), z], axis=-1)))
    rest = harness.block((10, 5, 6)) - [0, 1, 0]
    rest = rest[rest[:, 1] > bed(rest[:, 0]) + 0.02]

    def place(frame):
        lift = 0.3 * np.sin(0.8 * frame) * np.cos(np.pi * rest[:, 2] / 3)
        return rest + np.outer(lift * (rest[:, 1] - bed(rest[:, 0])), [0, 1, 0])

    store = run(catspaw, tmp_path, place, {"obstacles": [{"mesh": "bed.obj"}], **WHITE,
                                           "domain": {"min": [0, -4, 0], "max": [10, 14, 6]}})
    assert_holds(catspaw, store, lambda position, _: bed(position[:, 0]) - position[:, 1],
                 len(rest))


def test_liquid_that_skims_a_sheet_leaves_nothing_under_it(catspaw, tmp_path):
    """Its underside rises and falls, from touching the sheet to a cell and a half above it."""
    x, z = np.meshgrid([-20, 40], [-20, 30], indexing="ij")
    shapes.write_obj(tmp_path / "chute.obj", *shapes.grid(np.stack([x, 0.2 * x, z], axis=-1)))
    rest = harness.block((14, 2, 10), jitter=0.25)

    def place(frame):
        x, y, z = rest.T + [[0.6 * frame], [0], [0]]
        gap = 0.8 + 0.75 * np.sin(0.7 * x + 0.5 * frame) * np.cos(0.6 * z)
        return np.column_stack([x, np.abs(y) + 0.2 * x + gap, z])

    store = run(catspaw, tmp_path, place, {"obstacles": [{"mesh": "chute.obj"}], "domain": "none"})
    for frame, position in positions(store, "frames").items():
        assert np.all(position[:, 1] > 0.2 * position[:, 0]), frame
    for frame in MESHED:
        vertices, _ = closed_mesh(catspaw, store, frame)
        assert np.all(vertices[:, 1] > 0.2 * vertices[:, 0] - ON_FACE), frame


def run_weir(catspaw, folder, wall, levels, stir, settings):
    """A wall from x = 0 to `wall` parts two pools of 6 by 5 cells. Only the left one moves."""
    left = harness.block((6, levels[0], 5), jitter=0.1) - [6, 0, 0]
    right = harness.block((6, levels[1], 5), jitter=0.1, seed=2) + [wall, 0, 0]
    y, z = np.meshgrid([-2, RIM + 2], [-2, 7], indexing="ij")
    shapes.write_obj(folder / "weir.obj", *shapes.grid(np.stack([0 * y, y, z], axis=-1)))
    weir = {"box": {"min": [0, -2, -2], "max": [wall, RIM + 2, 7]}} if wall else {
        "mesh": "weir.obj"}

    def place(frame):
        lift = stir * np.sin(0.8 * frame) * np.cos(np.pi * left[:, 0] / 2) * left[:, 1]
        return np.r_[left + np.outer(lift, [0, 1, 0]), right]

    return run(catspaw, folder, place, {
        "obstacles": [weir], "domain": {"min": [-6, 0, 0], "max": [6 + wall, RIM, 5]}, **settings})


@pytest.mark.parametrize("wall", [0, 0.5, 1, 2])
def test_each_side_of_a_weir_keeps_its_own_level(catspaw, tmp_path, wall):
    levels = (5, 3)
    store = run_weir(catspaw, tmp_path, wall, levels, 0, {"waves.strength": 0})
    for frame, position in positions(store, "frames").items():
        x, y = position[:, 0], position[:, 1]
        assert np.all((x <= 0) | (x >= wall)), frame
        assert np.abs(y - np.where(x < wall / 2, *levels)).max() < 0.15, frame
    vertices, triangles = closed_mesh(catspaw, store, FRAMES)
    is_left = vertices[:, 0] < wall / 2
    assert np.all(is_left[triangles] == is_left[triangles[:, :1]])
    assert np.all(np.abs(vertices[:, 0] - wall / 2) > wall / 2 - ON_FACE)
    for side, level in zip((is_left, ~is_left), levels):
        assert vertices[side, 1].max() == pytest.approx(level, abs=0.15)
        assert check_mesh.enclosed_volume(vertices, triangles[side[triangles[:, 0]]]) == (
            pytest.approx(30 * level, rel=0.04))


@pytest.mark.parametrize("wall, levels", [(0, (4, 4)), (0.5, (4, 4)), (1, (4, 4)), (0, (5, 4))])
def test_waves_and_whitewater_stay_on_their_side_of_a_weir(catspaw, tmp_path, wall, levels):
    store = run_weir(catspaw, tmp_path, wall, levels, 0.2, {"waves.ambient": 0, **WHITE})
    points = stores.read_frame(store, FRAMES)
    x, height = points["position"][:, 0], points["height"]
    stirred = np.sqrt(np.mean(height[(x > -1.5) & (x < 0)] ** 2))
    assert stirred > 0.01
    assert np.abs(height[x > 0]).max() < 0.05 * stirred
    assert np.abs(points["position"][x > 0, 1] - levels[1]).max() < 0.15
    white = np.concatenate(list(positions(store, "whitewater").values()))
    assert len(white) > 100 and white[:, 0].max() <= 0


def wetted_depths(catspaw, store, overlap):
    """How far into the glass the vertices are: those of its side and bottom, and all of them."""
    plain, _ = closed_mesh(catspaw, store, FRAMES)
    moved, _ = closed_mesh(catspaw, store, FRAMES, "--overlap", overlap)
    assert len(moved) == len(plain)
    radius, y = shapes.lathe_radius(plain), plain[:, 1]
    is_wetted = ((y > 0.5) & (y < 2) & (radius > RADIUS - 0.05)) | (
        (y < 0.05) & (radius < RADIUS - 0.5))
    is_free = beyond_glass(plain) < -0.3
    assert min(is_wetted.sum(), is_free.sum()) > 100
    assert np.array_equal(moved[is_free], plain[is_free])
    return beyond_glass(moved[is_wetted]), beyond_glass(moved)


@pytest.mark.parametrize("wall, overlap", [(0.5, 0.1), (2, 0.25), (3, 1)])
def test_overlap_puts_wetted_faces_that_far_into_a_thick_solid(catspaw, still_glasses, wall,
                                                               overlap):
    wetted, every = wetted_depths(catspaw, still_glasses[wall], overlap)
    assert np.abs(wetted - overlap).max() < 0.03
    assert every.max() < 1.5 * overlap


@pytest.mark.parametrize("wall, overlap", [(0, 0.1), (0, 1), (0.5, 0.4), (0.5, 1), (1, 1)])
def test_overlap_never_passes_through_a_thin_solid(catspaw, still_glasses, wall, overlap):
    wetted, every = wetted_depths(catspaw, still_glasses[wall], overlap)
    assert every.max() < 0.75 * wall
    assert np.abs(wetted).min() > 0.005


@pytest.mark.parametrize("wall", [0, 0.5])
def test_overlap_stops_in_a_glass_whose_bottom_is_taken_for_the_floor(catspaw, tmp_path, wall):
    _, every = wetted_depths(catspaw, run_glass(catspaw, tmp_path, wall, domain="auto"), 1)
    assert every.max() < 0.75 * wall


@pytest.mark.parametrize("options", [("--mesh", "--overlap", "-0.1"), ("--mesh", "--overlap", "2"),
                                     ("--mesh", "--overlap", "nan"), ("--mesh", "--overlap", "x"),
                                     ("--overlap", "0.1")])
def test_a_bad_overlap_is_refused(catspaw, still_glasses, tmp_path, options):
    result = catspaw("export", still_glasses[1], tmp_path / "m_#.ply", *options, expect=2)
    assert "--overlap" in result.stderr
    assert not list(tmp_path.iterdir())
