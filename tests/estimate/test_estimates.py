"""What catspaw works out from a cache, as `init` reports it."""
import numpy as np
import pytest
import yaml

from support import harness

CELLS = (8, 5, 8)


@pytest.fixture
def resolve(catspaw, tmp_path):
    """Writes a cache as harness.write_cache does, and gives the `input` section that suits it."""
    def run(*settings, folder="cache", **cache):
        pattern = harness.write_cache(tmp_path / folder, **{"cells": CELLS, **cache})
        text = catspaw("init", pattern, *(f"--set={setting}" for setting in settings)).stdout
        section = yaml.safe_load(text.replace("# origin:", "origin:"))["input"]
        del section["particles"]
        return section
    return run


def still(points):
    return lambda *_: (points, np.zeros_like(points), np.arange(len(points)))


def reordered(order, keep_ids=False):
    """`order(frame, position)` gives the rows to keep."""
    def edit(frame, position, velocity, ids):
        rows = order(frame, position)
        return position[rows], velocity[rows], ids[rows] if keep_ids else np.arange(len(rows))
    return edit


def shuffled(frame, position):
    return np.random.default_rng(frame).permutation(len(position))


def sorted_from_frame_20(frame, position):
    return np.lexsort(np.floor(position).T) if frame >= 20 else np.arange(len(position))


def compacted(frame, position):
    """The last rows fill the holes that deleted ones leave."""
    rows = np.arange(len(position))
    for step in range(frame):
        holes = np.random.default_rng(step).choice(len(rows) - 50, 50, replace=False)
        rows[holes] = rows[-50:]
        rows = rows[:-50]
    return rows


def shapes():
    solid = harness.block((16, 16, 16), jitter=0.35)
    flat = harness.block((20, 1, 20), jitter=0.1)
    drop = harness.block((1, 1, 1))
    rng = np.random.default_rng(5)
    return {
        "lattice": harness.block(CELLS, jitter=0),
        "jittered": harness.block(CELLS, jitter=0.5),
        "random": rng.uniform(0, 10, (8000, 3)),
        "hollow": solid[np.abs(solid - 8).max(axis=1) > 6],
        "sheet": flat,
        "two dimensions": flat[flat[:, 1] < 0.5] * [1, 0, 1],
        "spray": np.concatenate([drop + [7 * i, 0, 0] for i in range(40)]),
        "far away": harness.block(CELLS) + 1000,
        "with strays": np.concatenate([harness.block(CELLS), rng.uniform(-1e30, 1e30, (60, 3)),
                                       np.full((60, 3), np.nan), np.full((900, 3), -50.0)]),
    }


@pytest.mark.parametrize("shape", shapes())
@pytest.mark.parametrize("scale", [1, 0.013])
def test_a_cell_is_two_particle_spacings(resolve, shape, scale):
    found = resolve(frames=[1], edit=still(scale * shapes()[shape]))
    assert found["cell_size"] == pytest.approx(scale, rel=0.15 if shape == "spray" else 0.08)


def test_the_origin_is_near_the_liquid_whatever_the_strays(resolve):
    points = shapes()["with strays"] + [1000, 0, -3000]
    found = resolve("input.cell_size=1", frames=[1], edit=still(points))
    assert found["origin"] == [1024, 0, -3008]


def test_the_origin_is_the_corner_of_a_tank_but_not_of_an_endless_floor(resolve):
    assert resolve("domain={min: [-1, -2, -3], max: [9, 9, 9]}")["origin"] == [-1, -2, -3]
    assert resolve("domain={min: [-1e6, 0, -1e6], max: [1e6, 9, 1e6]}")["origin"] == [0, 0, 0]


def all_zero_ids(frame, position, velocity, ids):
    return position, velocity, 0 * ids


def emitted(frame, position, velocity, ids):
    count = 1000 + 20 * frame
    return position[:count], velocity[:count], np.where(ids < 1000, ids + 1, 0)[:count]


def racing(frame, position, velocity, ids):
    return position + [20 * frame, 0, 0], velocity + [480, 0, 0], ids


