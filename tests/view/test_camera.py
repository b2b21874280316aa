"""`export --camera`, and `preview --camera`."""
import json

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy.spatial import cKDTree

from support import alembic_writer as abc
from support import exported, harness, jobs, splash, stores

SIDE, DEPTH = 36, 1.5
POST = {"cylinder": {"from": [14, 17, -1], "to": [14, 17, 4], "radius": 1.5}}
PAN = {"fov": 16, "keyframes": [{"frame": 1, "eye": [1, 2, 22], "target": [13, 14, DEPTH]},
                                {"frame": 3, "target": [16, 10, DEPTH]}]}


@pytest.fixture(scope="module")
def wide(catspaw, tmp_path_factory):
    """A shallow, rippling pool round a post, with z up."""
    folder = tmp_path_factory.mktemp("wide")
    rest = harness.block((SIDE, SIDE, 2))
    rest = rest[(rest[:, 2] < DEPTH) & (np.hypot(rest[:, 0] - 14, rest[:, 1] - 17) > 1.6)]
    for frame in (1, 2, 3):
        lift = 0.1 * frame * np.sin(rest[:, :1]) * np.sin(rest[:, 1:2]) * rest[:, 2:]
        harness.write_ply(folder / f"p_{frame}.ply", rest + lift * [0, 0, 1],
                          ids=np.arange(len(rest)))
    shot = harness.write_shot(folder / "shot.yaml", "p_#.ply", {
        "domain": {"min": [0, 0, 0], "max": [SIDE, SIDE, 6]}, "obstacles": [POST], "input.up": "z",
        "input.identity": "id", "surface.spacing": 0.4, **stores.LIVELY})
    catspaw("run", shot)
    return jobs.store_of(shot)


def save(path, camera):
    path.write_text(yaml.safe_dump(camera))
    return path


def axes(eye, target):
    """Right, above and back, as columns."""
    back = np.subtract(eye, target) / np.linalg.norm(np.subtract(eye, target))
    right = np.cross([0, 0, 1], back) / np.linalg.norm(np.cross([0, 0, 1], back))
    return np.column_stack([right, np.cross(back, right), back])


def is_seen(places, eye, target, fov):
    x, y, z = ((places - eye) @ axes(eye, target)).T
    half = -z * np.tan(np.radians(fov / 2))
    return (np.abs(x) < half * 16 / 9) & (np.abs(y) < half)


def test_what_is_seen_is_unchanged_and_the_rest_is_left_out(catspaw, wide, tmp_path):
    full = exported.export(catspaw, wide, tmp_path / "full", "--mesh")
    cut = exported.export(catspaw, wide, tmp_path / "cut", "--mesh",
                          "--camera", save(tmp_path / "pan.yaml", PAN))
    for frame, target in (1, [13, 14, DEPTH]), (2, [14.5, 12, DEPTH]), (3, [16, 10, DEPTH]):
        top = full[frame].vectors()[full[frame]["height"] != 0]
        seen = top[is_seen(top, [1, 2, 22], target, 16)]
        assert 0.07 < len(seen) / len(top) < 0.13
        assert cKDTree(cut[frame].vectors()).query(seen)[0].max() < 1e-3
        assert cut[frame].bad_edges() == 0
        assert len(cut[frame].triangles) < 0.3 * len(full[frame].triangles)


def test_a_job_on_two_ranks_writes_the_files_of_one_export(catspaw, wide, tmp_path):
    path = save(tmp_path / "pan.yaml", {**PAN, "size": "160x90"})
    item = {"file": str(tmp_path / "job" / "f_#.ply"), "mesh": True, "camera": str(path)}
    catspaw("run", wide.with_suffix(".yaml"), "--set", f"exports=[{json.dumps(item)}]",
            "--set", f"output.store={tmp_path}/s.h5", ranks=2)
    words = ["--mesh", "--camera", path]
    assert all(mesh.bad_edges() == 0 for mesh in
               exported.export(catspaw, wide, tmp_path / "own", *words).values())
    assert exported.contents(tmp_path / "job") == exported.contents(tmp_path / "own")
    save(path, {**PAN, "size": "160x90", "keyframes": [PAN["keyframes"][0], {"frame": 3}]})
    said = catspaw("export", wide, tmp_path / "own" / "f_#.ply", *words).stderr
    assert "2 written and 1 up to date" in said


def test_far_water_is_coarser_than_near_water(catspaw, wide, tmp_path):
    path = save(tmp_path / "low.yaml", {"eye": [18, -6, 5], "target": [18, 18, 0], "fov": 90})
    full, coarse = (exported.export(catspaw, wide, tmp_path / name, "--mesh", "--frames", 3,
                                    "--camera", path, *words)[3] for name, words in (
        ("full", ["--detail", 0]), ("coarse", ["--size", "640x360"])))
    near, far = ([np.sum((np.abs(mesh["y"] - y) < 2) & (np.abs(mesh["x"] - 18) < 4))
                  for mesh in (full, coarse)] for y in (2.1, 33))
    assert near[1] > 0.9 * near[0] and far[1] < 0.5 * far[0]
    assert coarse.bad_edges() == 0 and coarse.volume() == pytest.approx(full.volume(), rel=0.01)


