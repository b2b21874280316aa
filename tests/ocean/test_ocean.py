"""`--top`, `--ocean` and `--wind` in exports and previews, for still tanks and moving ones."""
import numpy as np
import pytest
from PIL import Image
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import cKDTree

from support import harness, splash, stores
from support.seas import Mesh

FPS, GRAVITY = 24, 9.81
SIZE, DEPTH = (12, 9), 3
WALLS = {"domain": {"min": [0, 0, 0], "max": [SIZE[0], 8, SIZE[1]]}}
# Each takes a position with y up, in cells, to a shot's world.
Y_UP, Z_DOWN = np.eye(3), 0.5 * np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


def export(catspaw, store, path, frame, *options, **keywords):
    catspaw("export", store, path, "--frames", frame, *options, **keywords)
    return Mesh(path)


def run_calm_tank(catspaw, folder, settings, turn=Y_UP, origin=(0, 0, 0), drift=0, frames=3):
    """A level block of liquid, which moves along x by `drift` cells a frame."""
    rest = harness.block((SIZE[0], DEPTH, SIZE[1]), jitter=0.05)
    for frame in range(1, frames + 1):
        moved = (rest + [drift * (frame - 1), 0, 0]) @ turn.T + origin
        harness.write_ply(folder / f"p_{frame:04d}.ply", moved, ids=np.arange(len(rest)))
    catspaw("run", harness.write_shot(folder / "shot.yaml", folder / "p_####.ply", {
        "input.up": "y", "input.fps": FPS, "input.identity": "id", "input.hollow": False,
        "surface.fit": "volume", "waves.strength": 0, "chunks.frames": 0, **settings}))
    return folder / "shot.h5"


@pytest.fixture(scope="module")
def calm(catspaw, tmp_path_factory):
    return run_calm_tank(catspaw, tmp_path_factory.mktemp("calm"), WALLS)


def beyond_tank(position, low=(0, 0), high=SIZE):
    flat = position[..., [0, 2]]
    return np.maximum(np.subtract(low, flat), flat - high).max(axis=-1)


def heights_on_grid(mesh, x, z):
    """Between the vertices, of which a sample serves on the tank."""
    keep = (beyond_tank(mesh.position) > 0) | (np.arange(len(mesh.position)) % 7 == 0)
    return LinearNDInterpolator(mesh.position[keep][:, [0, 2]], mesh.position[keep, 1])(x, z)


def test_the_top_is_the_free_surface_and_tucks_into_the_solids(catspaw, pool, tmp_path):
    whole = export(catspaw, pool, tmp_path / "whole.ply", 8, "--mesh", "--overlap", 0.1)
    top = export(catspaw, pool, tmp_path / "top.ply", 8, "--mesh", "--overlap", 0.1, "--top")
    assert {*map(tuple, top.position)} <= {*map(tuple, whole.position)}
    assert (top.areas()[:, 1] > 0).mean() > 0.99 and top.values["ny"].min() > 0
    assert top.areas()[:, 1].sum() == pytest.approx(10.2 * 6.2 - np.pi * 1.1 ** 2, rel=0.01)
    edge = top.position[top.open_edges()[:, 0]]
    in_pillar = 1.2 - np.hypot(edge[:, 0] - 6.5, edge[:, 2] - 3)
    assert np.maximum(beyond_tank(edge, high=(10, 6)), in_pillar).min() > 0.04


@pytest.mark.parametrize("wind", [0, 4])
def test_the_sea_is_open_only_at_the_horizon(catspaw, pool, tmp_path, wind):
    top = export(catspaw, pool, tmp_path / "top.ply", 8, "--mesh", "--top")
    sea = export(catspaw, pool, tmp_path / "sea.ply", 8, "--mesh", "--ocean", 5000, "--wind", wind)
    assert beyond_tank(sea.position[sea.open_edges()], high=(10, 6)) == pytest.approx(5000, abs=1)
    assert len(sea.triangles) < 3 * len(top.triangles)


def test_a_flat_sea_leaves_the_middle_alone_and_rests_at_the_level(catspaw, pool, tmp_path):
    options = ["--mesh", "--attributes", "tint"]
    top = export(catspaw, pool, tmp_path / "top.ply", 8, *options, "--top")
    sea = export(catspaw, pool, tmp_path / "sea.ply", 8, *options, "--ocean", 50, "--sea-level", 3)
    middle = top.position[beyond_tank(top.position, high=(10, 6)) < -2.2]
    assert len(middle) > 100 and {*map(tuple, middle)} <= {*map(tuple, sea.position)}
    outside = beyond_tank(sea.position, high=(10, 6)) > -1.01
    assert np.abs(sea.position[outside, 1] - 3).max() < 1e-3
    assert np.abs(sea.velocity[outside]).max() < 1e-2 and sea.values["ny"][outside].min() > 0.9999
    assert np.abs(sea.values["curvature"][outside]).max() < 1e-4
    assert sea.vectors("tint_0", "tint_1", "tint_2") == pytest.approx(
        np.tile([0.25, 0.5, 0.75], (len(outside), 1)), abs=1e-4)


