"""`export --speed` and `--times`."""
import json

import numpy as np
import pytest

from support import exported, harness, jobs, splash

GRAVITY = 1.5  # cells a frame squared: a straight line between frames would be 0.19 cell out


def ball(radius=2):
    rest = harness.block((5, 5, 5)) - 2.5
    return rest[np.linalg.norm(rest, axis=1) < radius]


def thrown(frame):
    return np.array([1.1 * frame, 5.2 * frame - GRAVITY / 2 * frame ** 2, -0.4 * frame])


def run(catspaw, folder, positions, frames, settings):
    for frame in range(1, frames + 1):
        position = positions(frame)
        harness.write_ply(folder / f"p_{frame}.ply", position, ids=np.arange(len(position)),
                          heat=position[:, 0])
    shot = harness.write_shot(folder / "shot.yaml", "p_#.ply", {
        **harness.water_look(), "input.identity": "id", "input.up": "y", **settings})
    catspaw("run", shot)
    return jobs.store_of(shot)


@pytest.fixture(scope="module")
def flight(catspaw, tmp_path_factory):
    return run(catspaw, tmp_path_factory.mktemp("flight"), lambda frame: ball() + thrown(frame), 7,
               {"chunks.frames": 4, "chunks.warmup": 3, "stitch.blend": 2, "domain": "none"})


@pytest.fixture(scope="module")
def splashing(catspaw, tmp_path_factory):
    return splash.make(catspaw, tmp_path_factory.mktemp("splash"))


def centre_of(mesh):
    a, b, c = mesh.vectors()[mesh.triangles].transpose(1, 0, 2)
    return np.average((a + b + c) / 4, axis=0, weights=np.sum(a * np.cross(b, c), axis=1))


def test_a_thrown_ball_keeps_to_its_parabola_and_stays_closed(catspaw, flight, tmp_path):
    meshes = exported.export(catspaw, flight, tmp_path, "--mesh", "--speed", 0.25,
                             "--attributes", "heat")
    assert list(meshes) == list(range(1, 26))
    offsets = np.array([centre_of(mesh) - thrown(1 + (frame - 1) / 4)
                        for frame, mesh in meshes.items()])
    assert np.linalg.norm(offsets - offsets[::4].mean(axis=0), axis=1).max() < 0.02
    for mesh in meshes.values():
        assert mesh.bad_edges() == 0 and mesh.volume() == pytest.approx(meshes[1].volume(), 0.02)
        assert np.mean(mesh["heat"] - mesh["x"]) == pytest.approx(0, abs=0.1)


def test_whole_frames_are_the_shots_own_but_for_their_velocities(catspaw, splashing, tmp_path):
    for kind, words in splash.KINDS.items():
        plain = exported.export(catspaw, splashing, tmp_path / kind, *words, "--frames", 6)[6]
        slow = exported.export(catspaw, splashing, tmp_path / f"slow_{kind}", *words,
                               "--speed", 0.1, "--frames", 69)[69]
        assert len(plain.columns) > 0 and plain.columns.dtype == slow.columns.dtype
        assert np.array_equal(plain.triangles, slow.triangles)
        for name in plain.columns.dtype.names:
            scale = np.float32(0.1 if name in ("vx", "vy", "vz") else 1)
            assert np.array_equal(plain[name] * scale, slow[name]), name


def test_a_rings_crest_moves_on_evenly_and_keeps_its_height(catspaw, tmp_path):
    dip = {"sphere": {"centre": [8, 3.2, 8], "radius": 1, "keyframes": [
        {"frame": frame, "translate": [0, down, 0]} for frame, down in ((1, 0), (2, -1), (4, 2))]}}
    store = run(catspaw, tmp_path, lambda frame: harness.block((16, 2, 16), jitter=0.05), 10, {
        "domain": {"min": [0, 0, 0], "max": [16, 6, 16]}, "obstacles": [dip], "waves.pace": 1.6,
        "waves.strength": 0, "waves.wakes": 0.3})
    frames = exported.export(catspaw, store, tmp_path / "slow", "--speed", 0.25, "--frames",
                             "21-33")
    radii = np.arange(1.5, 7, 0.01)
    profiles = []
    for points in frames.values():
        weight = np.exp(-(np.subtract.outer(radii, np.hypot(points["x"] - 8, points["z"] - 8))
                          / 0.12) ** 2)
        profiles.append(weight @ points["height"] / weight.sum(axis=1))
    crests = [250 + np.argmax(profiles[-1][250:])]
    for profile in profiles[-2::-1]:
        crests.insert(0, crests[0] - 30 + np.argmax(profile[crests[0] - 30:crests[0] + 10]))
    heights = np.array([profile[crest] for profile, crest in zip(profiles, crests)])
    steps = np.diff(radii[crests])
    assert heights.min() > 0.002 and steps.mean() > 0.06
    assert steps == pytest.approx(steps.mean(), rel=0.25)
    assert heights == pytest.approx(np.interp(range(13), range(0, 13, 4), heights[::4]), rel=0.05)


def test_whitewater_that_comes_or_goes_fades(catspaw, splashing, tmp_path):
    frames = exported.export(catspaw, splashing, tmp_path, "--whitewater", "--speed", 0.25,
                             "--frames", "23-27")
    first, last = set(frames[23]["id"]), set(frames[27]["id"])
    assert first - last and last - first
    for step in 1, 2, 3:
        between = frames[23 + step]
        assert set(between["id"]) == first | last
        for end, ids, share in (23, first - last, 1 - step / 4), (27, last - first, step / 4):
            full, faded = (each["radius"][np.isin(each["id"], list(ids))]
                           for each in (frames[end], between))
            assert faded ** 2 == pytest.approx(share * full ** 2, rel=1e-5)