@pytest.mark.parametrize("identity, cache", [
    ("id", {}),
    ("id", {"edit": reordered(shuffled, keep_ids=True)}),
    ("id", {"edit": reordered(compacted, keep_ids=True)}),
    ("id", {"edit": emitted}),
    ("row", {"ids": False}),
    ("row", {"ids": False, "edit": racing}),
    ("row", {"edit": all_zero_ids}),
    ("row", {"ids": False, "velocity": False, "edit": emitted}),
    ("none", {"ids": False, "edit": emitted}),
    ("none", {"ids": False, "edit": reordered(shuffled)}),
    ("none", {"ids": False, "edit": reordered(sorted_from_frame_20)}),
    ("position", {"ids": False, "velocity": False, "edit": reordered(sorted_from_frame_20)}),
    ("none", {"edit": reordered(sorted_from_frame_20)}),
    ("none", {"edit": reordered(compacted)}),
    ("none", {"edit": lambda frame, p, v, ids: (p[::(-1) ** frame], v, ids + 9999 * frame)}),
])
def test_identity_is_the_link_that_follows_the_particles(resolve, identity, cache):
    assert resolve(**cache)["identity"] == identity


@pytest.mark.parametrize("scale", [1, 57.6, 0.004])
@pytest.mark.parametrize("linked", [True, False])
def test_the_velocity_scale_turns_velocities_into_steps(resolve, scale, linked):
    def edit(frame, position, velocity, ids):
        rows = shuffled(frame, position)[:-100]
        return position[rows], velocity[rows] / scale, ids[rows]
    found = resolve(ids=linked, edit=edit)
    assert found["velocity_scale"] == pytest.approx(scale, rel=0.03)


@pytest.mark.parametrize("fresh", [False, True])
def test_the_velocity_scale_of_a_flying_lattice_or_of_liquid_sampled_afresh(resolve, fresh):
    def edit(frame, *_):
        points = harness.block(CELLS, 0.5, frame) if fresh else harness.block(CELLS, 0)
        points = points[shuffled(frame, points)] + [1.7 * frame, 0, 0]
        return points, np.tile([1.7 * 24 / 5, 0, 0], (len(points), 1)), None
    assert resolve(ids=False, edit=edit)["velocity_scale"] == pytest.approx(5, rel=0.03)


def slow(frame, position, velocity, ids):
    return position, velocity / 7, ids


def test_estimates_ignore_row_order_frame_range_and_later_frames(resolve):
    def mixed(frame, *arrays):
        return reordered(shuffled, keep_ids=True)(frame, *slow(frame, *arrays))
    expected = resolve(frames=range(1, 70), edit=slow)
    assert resolve(frames=range(1, 90), edit=mixed, folder="longer") == expected
    assert resolve("input.frames=40-50", frames=[]) == {**expected, "frames": "40-50"}


def test_estimates_ignore_threads(catspaw, tmp_path):
    pattern = harness.write_cache(tmp_path, ids=False, edit=reordered(shuffled))
    assert catspaw("init", pattern).stdout == catspaw("init", pattern, threads=3).stdout


def test_empty_missing_and_damaged_frames_are_passed_over(resolve, tmp_path):
    def edit(frame, *arrays):
        return [array[:0 if frame < 300 else None] for array in slow(frame, *arrays)]
    harness.write_cache(tmp_path / "cache", [f for f in range(330) if f != 302], edit=edit)
    for frame in (0, 300, 305):
        (tmp_path / "cache" / f"p_{frame:04d}.ply").write_bytes(b"ply\nformat binary_")
    found = resolve(frames=[])
    assert found["identity"] == "id"
    assert found["cell_size"] == pytest.approx(1, rel=0.08)
    assert found["velocity_scale"] == pytest.approx(7, rel=0.03)


def test_a_cache_without_liquid_needs_its_cell_size(catspaw, tmp_path):
    pattern = harness.write_cache(tmp_path, range(3), edit=still(np.zeros((0, 3))))
    assert "set input.cell_size" in catspaw("init", pattern, expect=1).stderr
    catspaw("init", pattern, "--set", "input.cell_size=1")


def test_the_printed_shot_plans_from_any_folder(catspaw, tmp_path):
    harness.write_cache(tmp_path / "'take' #2: é")
    shot = tmp_path / "shots" / "shot.yaml"
    shot.parent.mkdir()
    shot.write_text(catspaw("init", "'take' #2: é/p_####.ply", cwd=tmp_path).stdout)
    assert "1-24" in catspaw("plan", shot).stdout