def test_a_frame_with_no_liquid_is_all_sea(catspaw, pool, tmp_path):
    sea = export(catspaw, pool, tmp_path / "sea.ply", stores.EMPTY_FRAME, "--mesh", "--ocean", 50)
    assert beyond_tank(sea.position[sea.open_edges()], high=(10, 6)).min() > 49.9
    assert sea.areas()[:, 1].min() > 0


def test_exported_waves_have_the_height_and_dispersion_of_theory(catspaw, tmp_path):
    # The sea's triangles go by the tank's, and it takes this many to carry so wide a patch.
    store = run_calm_tank(catspaw, tmp_path, {**WALLS, "surface.spacing": 0.125})
    wind, count, side = 4, 128, 70
    x, z = (np.mgrid[:count, :count] / count - 0.5) * side + np.reshape(SIZE, (2, 1, 1)) / 2
    meshes = [export(catspaw, store, tmp_path / "sea.ply", frame, "--mesh", "--ocean", 100,
                     "--wind", wind) for frame in (1, 3)]
    heights = [heights_on_grid(mesh, x, z) - DEPTH for mesh in meshes]
    assert 4 * heights[0].std() == pytest.approx(0.209 * wind ** 2 / GRAVITY, rel=0.1)

    window = np.outer(np.hanning(count), np.hanning(count))
    before, after = (np.fft.fft2(window * (own - own.mean())) for own in heights)
    along, across = np.meshgrid(*[2 * np.pi * np.fft.fftfreq(count, side / count)] * 2,
                                indexing="ij")
    k = np.hypot(along, across)
    for low in (0.4, 0.7, 1.2):
        ring = (k > low) & (k < 1.3 * low) & (along > np.abs(across))
        turns = (before * after.conj())[ring]
        expected = np.average(np.sqrt(GRAVITY * k[ring]), weights=np.abs(turns))
        assert np.angle(turns.sum()) * FPS / 2 == pytest.approx(expected, rel=0.05)

    on_sea = [beyond_tank(mesh.position) > 2 for mesh in meshes]
    rise = (meshes[1].position[on_sea[1]] - meshes[0].position[on_sea[0]]) * FPS / 2
    mean = (meshes[0].velocity[on_sea[0]] + meshes[1].velocity[on_sea[1]]) / 2
    assert np.abs(rise - mean).max() < 0.03 * np.abs(rise).max()


def test_waves_follow_slow_motion(catspaw, calm, tmp_path):
    options = ["--mesh", "--ocean", 20, "--wind", 4]
    plain = [export(catspaw, calm, tmp_path / "a.ply", frame, *options) for frame in (1, 2)]
    slow = export(catspaw, calm, tmp_path / "b.ply", 2, *options, "--speed", 0.5)
    first, second, between = (own.position[beyond_tank(own.position) > 2] for own in [*plain, slow])
    assert np.abs(between - (first + second) / 2).max() < 0.05 * np.abs(second - first).max()


@pytest.mark.parametrize("walls", ["container", "turning", "none"])
def test_the_waves_stay_in_the_world_as_the_tank_moves(catspaw, calm, tmp_path, walls):
    # The turning box is the same box, given on its side.
    box = {"min": [0, 0, 0], "max": [SIZE[0], 8, SIZE[1]], "container": True, "keyframes": [
        {"frame": 1, "translate": [0, 0, 0]}, {"frame": 3, "translate": [2.6, 0, 0]}]}
    if walls == "turning":
        box.update(min=[1.5, 0, -1.5], max=[10.5, 8, 10.5], rotate=[0, 90, 0])
    store = run_calm_tank(catspaw, tmp_path, drift=1.3, settings={
        "domain": "none", "obstacles": [] if walls == "none" else [{"box": box}],
        "waves.open_sides": 2})
    flat = export(catspaw, store, tmp_path / "flat.ply", 3, "--mesh", "--ocean", 30)
    assert np.abs(flat.position[:, 1] - DEPTH).max() < 0.1
    # Tanks of other sizes leave out other short waves, so long ones must outweigh those.
    options = ["--mesh", "--ocean", 30, "--wind", "6,0,4"]
    moved = export(catspaw, store, tmp_path / "moved.ply", 3, *options)
    still = export(catspaw, calm, tmp_path / "still.ply", 3, *options)
    horizon = moved.position[moved.open_edges()] - [2.6, 0, 0]
    assert beyond_tank(horizon) == pytest.approx(30, abs=0.5)
    assert moved.areas()[:, 1].min() > -1e-4
    x, z = np.mgrid[-3:17:0.4, -3:12:0.4]
    waves = heights_on_grid(still, x, z)
    assert (heights_on_grid(moved, x, z) - waves).std() < 0.1 * waves.std()


