"""Masks, on a pool that is stirred all over."""
import shutil

import numpy as np
import pytest

from support import harness, jobs, stores

LAST = 24
LEFT = {"box": {"min": [-5, -5, -5], "max": [5, 9, 15]}}


@pytest.fixture
def shot(tmp_path):
    """`heat` rises with x, and `paint` is 1 on the left."""
    (tmp_path / "cache").mkdir()
    rest = harness.block((16, 3, 5))
    for frame in range(1, LAST + 1):
        lift = 0.2 * np.sin(0.5 * frame) * np.cos(0.5 * np.pi * rest[:, 0]) * rest[:, 1]
        harness.write_ply(tmp_path / "cache" / f"p_{frame:04d}.ply",
                          rest + lift[:, None] * [0, 1, 0], ids=np.arange(len(rest)),
                          heat=10 * rest[:, 0], paint=rest[:, 0] < 6)
    return harness.write_shot(tmp_path / "shot.yaml", "cache/p_####.ply", {
        **harness.water_look(), "waves.strength": 0.2, "chunks.frames": 12, "chunks.warmup": 6,
        "stitch.blend": 8, "domain": {"min": [0, 0, 0], "max": [16, 8, 5]}})


def masked(*masks):
    return "--set", f"waves.masks={list(masks)}"


def sides(shot, frame=LAST):
    """The waves' rms at the left end and at the right."""
    points = stores.read_frame(jobs.store_of(shot), frame)
    x, height = points["position"][:, 0], points["height"]
    return [np.sqrt(np.mean(height[side] ** 2)) for side in (x < 4, x > 12)]


def test_rewave_applies_shapes_with_no_cache_and_gives_the_bits_of_a_run(catspaw, shot):
    catspaw("run", shot, *masked(LEFT))
    direct = harness.store_digests(jobs.store_of(shot))
    catspaw("run", shot, "--fresh")
    left, right = sides(shot)
    assert min(left, right) > 0.01
    shutil.rmtree(shot.parent / "cache")
    catspaw("rewave", shot, *masked(LEFT))
    assert harness.store_digests(jobs.store_of(shot)) == direct
    assert sides(shot) == [0, pytest.approx(right, rel=0.1)]
    catspaw("rewave", shot, *masked({"box": {**LEFT["box"], "container": "true"}}))
    assert sides(shot)[0] > 0.7 * left and sides(shot)[1] == 0
    catspaw("rewave", shot, *masked({**LEFT, "strength": 2, "feather": 4}))
    assert sides(shot)[0] == pytest.approx(2 * left, rel=0.15)
    catspaw("rewave", shot, *masked({**LEFT, "strength": 0.5}))
    assert 0.2 * left < sides(shot)[0] < 0.5 * left


def test_a_keyframed_shape_calms_waves_that_are_already_there(catspaw, shot):
    keys = [{"frame": 16}, {"frame": 20, "translate": [16, 0, 0]}]
    ball = {"centre": [0, 3, 2.5], "radius": 6, "keyframes": keys}
    catspaw("run", shot, *masked({"sphere": ball}))
    left, right = sides(shot, 16)
    assert left == 0 and right > 0.01
    left, right = sides(shot)
    assert left > 0.002 and right == 0


def test_an_attribute_is_kept_on_the_surface_for_rewave(catspaw, shot):
    catspaw("run", shot, *masked({"attribute": "heat", "range": [50, 100]}),
            "--set", "input.attributes=[paint]")
    left, right = sides(shot)
    assert left == 0 and right > 0.01
    shutil.rmtree(shot.parent / "cache")
    catspaw("rewave", shot, *masked({"attribute": "heat", "range": [100, 50]}))
    assert sides(shot)[0] > 0.01 and sides(shot)[1] == 0
    catspaw("rewave", shot, *masked({"attribute": "paint"}))
    assert sides(shot)[0] > 0.01 and sides(shot)[1] == 0
    catspaw("rewave", shot)
    assert min(sides(shot)) > 0.01


def test_an_attribute_that_the_surface_lacks_is_refused_with_the_way_out(catspaw, shot):
    catspaw("run", shot)
    before = jobs.versions(shot)
    message = catspaw("rewave", shot, *masked({"attribute": "heat"}), expect=2).stderr
    assert "input.attributes" in message and "--fresh" in message
    assert jobs.versions(shot) == before


def test_an_attribute_that_the_cache_lacks_is_named_and_costs_no_work(catspaw, shot):
    catspaw("run", shot)
    before = jobs.versions(shot)
    message = catspaw("run", shot, "--fresh", *masked({"attribute": "warmth"}), expect=1).stderr
    assert all(word in message for word in ("p_00", '"warmth"', "heat"))
    assert jobs.versions(shot) == before


def test_the_waves_follow_a_mask_whose_mesh_changes(catspaw, shot):
    def write_wedge(shift):
        corners = [(-30, -30, -30), (-30, 90, -30), (-30, -30, 90), (40, -30, -30)]
        (shot.parent / "mask.obj").write_text(
            "".join(f"v {x + shift} {y} {z}\n" for x, y, z in corners)
            + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")

    mask = masked({"mesh": "mask.obj"})
    assert "mask.obj" in catspaw("run", shot, *mask, expect=1).stderr
    write_wedge(5)
    catspaw("run", shot, *mask)
    assert sides(shot)[0] == 0 and sides(shot)[1] > 0.01
    surfaces = {name for name in jobs.versions(shot) if "surface" in name}
    before = jobs.versions(shot)
    write_wedge(25)
    catspaw("run", shot, *mask)
    assert sides(shot) == [0, 0]
    assert surfaces.isdisjoint(jobs.rewritten(shot, before))


@pytest.mark.parametrize("masks, complaint", [
    ("{attribute: heat}", "must be a list"),
    ("[{strength: 0}]", "waves.masks.0"),
    ("[{atribute: heat, range: [0, 1]}]", "did you mean 'waves.masks.0.attribute'"),
    ("[{attribute: heat, range: [1, 1]}]", "must differ"),
    ("[{sphere: {centre: [0, 0, 0], radius: 1}, strength: -1}]", "out of range"),
    ("[{sphere: {centre: [0, 0, 0], radius: 1}, fether: 1}]", "feather"),
    ("[{attribute: a}, {attribute: b}, {attribute: c}, {attribute: d}]", "3 attributes")])
def test_a_bad_mask_is_refused_with_its_cause(catspaw, shot, masks, complaint):
    assert complaint in catspaw("plan", shot, "--set", f"waves.masks={masks}", expect=2).stderr
