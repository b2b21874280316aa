import numpy as np
import pytest
from PIL import Image

from support import harness, stores

LAST = stores.FRAMES[-1]


@pytest.fixture
def draw(catspaw, pool, tmp_path):
    def run(*options, frames=LAST, store=pool, **team):
        catspaw("preview", store, tmp_path / "a.png", "--frames", frames, "--size", "160x120",
                *options, **team)
        return pixels(tmp_path / "a.png")
    return run


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image, int)


def is_water(picture):
    return picture[..., 2] - picture[..., 0] > 30


def roughness(picture):
    return np.abs(np.diff(picture, axis=0))[is_water(picture)[1:]].mean()


def test_waves_show_beside_the_smooth_surface(draw):
    above = ["--elevation", 70, "--zoom", 1.5]
    smooth, rippled = np.hsplit(draw("--waves", "both", *above), 2)
    assert np.array_equal(smooth, draw("--waves", "off", *above))
    assert np.array_equal(rippled, draw(*above))
    assert roughness(rippled) > 1.2 * roughness(smooth)


def test_every_kernel_set_draws_the_same_pixels(draw):
    """Far off, each sample has a normal of its own; near, each pixel has one."""
    for zoom in (1, 4):
        assert np.array_equal(draw("--zoom", zoom),
                              draw("--zoom", zoom, env={"CATSPAW_SIMD": "scalar"}))


def test_the_tank_and_the_obstacle_hold_still(draw):
    empty, full = draw(frames=stores.EMPTY_FRAME), draw()
    assert not is_water(empty).any() and is_water(full).mean() > 0.2
    assert np.mean(empty[..., 0] - empty[..., 2] > 30) > 0.03
    assert np.array_equal(empty[:15], full[:15])


def test_the_camera_sees_the_water_where_it_is(draw):
    picture = draw("--eye", "3,2,1006", "--target", "3,2,6", "--fov", 1, "--waves", "off")
    rows, columns = np.nonzero(is_water(picture))
    per_unit = 60 / (1000 * np.tan(np.radians(0.5)))
    assert np.allclose([columns.min(), columns.max() + 1, rows.max() + 1],
                       [80 - 3 * per_unit, 80 + 7 * per_unit, 60 + 2 * per_unit], atol=1.5)
    assert is_water(picture)[60:72, 61:126].mean() > 0.97


def test_another_up_axis_and_scale_give_the_same_picture(catspaw, draw, tmp_path):
    for frame in stores.FRAMES[1:]:
        x, y, z = stores.sloshing(frame).T
        harness.write_ply(tmp_path / f"p_{frame}.ply", 0.01 * np.column_stack([x, 6 - z, y]) + 5,
                          ids=np.arange(len(x)))
    catspaw("run", harness.write_shot(tmp_path / "turned.yaml", tmp_path / "p_#.ply", {
        "input.cell_size": 0.01, "input.up": "z",
        "domain": {"min": [5] * 3, "max": [5.1, 5.06, 5.08]},
        "obstacles": [{"cylinder": {"from": [5.065, 5.03, 4], "to": [5.065, 5.03, 6],
                                    "radius": 0.012}}]}))
    turned = draw("--waves", "off", store=tmp_path / "turned.h5")
    assert np.mean(is_water(turned) == is_water(draw("--waves", "off"))) > 0.98


def test_colours_follow_height_curvature_and_chunk(draw):
    above = ["--elevation", 90, "--azimuth", 0, "--zoom", 1.2, "--colour"]
    left = np.s_[30:90, 20:80]
    for colouring in ("height", "curvature"):
        picture = draw(*above, colouring)[left]
        warmth = picture[..., 0] - picture[..., 2]
        assert warmth.max() > 10 and warmth.min() < -10
    early, late = (draw(*above, "chunk", frames=frame)[left].mean(axis=(0, 1)) for frame in (6, 7))
    assert early[2] > early[0] and late[0] > late[2]


def test_a_contact_sheet_holds_the_pictures_of_its_frames(catspaw, pool, draw, tmp_path):
    sheet = draw("--step", 2, "--columns", 2, frames="4-9", ranks=2)
    assert sheet.shape == (240, 320, 3)
    words = ["preview", pool, tmp_path / "f_##.png", "--frames", "7-9", "--size", "160x120"]
    catspaw(*words, ranks=2, threads=2)
    assert np.array_equal(sheet[140:, :160], pixels(tmp_path / "f_08.png")[20:])
    assert "0 written and 3 up to date" in catspaw(*words).stderr
    assert "3 written" in catspaw(*words, "--azimuth", -10).stderr


@pytest.mark.parametrize("words, cause", [
    (["a.jpg"], ".png"),
    (["missing/a.png"], "no folder"),
    (["a.png", "--colour", "speed"], "water, height"),
    (["a.png", "--size", "100"], "1280x720"),
    (["a.png", "--size", "8000x8000", "--columns", "5"], "32768"),
    (["a.png", "--eye", "1,2"], "three numbers"),
    (["a.png", "--eye", "1,2,3", "--azimuth", "4"], "leave out"),
])
def test_a_bad_request_is_refused(catspaw, pool, tmp_path, words, cause):
    assert cause in catspaw("preview", pool, *words, cwd=tmp_path, expect=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fit", ["band", "volume"])
def test_no_background_shows_where_the_surface_grazes_a_wall(catspaw, draw, tmp_path, fit):
    """A block leans away from the near wall, and the camera looks at that side alone."""
    rest = harness.block((10, 14, 5))
    rest[:, 2] -= 0.15 * np.maximum(rest[:, 1] - 3, 0)
    harness.write_ply(tmp_path / "p_1.ply", rest)
    catspaw("run", harness.write_shot(tmp_path / "lean.yaml", "p_#.ply", {
        "surface.fit": fit, "input.identity": "row",
        "domain": {"min": [0, 0, -9], "max": [10, 20, 5]}}))
    picture = draw("--eye", "5,12,22", "--target", "5,7,5", "--fov", 20, frames=1,
                   store=tmp_path / "lean.h5")
    assert is_water(picture).all()