def test_a_drop_that_appears_grows_from_nothing(catspaw, tmp_path):
    store = run(catspaw, tmp_path, lambda frame: np.r_[ball(), ball(1.3)[:(frame > 2) * 999] + 9],
                4, {"domain": "none"})
    meshes = exported.export(catspaw, store, tmp_path / "slow", "--mesh", "--speed", 0.25,
                             "--frames", "5-9")
    volumes = np.array([mesh.volume() for mesh in meshes.values()])
    assert (volumes - volumes[0]) / (volumes[4] - volumes[0]) == pytest.approx(
        np.arange(5) / 4, abs=0.08)


def test_an_obstacle_is_where_it_is_at_the_time(catspaw, tmp_path):
    block = {"box": {"min": [1, -1, 1], "max": [2, 9, 3], "keyframes": [
        {"frame": 1}, {"frame": 3, "translate": [2, 0, 0]}]}}
    store = run(catspaw, tmp_path, lambda frame: harness.block((6, 2, 4)), 3,
                {"domain": {"min": [0, 0, 0], "max": [6, 5, 4]}, "obstacles": [block]})
    mesh = exported.export(catspaw, store, tmp_path / "slow", "--mesh", "--speed", 0.5,
                           "--frames", 2)[2]
    on_it = (np.abs(mesh["z"] - 2) < 0.7) & (np.abs(mesh["y"] - 0.7) < 0.4) & (
        np.abs(mesh["x"] - 3) < 2.9)
    assert np.abs(mesh["x"][on_it] - 2) == pytest.approx(0.5, abs=0.03)
    assert mesh["vx"][on_it] == pytest.approx(12, rel=0.01)


def test_a_curve_may_hold_and_run_backwards(catspaw, flight, tmp_path):
    (tmp_path / "t.csv").write_bytes(
        "\ufeffShot;Output\r\n2;10\r\n3,5;12 # slowly\r\n\r\n3,5;14;\r\n2,5;16\r\n".encode())
    frames = exported.export(catspaw, flight, tmp_path / "out", "--times", tmp_path / "t.csv")
    assert list(frames) == list(range(10, 17))
    times, speeds = [2, 2.75, 3.5, 3.5, 3.5, 3, 2.5], [0.75, 0.75, 0.375, 0, -0.25, -0.5, -0.5]
    for points, time, speed in zip(frames.values(), times, speeds):
        assert points.vectors().mean(axis=0) == pytest.approx(thrown(time), abs=0.1)
        assert points["vx"] == pytest.approx(1.1 * 24 * speed, abs=1e-2)


def test_a_job_on_two_ranks_writes_the_files_of_one_export(catspaw, flight, tmp_path):
    (tmp_path / "times.txt").write_text("1 1\n20 7\n")
    shot = flight.with_suffix(".yaml")
    items = [{"file": str(tmp_path / "job" / "f_#.ply"), "mesh": True, "speed": 0.3},
             {"file": str(tmp_path / "all.abc"), "times": str(tmp_path / "times.txt")}]
    words = ["--set", f"exports={json.dumps(items)}", "--set", f"output.store={tmp_path}/s.h5"]
    catspaw("run", shot, *words, ranks=2)
    assert all(each["complete"] for each in jobs.status(catspaw, shot, *words)["exports"])
    assert len(exported.export(catspaw, flight, tmp_path / "own", "--mesh", "--speed", 0.3,
                               threads=2)) == 21
    assert exported.contents(tmp_path / "job") == exported.contents(tmp_path / "own")
    again = catspaw("export", flight, tmp_path / "all.abc", "--times", tmp_path / "times.txt")
    assert "is up to date" in again.stderr
    again = catspaw("export", flight, tmp_path / "own" / "f_#.ply", "--mesh", "--speed", 0.4)
    assert "16 written and 0 up to date" in again.stderr


@pytest.mark.parametrize("words, text, message", [
    (["--speed", "0"], None, "--speed takes a number from 0.001"),
    (["--speed", "0.5", "--frames", "14"], None, "holds frames 1-13 at that speed"),
    (["--speed", "0.5"], "1 1", "--times sets the speed, so leave out --speed"),
    ([], "frame time\n", "t.txt has no rows"),
    ([], "1 1\n2 two\n", "t.txt:2: expected an output frame and a shot frame"),
    ([], "1 1\n2 nan\n", "t.txt:2: expected"),
    ([], "1,1,5\n", "t.txt:1: expected"),
    ([], "5 1\n5 2\n", "t.txt:2: the output frames must rise"),
    ([], "1 1\n9 7.5\n", "t.txt:2: the shot has no frame 7.5; it has frames 1-7"),
    ([], "1 1\n99999999 2\n", "must span 1 to 1000000"),
    (["--times", "none.txt"], None, "none.txt: ")])
def test_bad_times_are_refused_in_clear_words(catspaw, flight, tmp_path, words, text, message):
    if text:
        (tmp_path / "t.txt").write_text(text)
        words = [*words, "--times", tmp_path / "t.txt"]
    assert message in catspaw("export", flight, tmp_path / "f_#.ply", *words, expect=2).stderr
    assert not list(tmp_path.glob("*.ply"))
