"""SPH from liquid to solid. The rigidity is 1 at a temperature of 0, and 0 at 100."""
import re

import numpy as np
import pytest
import yaml

from scenes import CELL, GRAVITY, box, speeds
from support import stores

SPH = {"method": "sph"}


def body(low, high, rigidity, **more):
    return {**box(low, high), "temperature": 100 * (1 - rigidity), **more}


def extent(frame, axis):
    return np.ptp(frame["place"][:, axis])


@pytest.mark.parametrize("lift", [0, 1])
def test_a_solid_block_keeps_its_height_standing_or_dropped(simulate, lift):
    frames = simulate(size=(2, 6, 2), frames=60, solver=SPH,
                      liquid=[body([0.5, lift, 0.5], [1.5, lift + 4, 1.5], 1)])
    for frame in frames:
        assert extent(frame, 1) == pytest.approx(extent(frames[0], 1), rel=0.01)
    assert frames[-1]["place"][:, 1].min() == pytest.approx(CELL / 4, abs=1e-3)
    assert speeds(frames[-1]).max() < 1e-3


def test_a_free_body_falls_as_gravity_says(simulate):
    for rigidity in (0, 0.5, 1):
        last = simulate(size=(3, 6, 2), frames=13, solver=SPH, liquid=[
            body([0.5, 4, 0.5], [1.5, 5, 1.5], rigidity, velocity=[1, 0, 0])])[-1]
        assert np.abs(last["velocity"] - [1, -GRAVITY / 2, 0]).max() < 0.01


