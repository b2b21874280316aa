"""What the Python module takes, refuses and keeps."""
import copy
import gc
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from support import exported, harness

SMALL = {"input.cell_size": 1, "surface.spacing": 0.5, "surface.fit": "volume"}
BLOCK = harness.block((4, 3, 4))


def only_frame(pycatspaw, position, settings=SMALL):
    liquid = pycatspaw.Liquid(settings)
    assert liquid.step(position) == []
    (frame,) = liquid.flush()
    return frame


def test_a_block_in_a_tank_gives_a_closed_mesh_of_its_volume(pycatspaw, tmp_path):
    tank = {"min": np.zeros(3), "max": (4, np.int64(9), np.float32(4))}
    frame = only_frame(pycatspaw, BLOCK, {**SMALL, "domain": tank, "input.up": "y"})
    frame.mesh().write_ply(tmp_path / "block.ply")
    mesh = exported.read(tmp_path / "block.ply")
    assert mesh.bad_edges() == 0 and mesh.volume() == pytest.approx(48, rel=0.05)
    assert np.allclose(frame.mesh(top=True).position[:, 1], 3, atol=0.25)
    assert frame.mesh(overlap=0.5).position.min() == pytest.approx(-0.5, abs=0.01)


def test_any_layout_and_type_of_array_gives_the_same_points(pycatspaw):
    expected = only_frame(pycatspaw, BLOCK.astype("f4")).points.position
    for given in (BLOCK, BLOCK.tolist(), np.asfortranarray(BLOCK), BLOCK.astype(">f4"),
                  np.hstack([BLOCK, BLOCK]).astype("f4")[:, 3:]):
        assert np.array_equal(only_frame(pycatspaw, given).points.position, expected)


def test_no_particles_give_empty_arrays_and_lost_ones_are_counted(pycatspaw, tmp_path):
    frame = only_frame(pycatspaw, [], {**SMALL, "whitewater.enabled": True,
                                       "texture.enabled": True})
    mesh = frame.mesh()
    assert frame.points.position.shape == frame.whitewater.position.shape == (0, 3)
    assert mesh.triangles.shape == mesh.columns["rest"].shape == (0, 3)
    mesh.write_ply(tmp_path / "empty.ply")
    assert len(exported.read(tmp_path / "empty.ply").columns) == 0
    assert only_frame(pycatspaw, [*BLOCK, [np.nan, 0, 0], [1e300, 0, 0]]).strays == 2


def test_results_outlast_the_liquid_and_an_old_frame_is_not_meshed(pycatspaw):
    with pycatspaw.Liquid(SMALL) as liquid:
        liquid.step(BLOCK)
        first, second = liquid.step(BLOCK)
        results = first.points, first.mesh()
        kept = pickle.loads(pickle.dumps(results))
        (third,) = liquid.step(BLOCK + 0.3)
        for frame in first, second:
            with pytest.raises(pycatspaw.CatspawError, match="before the next step"):
                frame.mesh()
        with pytest.raises(TypeError, match="cannot be copied"):
            copy.copy(liquid)
    for call in third.mesh, liquid.flush, lambda: liquid.step(BLOCK):
        with pytest.raises(pycatspaw.CatspawError, match="closed"):
            call()
    liquid.close()
    gc.collect()
    for result, before in zip(results, kept):
        assert result.position.flags.owndata and np.array_equal(result.position, before.position)


@pytest.mark.parametrize("arguments, words", [
    ({"position": BLOCK.T}, r"position must have the shape \(N, 3\), and has \(3, 384\)"),
    ({"position": None}, "position must hold real numbers"),
    ({"position": 3}, "position must have the shape"),
    ({"position": BLOCK * 1j}, "holds complex128"),
    ({"velocity": BLOCK[1:]}, r"velocity must have the shape \(384, 3\)"),
    ({"ids": BLOCK[:, 0]}, "ids must hold integers"),
    ({"ids": [1, 2]}, r"ids must have the shape \(384,\)"),
    ({"attributes": {"heat": [1]}}, '"heat" must have the shape'),
    ({"attributes": {"cold": BLOCK[:, 0]}}, 'names "cold"'),
    ({"attributes": None}, 'frame 2 has no attribute "heat"')])
def test_a_refused_step_names_its_cause_and_can_be_made_again(pycatspaw, arguments, words):
    liquid = pycatspaw.Liquid({**SMALL, "waves.masks": [{"attribute": "heat", "range": [0, 1]}]})
    sound = {"position": BLOCK, "attributes": {"heat": BLOCK[:, 0]}}
    liquid.step(**sound)
    with pytest.raises(pycatspaw.InputError, match=words):
        liquid.step(**{**sound, **arguments})
    assert [frame.number for frame in liquid.step(**sound)] == [1, 2]


@pytest.mark.parametrize("settings, words", [
    (None, "input.cell_size is required"), ("shot.yaml", "give a file as shot_file="),
    ({**SMALL, "waves.sped": 1}, "waves.speed"), ({"domain": {1, 2}}, "domain: a set cannot"),
    ({"input.cell_size": float("nan")}, "input.cell_size"), ({"a\0": 1}, "null character")])
def test_bad_settings_name_their_cause(pycatspaw, settings, words):
    with pytest.raises(pycatspaw.SettingsError, match=words):
        pycatspaw.Liquid(settings)


def test_settings_take_sections_small_numbers_and_paths(pycatspaw):
    rock = {"mesh": {"file": Path("/no/r\u00f6ck: 1.obj"), "scale": 1e-5}}
    with pytest.raises(pycatspaw.InputError, match="/no/r\u00f6ck: 1.obj"):
        pycatspaw.Liquid({"input": {"cell_size": 1, "origin": [0, 0, 0]}, "obstacles": [rock]})


def test_threads_that_share_a_liquid_take_turns(pycatspaw):
    with pycatspaw.Liquid(SMALL) as liquid, ThreadPoolExecutor(3) as pool:
        steps = list(pool.map(liquid.step, [BLOCK] * 6))
    assert sorted(frame.number for frames in steps for frame in frames) == [1, 2, 3, 4, 5, 6]


def test_a_missing_library_is_named():
    result = subprocess.run([sys.executable, "-c", "import pycatspaw"], text=True,
                            cwd=harness.ROOT / "tools" / "python", capture_output=True,
                            env={**os.environ, "CATSPAW_LIBRARY": "/no/library.so"})
    assert "ImportError: /no/library.so" in result.stderr
