"""Whitewater through the program, on a small dam break against a post."""
import json
import re
import xml.etree.ElementTree as ElementTree

import h5py
import meshio
import numpy as np
import pytest
import yaml
from PIL import Image
from scipy.spatial import cKDTree

from support import harness, jobs, stores

SPRAY, FOAM, BUBBLE, DROPLET = range(4)
FRAMES, CELL, SPACING = 60, 0.25, 0.3
TANK = {"min": [0, 0, 0], "max": [5, 4, 2.5]}
POST = {"cylinder": {"from": [3.2, -1, 1.2], "to": [3.2, 5, 1.2], "radius": 0.4}}
SETTINGS = {**harness.water_look(), "whitewater.enabled": True, "whitewater.life": 1,
            "input.cell_size": CELL, "input.up": "y", "surface.spacing": SPACING,
            "domain": TANK, "obstacles": [POST], "chunks.frames": 20}


@pytest.fixture(scope="module")
def flow(catspaw, tmp_path_factory):
    """Positions, velocities and ids at 48 frames a second."""
    folder = tmp_path_factory.mktemp("flow")
    (folder / "scene.yaml").write_text(yaml.safe_dump({
        "domain": TANK, "obstacles": [POST], "resolution": 20, "frames": 2 * FRAMES, "fps": 48,
        "liquid": [{"box": {"min": [0, 0, 0], "max": [1.5, 3, 2.5]}},
                   {"box": {"min": [0, 0, 0], "max": [5, 0.5, 2.5]}}],
        "output": {"particles": "p_#.ply"}}))
    catspaw("simulate", folder / "scene.yaml", threads=2)
    meshes = [meshio.read(folder / f"p_{frame + 1}.ply") for frame in range(2 * FRAMES)]
    return [(mesh.points, np.column_stack([mesh.point_data["v" + axis] for axis in "xyz"]),
             mesh.point_data["id"]) for mesh in meshes]


def write_shot(folder, frames, settings=None):
    folder.mkdir(exist_ok=True)
    for number, arrays in enumerate(frames, 1):
        harness.write_ply(folder / f"p_{number:04d}.ply", *arrays)
    return harness.write_shot(folder / "shot.yaml", "p_####.ply", {**SETTINGS, **(settings or {})})


def whitewater(shot):
    with h5py.File(jobs.store_of(shot)) as store:
        return [{name: dataset[()] for name, dataset in frame.items()}
                for frame in store["whitewater"].values()]


def run(catspaw, folder, frames, settings=None):
    shot = write_shot(folder, frames, settings)
    catspaw("run", shot, threads=2)
    return shot


def mean_counts(frames):
    return np.mean([np.bincount(frame["kind"], minlength=4) for frame in frames], axis=0)


@pytest.fixture(scope="module")
def finished(catspaw, flow, tmp_path_factory):
    return run(catspaw, tmp_path_factory.mktemp("finished"), flow[::2])


def assert_same_particles(frames, expected):
    """All but the place of foam on the ripples."""
    assert len(frames) == len(expected)
    for found, wanted in zip(frames, expected):
        for name in found:
            rows = wanted["kind"] != FOAM if name == "position" else slice(None)
            assert found[name][rows].tobytes() == wanted[name][rows].tobytes(), name


def test_every_kind_is_there_with_lasting_ids(finished):
    frames = whitewater(finished)
    assert {name: (values.dtype.name, values.ndim) for name, values in frames[30].items()} == {
        "position": ("float32", 2), "velocity": ("float32", 2), "id": ("uint64", 1),
        "kind": ("uint8", 1), "age": ("float32", 1), "radius": ("float32", 1)}
    assert all(mean_counts(frames) > 20)
    gone = set()
    for earlier, later in zip(frames, frames[1:]):
        ids = set(later["id"].tolist())
        assert len(ids) == len(later["id"]) and not ids & gone and all(later["age"] <= 1)
        gone |= set(earlier["id"].tolist()) - ids
        _, was, now = np.intersect1d(earlier["id"], later["id"], return_indices=True)
        assert later["age"][now] - earlier["age"][was] == pytest.approx(1 / 24, abs=1e-5)
        if len(now) > 100:
            moved = later["position"][now] - earlier["position"][was]
            miss = np.linalg.norm(moved - later["velocity"][now] / 24, axis=1)
            assert np.median(miss) < 0.25 * CELL
            assert np.ptp(later["radius"]) > 0.04 * CELL


@pytest.mark.parametrize("chunk, team", [
    (47, {"ranks": 3}), (0, {"threads": 3}), (20, {"env": {"CATSPAW_SIMD": "scalar"}, "ranks": 3})])