def test_another_up_axis_and_scale_far_from_the_origin(catspaw, tmp_path):
    origin = np.array([3000, -2000, 500])
    corners = np.array([[0, 0, 0], [SIZE[0], 8, SIZE[1]]]) @ Z_DOWN.T + origin
    store = run_calm_tank(catspaw, tmp_path, turn=Z_DOWN, origin=origin, frames=1, settings={
        "domain": {"min": corners.min(0).tolist(), "max": corners.max(0).tolist()},
        "input.cell_size": 0.5, "input.up": "-z"})
    sea = export(catspaw, store, tmp_path / "sea.ply", 1, "--mesh", "--ocean", 40, "--wind", 2.5)
    in_cells = (sea.position - origin) @ np.linalg.inv(Z_DOWN).T
    assert beyond_tank(in_cells[sea.open_edges()]) == pytest.approx(80, abs=0.1)
    assert in_cells[:, 1].mean() == pytest.approx(DEPTH, abs=0.1) and in_cells[:, 1].std() > 0.03
    assert (sea.areas() @ Z_DOWN[:, 1]).min() > -1e-5
    assert (sea.vectors("nx", "ny", "nz") @ Z_DOWN[:, 1]).min() > 0.4


def test_whitewater_rides_the_waves_and_rest_positions_do_not(catspaw, tmp_path):
    store = splash.make(catspaw, tmp_path)
    options = ["--ocean", 50, "--wind", 9]
    plain, calm, rough = (
        export(catspaw, store, tmp_path / "white.ply", splash.LAST, "--whitewater", *own)
        for own in ([], options[:2], options))
    seas = [export(catspaw, store, tmp_path / "sea.ply", splash.LAST, "--mesh", *own,
                   "--attributes", "rest") for own in (options[:2], options)]
    on_sea = np.abs(seas[1].position[:, 0] - 3) > 3
    rest = seas[1].vectors("rest_0", "rest_1", "rest_2")[on_sea]
    assert (rest[:, :2] == seas[1].position[on_sea, :2]).all() and np.ptp(rest[:, 2]) == 0
    # Waves move nothing sideways, so the tank's vertices are found again by their x and y.
    pairs = cKDTree(seas[0].position[:, :2]).query(seas[1].position[:, :2], 2)
    alone = (pairs[0][:, 0] == 0) & (pairs[0][:, 1] > 0)
    lift = seas[1].position[alone, 2] - seas[0].position[pairs[1][alone, 0], 2]
    shows = rough.values["radius"] > 0.5 * plain.values["radius"]
    expected = LinearNDInterpolator(seas[1].position[alone, :2], lift)(rough.position[shows, :2])
    risen = (rough.position - calm.position)[shows]
    assert len(risen) > 10 and np.abs(expected).mean() > 0.05 and not risen[:, :2].any()
    assert np.abs(risen[:, 2] - expected).mean() < 0.01
    at_walls = (np.abs(plain.position[:, :2] - [3, 5]) > [2, 4]).any(axis=1)
    assert at_walls.any() and not rough.values["radius"][at_walls].any()


def test_files_are_the_same_on_any_ranks_and_for_any_frames(catspaw, pool, tmp_path):
    options = ["--mesh", "--ocean", 500, "--wind", 4]
    catspaw("export", pool, tmp_path / "a_#.ply", *options, "--frames", "6-7", ranks=2)
    catspaw("export", pool, tmp_path / "b_#.ply", *options, "--frames", "7", threads=2)
    assert (tmp_path / "a_7.ply").read_bytes() == (tmp_path / "b_7.ply").read_bytes()
    again = catspaw("export", pool, tmp_path / "b_#.ply", *options, "--sea-level", 3, "--frames", 7)
    assert "1 written" in again.stdout + again.stderr


def test_a_preview_shows_no_tank(catspaw, calm, tmp_path):
    def sharpest_step(*options):
        catspaw("preview", calm, tmp_path / "p.png", "--frames", 2, "--size", "160x120",
                "--elevation", 50, *options)
        picture = np.asarray(Image.open(tmp_path / "p.png"), float)
        assert not options or (picture[..., 2] > picture[..., 0] + 10).all()
        return max(np.abs(np.diff(picture, axis=axis)).max() for axis in (0, 1))

    assert sharpest_step() > 50 and sharpest_step("--ocean", 1000) < 10


@pytest.mark.parametrize("options, words", [
    (["--wind", "1,9,0"], "which is up"), (["--wind", 1e6], "too strong"),
    (["--ocean", 1e9], "at most")])
def test_bad_options_are_refused(catspaw, calm, tmp_path, options, words):
    reach = [] if "--ocean" in options else ["--ocean", 10]
    result = catspaw("export", calm, tmp_path / "sea.ply", "--frames", 1, "--mesh", *reach,
                     *options, expect=2)
    assert words in result.stderr and "sea.ply" in result.stderr