def test_a_side_view_under_the_surface_keeps_its_water_and_a_view_away_keeps_none(
        catspaw, wide, tmp_path):
    for name, target, has_water in ("side", [18, 0, 0.5], True), ("away", [18, -20, 9], False):
        path = save(tmp_path / "c.yaml", {"eye": [18, -9, 2.5], "target": target, "fov": 1})
        mesh = exported.export(catspaw, wide, tmp_path / name, "--mesh", "--frames", 1,
                               "--camera", path)[1]
        assert (len(mesh.triangles) > 100) == has_water and mesh.bad_edges() == 0


def archived_camera(eye, target, fov):
    """As Blender writes one: y is up, and the film is 36 mm wide."""
    placed = np.eye(4)
    placed[:3] = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]]) @ np.c_[axes(eye, target), eye]
    return abc.xform([("matrix", [placed])],
                     lens=abc.camera([18 / np.tan(np.radians(fov / 2)) * 9 / 16]))


def test_an_alembic_camera_sees_what_the_same_in_yaml_does(catspaw, wide, tmp_path):
    eye, target = [1, 2, 22], [13, 14, DEPTH]
    archive = abc.write(tmp_path / "c.abc", {"main": archived_camera(eye, target, 16),
                                             "other": archived_camera(eye, [30, 0, 0], 16)},
                        metadata="_ai_Application=Blender")
    said = catspaw("export", wide, tmp_path / "f_#.ply", "--camera", archive, expect=2).stderr
    assert "it has 2 cameras, such as /main/lens and /other/lens" in said
    ours, theirs = (exported.export(catspaw, wide, tmp_path / name, "--frames", 1, "--camera", path,
                                    "--size", "1280x720")[1] for name, path in (
        ("yaml", save(tmp_path / "c.yaml", PAN)), ("abc", f"{archive}:/main")))
    assert len(ours["id"]) > 500 and np.array_equal(ours["id"], theirs["id"])


def test_whitewater_fades_across_the_margin_and_stays_where_the_water_mirrors_it(catspaw, tmp_path):
    store = splash.make(catspaw, tmp_path)
    full = exported.export(catspaw, store, tmp_path / "full", "--whitewater", "--frames", 8)[8]
    eye, target = np.array([3, -25, 20]), np.array([2, 5, 3])
    cut = exported.export(catspaw, store, tmp_path / "cut", "--whitewater", "--frames", 8,
                          "--camera", save(tmp_path / "c.yaml", {
                              "eye": eye.tolist(), "target": target.tolist(), "fov": 2}),
                          "--detail", 0)[8]
    is_kept = np.isin(full["id"], cut["id"])
    share = np.zeros(len(is_kept))
    share[is_kept] = cut["radius"] / full["radius"][is_kept]
    level = full["z"][np.isin(full["kind"], [1, 2])].mean()
    mirrored = full.vectors() * [1, 1, -1] + [0, 0, 2 * level]
    for places in full.vectors(), mirrored:
        assert is_seen(places, eye, target, 2).any()
        assert (share[is_seen(places, eye, target, 2)] == 1).all()
    assert (share == 0).any() and ((share > 0) & (share < 1)).any()


def test_a_preview_looks_through_the_camera(catspaw, wide, tmp_path):
    catspaw("preview", wide, tmp_path / "#.png", "--size", "160x90",
            "--camera", save(tmp_path / "c.yaml", PAN))
    catspaw("preview", wide, tmp_path / "fixed_#.png", "--size", "160x90", "--eye", "1,2,22",
            "--fov", 16, "--target", f"13,14,{DEPTH}")
    first, last = (np.abs(np.subtract(*(np.asarray(Image.open(tmp_path / f"{name}{frame}.png"), int)
                                        for name in ("", "fixed_")))).mean() for frame in (1, 3))
    assert first < 0.1 and last > 10


@pytest.mark.parametrize("name, text, message", [
    ("c.yaml", None, "c.yaml: "),
    ("c.yaml", "", "c.yaml: a camera needs an `eye` and a `target`"),
    ("c.yaml", "eye: [1, 2, 3]\ntraget: [0, 0, 0]", "c.yaml:2: unknown key 'traget'; did you mean"),
    ("c.yaml", "{eye: [1, 2], target: [0, 0, 0]}", "c.yaml:1: eye: expected"),
    ("c.yaml", "{eye: [1, 2, 3], target: [0, 0, 0], fov: 180}", "fov: 180 is out of range"),
    ("c.yaml", "{eye: [1, 2, 3], target: [1, 2, 3]}",
     "c.yaml: at frame 1, it looks in no direction"),
    ("c.yaml", "keyframes:\n- {frame: 2}\n- {frame: 1}", "c.yaml:3: keyframes: frame 1 follows"),
    ("c.abc", "not an archive", "c.abc: "),
    ("c.abc", {"rig": abc.xform()}, "c.abc: it has no cameras"),
    ("c.abc", {"lens": abc.camera([0])}, "the camera /lens sees nothing")])
def test_a_bad_camera_is_refused_in_clear_words(catspaw, wide, tmp_path, name, text, message):
    if isinstance(text, dict):
        abc.write(tmp_path / name, text)
    elif text is not None:
        (tmp_path / name).write_text(text)
    said = catspaw("export", wide, tmp_path / "f_#.ply", "--camera", tmp_path / name, expect=2)
    assert message in said.stderr and not list(tmp_path.glob("*.ply"))


def test_a_job_refuses_a_bad_camera_before_it_computes(catspaw, small_shot):
    said = catspaw("run", small_shot, "--set", "exports=[{file: a.abc, camera: none.yaml}]",
                   expect=2)
    assert "none.yaml" in said.stderr and not jobs.chunk_part(small_shot, 0).exists()