def test_the_particles_do_not_depend_on_the_cut(catspaw, flow, finished, tmp_path, chunk, team):
    shot = write_shot(tmp_path, flow[::2], {"chunks.frames": chunk})
    catspaw("run", shot, **team)
    assert_same_particles(whitewater(shot), whitewater(finished))
    if chunk == 20:
        harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(finished))


def test_a_killed_run_goes_on_to_the_same_bits(catspaw, flow, finished, tmp_path):
    shot = write_shot(tmp_path, flow[::2], {"chunks.checkpoint_seconds": 0})
    for steps in (60, 120):
        with jobs.caught(catspaw, ["run", shot], steps_after=steps, moment=lambda: any(
                jobs.parts_of(shot).glob("*checkpoint.h5"))) as (process, pids):
            jobs.send(pids, 9)
            process.wait()
    catspaw("run", shot)
    harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(finished))


@pytest.mark.parametrize("identity", ["id", "position"])
def test_a_rank_goes_on_from_its_last_chunk_to_the_same_bits(catspaw, flow, tmp_path, identity):
    settings = {"chunks.frames": 12, "whitewater.mist": 1, "input.identity": identity,
                "surface.spacing": 0.6, "chunks.warmup": 4, "stitch.blend": 2}
    together, apart = (write_shot(tmp_path / name, flow[:72:2], settings) for name in "ab")
    catspaw("run", together, "--timings", tmp_path / "timings.json")
    tasks = json.loads((tmp_path / "timings.json").read_text())["ranks"][0]["tasks"]
    assert [task["warmup_frames"] for task in tasks if task["kind"] == "chunk"] == [0, 4, 4]
    for chunk in (2, 1, 0):
        catspaw("run", apart, "--chunks", chunk)
    catspaw("run", apart)
    harness.assert_same_bits(jobs.store_of(together), jobs.store_of(apart))


def test_a_chunk_that_took_over_goes_on_from_its_warm_up(catspaw, flow, finished, tmp_path):
    shot = write_shot(tmp_path, flow[::2], {"chunks.checkpoint_seconds": 1e-6})
    with jobs.caught(catspaw, ["run", shot], moment=lambda: any(
            jobs.parts_of(shot).glob("*1.checkpoint.h5"))) as (process, pids):
        assert pids
        jobs.send(pids, 9)
        process.wait()
    assert "starts over" not in catspaw("run", shot).stderr
    harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(finished))


def test_none_is_inside_a_solid(finished):
    position = np.concatenate([frame["position"] for frame in whitewater(finished)])
    assert (position >= TANK["min"]).all() and (position <= TANK["max"]).all()
    assert 0.4 <= np.hypot(position[:, 0] - 3.2, position[:, 2] - 1.2).min() < 0.42


def test_none_is_inside_a_solid_that_sweeps_through_it(catspaw, flow, tmp_path):
    keys = [{"frame": 1}, {"frame": FRAMES, "translate": [-0.06 * (FRAMES - 1), 0, 0]}]
    ball = {"sphere": {"centre": [5.5, 1, 1.2], "radius": 0.7, "keyframes": keys}}
    frames = whitewater(run(catspaw, tmp_path, flow[::2], {"obstacles": [POST, ball]}))
    gaps = np.concatenate([np.linalg.norm(frame["position"] - [5.5 - 0.06 * k, 1, 1.2], axis=1)
                           for k, frame in enumerate(frames)]) - 0.7
    assert gaps.min() > 0 and np.sum(gaps < 0.1 * CELL) > 100


def test_counts_hold_at_twice_the_frame_rate(catspaw, flow, finished, tmp_path):
    doubled = whitewater(run(catspaw, tmp_path, flow, {"input.fps": 48, "chunks.frames": 0}))
    assert mean_counts(doubled).sum() == pytest.approx(mean_counts(whitewater(finished)).sum(),
                                                       rel=0.1)


def test_counts_hold_at_a_hundred_times_the_size(catspaw, flow, finished, tmp_path):
    post = {key: (100 * np.array(value)).tolist() for key, value in POST["cylinder"].items()}
    shot = run(catspaw, tmp_path, [(100 * p, 100 * v, ids) for p, v, ids in flow[::2]], {
        "input.cell_size": 100 * CELL, "obstacles": [{"cylinder": post}], "chunks.frames": 0,
        "domain": {"min": [0, 0, 0], "max": [500, 400, 250]}})
    assert yaml.safe_load(catspaw("plan", shot).stdout)["whitewater"]["gravity"] == 981
    assert mean_counts(whitewater(shot)) == pytest.approx(mean_counts(whitewater(finished)),
                                                          rel=0.02)


