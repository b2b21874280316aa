"""What real caches do, through the whole program."""
import platform

import h5py
import numpy as np
import pytest
from scipy.spatial import cKDTree

from support import harness

TANK = {"domain": {"min": [0, 0, 0], "max": [14, 14, 10]}}


def read(store, frame):
    with h5py.File(store, "r") as file:
        data = {name: values[()] for name, values in file[f"frames/{frame:06d}"].items()}
    data["smooth"] = data["position"] - data["height"][:, None] * data["normal"]
    return data


def run(catspaw, folder, settings=None, **cache):
    pattern = harness.write_cache(folder / "cache", **cache)
    shot = harness.write_shot(folder / "shot.yaml", pattern, settings)
    catspaw("run", shot)
    return folder / "shot.h5"


def test_shuffled_rows_give_the_same_bits(catspaw, tmp_path):
    def shuffle(frame, *arrays):
        order = np.random.default_rng(frame).permutation(len(arrays[0]))
        return [values[order] if frame % 3 == 1 else values for values in arrays]

    settings = {"chunks.frames": 16, "input.cell_size": "auto"}
    harness.assert_same_bits(run(catspaw, tmp_path / "plain", settings),
                             run(catspaw, tmp_path / "shuffled", settings, edit=shuffle))


@pytest.mark.parametrize("scale, shift, ids", [(0.01, 0, True), (1, 1000, True), (1, 0, False)])
def test_scale_distance_and_lack_of_ids_leave_the_water_alike(catspaw, tmp_path, scale, shift, ids):
    def change(frame, position, velocity, names):
        order = np.random.default_rng(frame).permutation(len(names))
        return scale * position[order] + shift, scale * velocity[order], names[order]

    plain = read(run(catspaw, tmp_path / "plain"), 24)
    other = read(run(catspaw, tmp_path / "other", {"input.cell_size": scale}, edit=change, ids=ids),
                 24)
    distance, nearest = cKDTree((other["smooth"] - shift) / scale).query(plain["smooth"])
    assert distance.max() < 0.25
    assert np.corrcoef(plain["height"], other["height"][nearest])[0, 1] > 0.75
    assert other["height"].std() / scale == pytest.approx(plain["height"].std(), rel=0.15)
    assert np.median(np.abs(other["velocity"][nearest] / scale - plain["velocity"])) < 0.5


@pytest.mark.parametrize("tremble", [0, 0.01])
def test_a_resting_tank_stays_calm_though_its_particles_tremble(catspaw, tmp_path, tremble):
    rest = harness.block((14, 4, 10), jitter=0.4)

    def at_rest(frame, _, velocity, ids):
        noise = np.random.default_rng(frame).uniform(-tremble, tremble, rest.shape)
        return rest + noise, 0 * velocity, ids

    last = read(run(catspaw, tmp_path, TANK, cells=(14, 4, 10), edit=at_rest), 24)
    assert np.abs(last["height"]).max() < 0.005
    assert np.ptp(last["position"][:, 1]) < 0.15
    assert last["normal"][:, 1].min() > 0.998


def test_no_air_gets_under_a_hollow_pool_through_a_pillar(catspaw, tmp_path):
    band = harness.block((14, 3, 10)) + [0, 6, 0]
    band = band[np.hypot(band[:, 0] - 7, band[:, 2] - 5) > 2.6]

    def hollow(*_):
        return band, 0 * band, np.arange(len(band))

    pillar = {"cylinder": {"from": [7, -1, 5], "to": [7, 11, 5], "radius": 2.5}}
    store = run(catspaw, tmp_path, {**TANK, "obstacles": [pillar], "input.hollow": True},
                frames=range(1, 5), edit=hollow)
    x, y, z = read(store, 4)["position"].T
    assert y.min() > 9 and 2.5 < np.hypot(x - 7, z - 5).min() < 2.6
    assert len(y) == pytest.approx((140 - np.pi * 2.5 ** 2) / (0.866 * 0.25 ** 2), rel=0.07)


def test_every_kernel_set_gives_the_same_bits(catspaw, small_shot, tmp_path):
    catspaw("run", small_shot)
    for name in ("scalar", "neon" if platform.machine() == "aarch64" else "sse2", "avx2"):
        store = tmp_path / f"{name}.h5"
        result = catspaw("run", small_shot, "--set", f"output.store={store}", expect=None,
                         env={"CATSPAW_SIMD": name})
        if "cannot run" not in result.stderr:
            harness.assert_same_bits(small_shot.with_suffix(".h5"), store)


def test_a_spacing_far_too_small_is_refused_before_any_work(catspaw, small_shot):
    result = catspaw("run", small_shot, "--set", "surface.spacing=0.01",
                     "--set", "output.max_memory_gb=1", expect=None)
    assert result.returncode in (1, 2) and "surface.spacing" in result.stderr
    assert not list(small_shot.parent.glob("shot.h5.parts/chunk*"))