def test_blocks_spread_less_as_their_rigidity_rises(simulate):
    spreads = []
    for rigidity in (0, 0.25, 0.5, 0.75, 0.9, 0.99, 1):
        frames = simulate(size=(4, 3, 4), frames=36, solver=SPH,
                          liquid=[body([1.5, 0.25, 1.5], [2.5, 1.75, 2.5], rigidity)])
        spreads.append(frames[-1]["place"][:, ::2].std() / frames[0]["place"][:, ::2].std())
    assert np.all(np.diff(spreads) < 0)
    assert spreads[0] > 3 and spreads[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("diffusivity", [0.01, 1, 1e9])
def test_temperature_evens_out_within_its_first_range(simulate, diffusivity):
    frames = simulate(frames=24, solver={**SPH, "diffusivity": diffusivity}, liquid=[
        {**box([0, 0, 0], [1.5, 0.75, 1]), "temperature": -30},
        {**box([1.5, 0, 0], [3, 0.75, 1]), "temperature": 170}])
    for frame in frames:
        assert -30 <= frame["temperature"].min() and frame["temperature"].max() <= 170
        expected = np.clip(1 - frame["temperature"] / 100, 0, 1)
        assert np.allclose(frame["rigidity"], expected, atol=1e-6)
    assert frames[-1]["temperature"].std() < 0.99 * frames[0]["temperature"].std()
    assert frames[-1]["temperature"].mean() == pytest.approx(70, abs=5)


def test_heat_spreads_along_a_bar_as_the_heat_equation_says(simulate):
    frames = simulate(size=(8, 2, 2), frames=25, gravity=[0, -300, 0],
                      solver={**SPH, "diffusivity": 0.1, "melting": [500, 600]}, liquid=[
                          {**box([0, 0, 0], [4, 2, 2]), "temperature": 0},
                          {**box([4, 0, 0], [8, 2, 2]), "temperature": 1}])
    crossed = frames[-1]["temperature"][frames[-1]["place"][:, 0] < 4].mean() * 4
    assert crossed == pytest.approx(np.sqrt(0.1 / np.pi), rel=0.15)


def test_a_stiff_body_keeps_a_long_step(catspaw, write_scene):
    """At the thesis's scale: a metre of particles 2.5 cm apart."""
    scene = write_scene(size=(1, 1.2, 1), resolution=24, frames=13, solver=SPH,
                        liquid=[body([0.35, 0.1, 0.35], [0.65, 1.1, 0.65], 0.98)])
    steps = int(re.search(r"(\d+) substeps", catspaw("simulate", scene).stderr)[1])
    assert 0.5 / steps > 1e-3


def test_a_liquid_pool_comes_to_rest_at_its_level(simulate):
    frames = simulate(size=(2, 3, 1), frames=300, solver=SPH, liquid=[box([0, 0, 0], [1, 2, 1])])
    assert np.median(speeds(frames[15])) > 0.1
    assert 2 * frames[-1]["place"][:, 1].mean() == pytest.approx(1, rel=0.03)
    assert np.percentile(speeds(frames[-1]), 99) < 0.02


def test_a_solid_top_sinks_unbent_on_a_soft_base(simulate):
    frames = simulate(size=(3, 3, 3), frames=48, solver={**SPH, "diffusivity": 0}, liquid=[
        body([1, 0, 1], [2, 0.75, 2], 0.1), body([0.75, 0.75, 1], [2.25, 2.5, 2], 1)])
    first, last = (np.sort(frame[frame["rigidity"] == 1], order="id") for frame in frames[::47])
    moves = last["place"] - first["place"]
    assert moves[:, 1].mean() < -0.1 and np.ptp(moves, axis=0).max() < 0.01


def test_a_moving_obstacle_lifts_a_solid_and_sources_work(simulate):
    keys = [{"frame": 1}, {"frame": 25, "translate": [0, 0.5, 0]}]
    tap = {**box([2.25, 1.25, 0.25], [2.75, 1.75, 0.75]), "velocity": [0, -1.5, 0],
           "temperature": 150}
    last = simulate(frames=25, solver=SPH, liquid=[body([0.25, 0.5, 0.25], [0.75, 1, 0.75], 1)],
                    obstacles=[box([-1, -1, -1], [1, 0.5, 2], keyframes=keys)], inflows=[tap],
                    outflows=[box([1, 0, 0], [3, 0.4, 1])])[-1]
    solid, poured = last[last["rigidity"] == 1], last[last["temperature"] == 150]
    assert len(solid) == 64 and solid["place"][:, 1].mean() == pytest.approx(1.25, abs=0.02)
    assert len(poured) > 100 and poured["id"].max() > 250 and poured["place"][:, 1].min() > 0.4


MELT = {"size": (4, 3, 3), "solver": {**SPH, "diffusivity": 0.03},
        "liquid": [{**box([1.25, 0, 0.75], [2.75, 2.75, 2.25]), "temperature": -50}],
        "heaters": [{**box([0, -1, 0], [4, 0, 3]), "temperature": 400}]}


def test_threads_do_not_change_the_bits(simulate):
    one, three = (simulate(threads=threads, frames=16, **MELT)[-1] for threads in (1, 3))
    assert 0 == one["rigidity"].min() and one.tobytes() == three.tobytes()


def test_a_melting_block_ripples_only_where_it_is_molten(catspaw, simulate, tmp_path):
    frames = simulate(frames=50, **MELT)
    assert 1 < frames[-1]["place"][:, 1].max() < 2.5 and extent(frames[-1], 0) > 3.5
    text = catspaw("init", tmp_path / "cache").stdout
    assert yaml.safe_load(text)["waves"]["masks"] == [
        {"attribute": "rigidity", "range": [0.3, 0], "strength": 0}]
    (tmp_path / "shot.yaml").write_text(text)
    catspaw("run", tmp_path / "shot.yaml")
    points = stores.read_frame(tmp_path / "out" / "shot.h5", 50)
    top = points["position"][:, 1] > frames[-1]["place"][:, 1].max() - 0.3
    puddle = np.abs(points["position"][:, 0] - 2) > 1.2
    assert top.sum() > 100 and not points["height"][top].any()
    assert points["height"][puddle].std() > 0.02 * CELL


@pytest.mark.parametrize("lines, line, words", [
    ("liquid:\n  - box: {min: [0, 0, 0], max: [1, 1, 1]}\n    temperature: 5", 5, "method: sph"),
    ("solver: {method: sph}\nliquid:\n  - box: {min: [0, 0, 0], max: [1, 1, 1]}\n"
     "    temperature: hot", 6, "number"),
    ("solver:\n  method: spf", 4, "sph"),
    ("solver:\n  melting: [5, 5]", 4, "different"),
    ("heaters:\n  - box: {min: [0, 0, 0], max: [1, 1, 1]}", 4, "temperature"),
])
def test_a_bad_scene_is_refused_with_its_line(catspaw, tmp_path, lines, line, words):
    (tmp_path / "bad.yaml").write_text(
        f"domain: {{min: [0, 0, 0], max: [2, 2, 2]}}\noutput: {{particles: p_#.ply}}\n{lines}\n")
    message = catspaw("simulate", tmp_path / "bad.yaml", expect=2).stderr
    assert f"bad.yaml:{line}:" in message and words in message
