"""Walls and the up axis, from particles alone."""
import re

import numpy as np
import pytest
import yaml

from support import harness, pool

OPEN = np.inf


@pytest.fixture
def walls(catspaw, tmp_path):
    """Gives the up axis, and the domain's corners with infinities for its open sides."""
    def find(make, *settings, count=16):
        if make:
            pool.write_frames(tmp_path, make, count)
        shot = yaml.safe_load(catspaw("init", tmp_path / "cache", "--set=whitewater.enabled=no",
                                      *(f"--set={each}" for each in settings)).stdout)
        if shot["domain"] == "none":
            return shot["input"]["up"], None
        corners = np.array([shot["domain"]["min"], shot["domain"]["max"]], float)
        corners[abs(corners) > 1000] *= OPEN
        return shot["input"]["up"], corners
    return find


def moved(offset, cloud=pool.at(0)):
    return lambda frame: cloud._replace(
        position=cloud.position + offset(frame),
        velocity=0 * cloud.position + 12 * np.subtract(offset(frame + 1), offset(frame - 1)))


def joined(*clouds):
    whole = type(clouds[0])(*map(np.concatenate, zip(*clouds)))
    return whole._replace(id=np.arange(len(whole.id)))


def test_a_pool_with_no_walls_given_is_meshed_inside_its_tank(catspaw, tmp_path):
    pool.write_frames(tmp_path, count=12)
    shot = pool.shot(tmp_path, settings={"domain": None})
    assert "the liquid presses on x = " in catspaw("run", shot).stderr
    assert all(1700 < len(frame["id"]) < 1900 for frame in pool.surfaces(shot)[1].values())
    vertices, _ = pool.mesh(catspaw, shot, 12)
    assert vertices.min() > -0.01 and np.all(vertices.max(axis=0) < [1.21, 0.56, 0.81])


@pytest.mark.parametrize("up, order, sign", [("y", [0, 1, 2], 1), ("z", [2, 0, 1], 1),
                                             ("x", [1, 2, 0], 1), ("-y", [0, 1, 2], -1)])
def test_the_floor_tells_which_way_is_up(walls, up, order, sign):
    def make(frame):
        cloud = pool.at(frame)
        return cloud._replace(position=sign * cloud.position[:, order] + 5,
                              velocity=sign * cloud.velocity[:, order])
    tank = 5 + np.sort(sign * np.array([[0, 0, 0], [1.2, OPEN, 0.8]])[:, order], axis=0)
    assert walls(make) == (up, pytest.approx(tank, abs=0.02))


def test_leaks_and_the_frame_range_move_no_wall(walls):
    def leaking(frame):
        drops = pool.pick(pool.at(0), slice(0, 3000, 150))
        return joined(pool.at(frame),
                      drops._replace(position=drops.position * [1, -frame, 1] - 0.2))
    _, found = walls(leaking)
    assert found == pytest.approx(np.array([[0, 0, 0], [1.2, OPEN, 0.8]]), abs=0.02)
    assert np.array_equal(walls(None, "input.frames=2-3")[1], found)


def test_a_pool_at_rest_has_walls(walls):
    assert walls(moved(lambda frame: 0), count=4)[1] == pytest.approx(
        np.array([[0, 0, 0], [1.2, OPEN, 0.8]]), abs=0.02)


CUBE = pool.pick(pool.at(0), np.all(pool.REST < 0.4, axis=1))
BALL = pool.pick(pool.at(0), np.linalg.norm(pool.REST - [0.6, 0, 0.4], axis=1) < 0.4)


def jet(frame):
    """From a square nozzle down to a drain."""
    place = harness.block((5, 12, 5), seed=frame) * pool.CELL
    return pool.at(0, place)._replace(velocity=0 * place + [0, -2, 0])


@pytest.mark.parametrize("make", [
    moved(lambda frame: [0, -0.002 * frame ** 2, 0]),
    moved(lambda frame: [0.05 * frame, 0, 0]),
    moved(lambda frame: 0, CUBE),
    lambda frame: joined(*(moved(lambda k: [x, -0.003 * x * k, 0], CUBE)(frame) for x in (1, 2))),
    lambda frame: pool.at(0, 0.1 * harness.wobble(harness.block((8, 5, 8)), frame / 11)[0]),
    jet,
], ids=["falling", "sliding", "hovering", "sinking slowly", "wobbling", "a jet"])
def test_liquid_in_mid_air_has_no_walls(walls, make):
    assert walls(make) == ("y", None)


def test_a_dome_on_the_ground_has_a_floor_alone(walls):
    def make(frame):
        squeeze = 1 + 0.1 * np.sin(frame / 2)
        return BALL._replace(position=(BALL.position - [0.6, 0, 0.4]) * [squeeze, 1 / squeeze, 1])
    assert walls(make)[1] == pytest.approx(np.array([[-OPEN, 0, -OPEN], [OPEN] * 3]), abs=0.02)


@pytest.mark.parametrize("frames, far", [(8, OPEN), (40, 2.4)])
def test_a_dam_break_has_the_walls_that_it_has_reached(catspaw, walls, tmp_path, frames, far):
    scene = yaml.safe_load((harness.ROOT / "configs" / "scenes" / "dam_break.yaml").read_text())
    scene.update(domain={"min": [0, 0, 0], "max": [2.4, 1.6, 0.8]}, resolution=24, frames=frames,
                 liquid=[{"box": {"min": [0, 0, 0], "max": [0.6, 1, 0.8]}}],
                 output={"particles": "cache/f_####.ply"})
    scene.pop("obstacles", None)
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(scene))
    catspaw("simulate", tmp_path / "scene.yaml")
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(re.sub(rb"comment catspaw [^\n]*\n", b"", path.read_bytes()))
    assert walls(None) == ("y", pytest.approx(np.array([[0, 0, 0], [far, OPEN, 0.8]]), abs=0.03))