def test_it_works_without_ids_on_shuffled_rows(catspaw, flow, finished, tmp_path):
    order = [np.random.default_rng(k).permutation(len(flow[0][0])) for k in range(FRAMES)]
    shot = run(catspaw, tmp_path, [(p[rows], v[rows]) for (p, v, _), rows in zip(flow[::2], order)])
    expected = whitewater(shot)
    assert mean_counts(expected) == pytest.approx(mean_counts(whitewater(finished)), rel=0.3)
    catspaw("run", shot, "--fresh", "--set", "chunks.frames=0", threads=2)
    assert_same_particles(whitewater(shot), expected)


def test_the_core_of_a_hollow_liquid_is_no_air(catspaw, tmp_path):
    rest = harness.block((14, 14, 14))
    solid, shell = (
        mean_counts(whitewater(run(catspaw, tmp_path / name, [
            (*harness.wobble(part, frame / 24), np.arange(len(part))) for frame in range(10)], {
                "input.cell_size": 1, "input.hollow": name == "shell", "whitewater.gravity": 9.81,
                "domain": None, "obstacles": [], "surface.spacing": 0.5}))).sum()
        for name, part in (("solid", rest), ("shell", rest[np.abs(rest - 7).max(axis=1) > 3])))
    assert solid > 500 and shell == pytest.approx(solid, rel=0.05)


@pytest.mark.parametrize("scale, fps", [(1, 24), (100, 24), (0.002, 5000)])
def test_a_sloshing_pool_gives_none(catspaw, tmp_path, scale, fps):
    rest = 0.1 * harness.block((12, 4, 8))
    number = np.pi / 1.2
    x, y = number * rest[:, 0], number * rest[:, 1]
    mode = np.c_[-np.cosh(y) * np.sin(x), np.sinh(y) * np.cos(x), 0 * x] / np.sinh(0.4 * number)
    rate = np.sqrt(9.81 * number * np.tanh(0.4 * number))
    frames = [(scale * (rest + 0.08 * mode * np.sin(rate * k / 24)),) for k in range(36)]
    shot = run(catspaw, tmp_path, frames, {
        "input.cell_size": 0.1 * scale, "input.fps": fps, "obstacles": [],
        "domain": {"min": [0, 0, 0], "max": [1.2 * scale, scale, 0.8 * scale]}})
    assert not mean_counts(whitewater(shot)).any()
    assert "no liquid falls freely" in catspaw("init", tmp_path / "p_####.ply").stdout
    catspaw("export", jobs.store_of(shot), tmp_path / "w.bgeo", "--whitewater", "--frames", 9)
    catspaw("preview", jobs.store_of(shot), tmp_path / "p.png", "--frames", 9, "--size", "32x32")


@pytest.mark.parametrize("gravity", [2.45, 9.81, 32.2, 981])
def test_init_finds_the_gravity_of_a_falling_block(catspaw, tmp_path, gravity):
    rest = 0.2 * gravity / 9.81 * harness.block((4, 4, 4))
    write_shot(tmp_path, [(rest - [0, gravity * (k / 24) ** 2 / 2, 0],) for k in range(8)])
    found = yaml.safe_load(catspaw("init", tmp_path / "p_####.ply").stdout)["whitewater"]
    assert found["enabled"] and found["gravity"] == pytest.approx(gravity, rel=0.03)


def test_foam_lies_on_the_exported_mesh(catspaw, finished, tmp_path):
    catspaw("export", jobs.store_of(finished), tmp_path / "m_#.ply", "--mesh", "--frames", "20-60",
            "--step", 20)
    for number in (20, 40, 60):
        mesh, frame = meshio.read(tmp_path / f"m_{number}.ply"), whitewater(finished)[number - 1]
        weights = np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
        samples = (weights @ mesh.points[mesh.cells_dict["triangle"]]).reshape(-1, 3)
        distance = cKDTree(samples).query(frame["position"][frame["kind"] == FOAM])[0]
        assert len(distance) > 500 and np.mean(distance < 0.5 * SPACING * CELL) > 0.95


def test_it_is_added_to_a_finished_shot_within_the_planned_size(catspaw, flow, finished, tmp_path):
    shot = run(catspaw, tmp_path, flow[::2], {"whitewater.enabled": False})
    plain, before = jobs.store_of(shot).stat().st_size, jobs.versions(shot)
    turned_on = [shot, "--set", "whitewater.enabled=true"]
    planned = re.search(r"whitewater +(\d+) particles", catspaw("plan", *turned_on).stdout)
    catspaw("rewave", *turned_on)
    assert not any("surface" in name for name in jobs.rewritten(shot, before))
    harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(finished))
    assert plain < jobs.store_of(shot).stat().st_size < 3 * plain
    assert int(planned[1]) == pytest.approx(mean_counts(whitewater(shot)).sum(), rel=0.25)
    assert jobs.states(catspaw, *turned_on) == ["done"] * 3
    assert "done" not in jobs.states(catspaw, *turned_on, "--set", "whitewater.seed=2")
    sets = ElementTree.parse(shot.with_suffix(".whitewater.xmf"))
    assert len(sets.findall(".//Time")) == FRAMES
    catspaw("rewave", shot)
    assert jobs.store_of(shot).stat().st_size == plain
    assert not shot.with_suffix(".whitewater.xmf").exists()


def test_the_amounts_multiply_the_births(catspaw, flow, finished, tmp_path):
    shot = run(catspaw, tmp_path, flow[::2], {"whitewater.amount": 2, "chunks.frames": 0})
    usual = mean_counts(whitewater(finished))
    assert mean_counts(whitewater(shot)) == pytest.approx(2 * usual, rel=0.1)
    for kind, key in enumerate(("spray", "foam", "bubbles", "droplets")):
        catspaw("rewave", shot, "--set", f"whitewater.{key}=0", threads=2)
        assert list(mean_counts(whitewater(shot)) == 0) == [other == kind for other in range(4)]


def test_verify_notices_damaged_whitewater(catspaw, finished, tmp_path):
    catspaw("verify", jobs.store_of(finished))
    copy = tmp_path / "copy.h5"
    copy.write_bytes(jobs.store_of(finished).read_bytes())
    with h5py.File(copy, "r+") as store:
        store["whitewater/000030/radius"][5] *= 2
    assert "frame 30" in catspaw("verify", copy, expect=1).stderr


def test_a_drop_becomes_droplets_which_make_one_ring(catspaw, tmp_path):
    pool, fall = harness.block((20, 2, 20)), 12

    def liquid(frame):
        drop = [10, max(1.2, 1.2 + 0.06 * (fall ** 2 - frame ** 2)), 10]
        return np.r_[pool, [drop]], None, np.arange(len(pool) + 1)

    shot = run(catspaw, tmp_path, map(liquid, range(30)), {
        "input.cell_size": 1, "whitewater.gravity": 69, "waves.strength": 0, "obstacles": [],
        "domain": {"min": [0, 0, 0], "max": [20, 20, 20]}, "chunks.frames": 0})
    flying = stores.read_frame(jobs.store_of(shot), 7)
    assert flying["position"][:, 1].max() < 2.5 and not flying["height"].any()
    assert 4 / 3 * np.pi * np.sum(whitewater(shot)[6]["radius"] ** 3) == pytest.approx(1 / 8, 0.01)
    radii = []
    for frame in (16, 23, 30):
        points = stores.read_frame(jobs.store_of(shot), frame)
        away = np.hypot(points["position"][:, 0] - 10, points["position"][:, 2] - 10)
        radii.append(np.average(away, weights=points["height"] ** 2))
        assert np.abs(points["height"]).max() > 0.02
    assert radii[0] < 2 and radii[0] + 0.5 < radii[1] < radii[2] - 0.5
    catspaw("rewave", shot, "--set", "waves.impacts=0")
    assert not stores.read_frame(jobs.store_of(shot), 30)["height"].any()
    catspaw("rewave", shot, "--set", "whitewater.droplets=0")
    assert stores.read_frame(jobs.store_of(shot), 7)["position"][:, 1].max() > 7


def test_export_has_houdinis_names_in_bgeo(catspaw, finished, tmp_path):
    frame = whitewater(finished)[39]
    for name in ("w.bgeo", "w.ply"):
        catspaw("export", jobs.store_of(finished), tmp_path / name, "--whitewater", "--frames", 40)
    points = meshio.read(tmp_path / "w.ply")
    assert np.array_equal(points.points, frame["position"])
    assert all(np.array_equal(points.point_data[name], frame[name])
               for name in ("id", "kind", "age", "radius"))
    points = stores.read_bgeo(tmp_path / "w.bgeo")
    assert np.array_equal(points["v"], frame["velocity"])
    assert np.array_equal(points["id"][:, 0], frame["id"] % 2 ** 31)
    assert np.array_equal(points["age"][:, 0], frame["age"])
    assert np.array_equal(points["pscale"][:, 0], frame["radius"])
    weights = np.hstack([points[name] for name in ("spray", "foam", "bubble", "droplet")])
    assert np.array_equal(weights, np.eye(4)[frame["kind"]])


def test_the_preview_whitens_the_water(catspaw, finished, tmp_path):
    pictures = []
    for shown in ("on", "off"):
        catspaw("preview", jobs.store_of(finished), tmp_path / "p_#.png", "--frames", 40, "--size",
                "200x150", "--zoom", 1.5, "--whitewater", shown)
        pictures.append(np.asarray(Image.open(tmp_path / "p_40.png"), int)[..., 0])
    change = pictures[0] - pictures[1]
    assert 0.01 < np.mean(change > 15) < 0.4 and np.mean(change < -15) < 0.001
