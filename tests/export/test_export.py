import base64
import json
import re
import shutil
import signal
from xml.etree import ElementTree
import subprocess
import sys
import time

import meshio
import numpy as np
import pytest
from scipy.spatial import KDTree

from support import harness, stores

LAST = stores.FRAMES[-1]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def vectors(mesh, *names):
    return np.column_stack([mesh.point_data[name] for name in names])


def export_last(catspaw, pool, path, *options):
    catspaw("export", pool, path, "--frames", LAST, *options)
    return path


def vtp_floats(path, name):
    (array,) = ElementTree.parse(path).findall(f".//PointData/DataArray[@Name='{name}']")
    return np.frombuffer(base64.b64decode(array.text), "<f4", offset=8)


def test_ply_points_are_those_of_the_store(catspaw, pool, tmp_path):
    points = meshio.read(export_last(catspaw, pool, tmp_path / "p.ply"))
    stored = stores.read_frame(pool, LAST)
    assert np.array_equal(points.points, stored["position"])
    assert np.array_equal(vectors(points, "vx", "vy", "vz"), stored["velocity"])
    assert np.array_equal(points.point_data["height"], stored["height"])
    assert np.array_equal(points.point_data["id"].astype(np.uint64), stored["id"])
    normal = vectors(points, "nx", "ny", "nz")
    assert np.allclose(np.linalg.norm(normal, axis=1), 1, atol=1e-5)
    assert 0.7 < np.mean(np.sum(normal * stored["normal"], axis=1)) < 0.999


def test_curvature_reaches_every_format_with_attributes(catspaw, pool, tmp_path):
    stored = stores.read_frame(pool, LAST)
    assert np.ptp(stored["curvature"]) > 0.01
    ply = meshio.read(export_last(catspaw, pool, tmp_path / "p.ply"))
    assert np.array_equal(ply.point_data["curvature"], stored["curvature"])
    bgeo = stores.read_bgeo(export_last(catspaw, pool, tmp_path / "p.bgeo"))
    assert np.array_equal(bgeo["curvature"][:, 0], stored["curvature"])
    vtp = export_last(catspaw, pool, tmp_path / "p.vtp")
    assert np.array_equal(vtp_floats(vtp, "curvature"), stored["curvature"])

    mesh = meshio.read(export_last(catspaw, pool, tmp_path / "m.ply", "--mesh"))
    gap, nearest = KDTree(stored["position"]).query(mesh.points)
    free = (gap < 0.2) & (mesh.point_data["ny"] > 0.5)
    blended = mesh.point_data["curvature"]
    assert np.corrcoef(blended[free], stored["curvature"][nearest[free]])[0, 1] > 0.9
    vtp = export_last(catspaw, pool, tmp_path / "m.vtp", "--mesh")
    assert np.array_equal(vtp_floats(vtp, "curvature"), blended)


def test_a_particle_attribute_keeps_its_name_from_a_column(catspaw, tmp_path):
    for frame in (1, 2):
        rows = "".join(f"{x},{y},{z},7\n" for x, y, z in harness.block((2, 2, 2)))
        (tmp_path / f"p_{frame}.csv").write_text("x,y,z,curvature\n" + rows)
    catspaw("run", harness.write_shot(tmp_path / "shot.yaml", tmp_path / "p_#.csv"))
    catspaw("export", tmp_path / "shot.h5", tmp_path / "p.ply", "--frames", 2,
            "--attributes", "curvature")
    values = meshio.read(tmp_path / "p.ply").point_data
    assert np.allclose(values["curvature"], 7)
    assert np.array_equal(values["surface_curvature"],
                          stores.read_frame(tmp_path / "shot.h5", 2)["curvature"])


def test_without_waves_the_points_are_the_smooth_surface(catspaw, pool, tmp_path):
    points = meshio.read(export_last(catspaw, pool, tmp_path / "p.ply", "--waves", "off"))
    stored = stores.read_frame(pool, LAST)
    smooth = stored["position"] - stored["height"][:, None] * stored["normal"]
    assert np.allclose(points.points, smooth, atol=1e-5)
    assert np.allclose(vectors(points, "nx", "ny", "nz"), stored["normal"], atol=1e-5)


def test_bgeo_points_are_those_of_the_store(catspaw, pool, tmp_path):
    points = stores.read_bgeo(export_last(catspaw, pool, tmp_path / "p.bgeo"))
    stored = stores.read_frame(pool, LAST)
    assert np.array_equal(points["P"][:, :3], stored["position"])
    assert np.array_equal(points["id"][:, 0], stored["id"])
    assert np.array_equal(points["v"], stored["velocity"])
    assert np.array_equal(points["height"][:, 0], stored["height"])


@pytest.mark.parametrize("ending", ["ply", "BGEO", "vtp"])
@pytest.mark.parametrize("frame", [stores.EMPTY_FRAME, LAST])
def test_catspaw_reads_its_points_back(catspaw, pool, tmp_path, ending, frame):
    path = tmp_path / f"p.{ending}"
    catspaw("export", pool, path, "--frames", frame)
    seen = json.loads(catspaw("inspect", path, "--json").stdout)
    position = stores.read_frame(pool, frame)["position"]
    assert seen["particles"] == len(position)
    if frame == LAST:
        assert seen["has_id"] and seen["has_velocity"]
        assert np.allclose([seen["min"], seen["max"]], [position.min(0), position.max(0)])


def test_meshes_are_closed_and_keep_the_waves(catspaw, pool, tmp_path):
    catspaw("export", pool, tmp_path / "m_##.ply", "--mesh")
    checked = subprocess.run([sys.executable, harness.ROOT / "tools/check_mesh.py", pool,
                              tmp_path / "m_##.ply"], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
    frames, with_waves, volume = re.search(r"(\d+) frames, (\d+) with waves; volume 0 to ([\d.]+)",
                                           checked.stdout).groups()
    assert int(frames) == len(stores.FRAMES) and int(with_waves) >= 6
    assert 2.9 < float(volume) / (60 - np.pi * 1.2**2) < 3.8
    vertices = meshio.read(tmp_path / f"m_{LAST}.ply").points
    assert np.allclose(vertices.min(axis=0), 0, atol=0.01)
    assert np.hypot(vertices[:, 0] - 6.5, vertices[:, 2] - 3).min() > 1.18


def test_obj_and_vtp_hold_the_same_mesh_as_ply(catspaw, pool, tmp_path):
    ply, obj = (meshio.read(export_last(catspaw, pool, tmp_path / name, "--mesh"))
                for name in ("m.ply", "m.obj"))
    assert np.array_equal(obj.points.astype(np.float32), ply.points)
    assert np.array_equal(obj.cells_dict["triangle"], ply.cells_dict["triangle"])
    assert np.allclose(obj.point_data["obj:vn"], vectors(ply, "nx", "ny", "nz"), atol=1e-4)
    assert np.allclose(obj.point_data["obj:vt"], vectors(ply, "vx", "vy", "vz"), rtol=1e-4)
    vtp = export_last(catspaw, pool, tmp_path / "m.vtp", "--mesh")
    assert json.loads(catspaw("inspect", vtp, "--json").stdout)["particles"] == len(ply.points)


@pytest.mark.parametrize("options", [[], ["--mesh"]])
def test_vtk_reads_vtp(catspaw, pool, tmp_path, options):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLPolyDataReader()
    to_numpy = pytest.importorskip("vtkmodules.util.numpy_support").vtk_to_numpy
    ply = meshio.read(export_last(catspaw, pool, tmp_path / "a.ply", *options))
    reader.SetFileName(str(export_last(catspaw, pool, tmp_path / "a.vtp", *options)))
    reader.Update()
    seen = reader.GetOutput()
    values = seen.GetPointData()
    assert np.array_equal(to_numpy(seen.GetPoints().GetData()), ply.points)
    assert np.array_equal(to_numpy(values.GetNormals()), vectors(ply, "nx", "ny", "nz"))
    assert np.array_equal(to_numpy(values.GetVectors()), vectors(ply, "vx", "vy", "vz"))
    if options:
        triangles = to_numpy(seen.GetPolys().GetConnectivityArray()).reshape(-1, 3)
        assert np.array_equal(triangles, ply.cells_dict["triangle"])
    else:
        assert seen.GetNumberOfVerts() == len(ply.points)
        assert np.array_equal(to_numpy(values.GetArray("id")), ply.point_data["id"])


@pytest.mark.parametrize("options", [[], ["--mesh"]])
def test_attributes_come_from_the_nearest_particles(catspaw, pool, tmp_path, options):
    catspaw("export", pool, tmp_path / "a_#.ply", "--step", LAST - 1,
            "--attributes", "heat, tint,x", *options)
    model = meshio.read(tmp_path / f"a_{LAST}.ply")
    assert np.allclose(vectors(model, "tint_0", "tint_1", "tint_2"), [0.25, 0.5, 0.75], atol=1e-5)
    error = np.abs(model.point_data["heat"] - model.points[:, 0])
    assert error.max() < 1 and np.median(error) < 0.15
    assert np.allclose(model.point_data["particle_x"], model.point_data["heat"])


def test_only_attributes_need_the_cache(catspaw, tmp_path):
    (tmp_path / "cache").mkdir()
    store = shutil.copy(stores.make_pool(catspaw, tmp_path / "cache"), tmp_path)
    (tmp_path / "cache").rename(tmp_path / "moved")
    export_last(catspaw, store, tmp_path / "m.ply", "--mesh")
    words = ["export", store, tmp_path / "p.bgeo", "--frames", LAST, "--attributes"]
    assert "--particles" in catspaw(*words, "heat", expect=1).stderr
    moved = ["--particles", tmp_path / "moved/p_####.ply"]
    assert "age" in catspaw(*words, "age", *moved, expect=1).stderr
    assert not (tmp_path / "p.bgeo").exists()
    catspaw(*words, "heat", *moved)
    assert np.ptp(stores.read_bgeo(tmp_path / "p.bgeo")["heat"]) > 8


def test_files_are_the_same_on_any_ranks_and_threads(catspaw, pool, tmp_path):
    for name, team in {"one": {}, "threads": {"threads": 3}, "ranks": {"ranks": 3}}.items():
        (tmp_path / name).mkdir()
        catspaw("export", pool, tmp_path / name / "m_#.vtp", "--mesh", "--step", 3, **team)
        assert contents(tmp_path / name) == contents(tmp_path / "one")
    assert set(contents(tmp_path / "one")) == {"m_1.vtp", "m_4.vtp", "m_7.vtp", "m_10.vtp"}


@pytest.mark.parametrize("words", [["a_#.ply"], ["a_#.bgeo"], ["a_#.vtp"], ["a_#.obj", "--mesh"]])
def test_a_second_export_writes_only_what_is_missing(catspaw, pool, tmp_path, words):
    catspaw("export", pool, *words, "--frames", "1-3", cwd=tmp_path)
    again = catspaw("export", pool, *words, "--frames", "1-4", cwd=tmp_path)
    assert "1 written and 3 up to date" in again.stderr
    forced = catspaw("export", pool, *words, "--frames", "2", "--force", cwd=tmp_path)
    assert "1 written and 0 up to date" in forced.stderr


def test_other_options_or_another_store_replace_a_file(catspaw, pool, tmp_path):
    other = tmp_path / "other.h5"
    catspaw("run", pool.with_suffix(".yaml"), "--set", f"output.store={other}",
            "--set", "waves.speed=2")
    seen = set()
    for store, *options in [[pool], [other], [other, "--mesh"], [other, "--mesh", "--waves", "off"],
                            [other, "--attributes", "heat"], [other, "--attributes", "tint"]]:
        seen.add(export_last(catspaw, store, tmp_path / "a.ply", *options).read_bytes())
    assert len(seen) == 6


def test_a_stopped_export_leaves_whole_files_and_carries_on(catspaw, pool, tmp_path):
    words = ["export", pool, "m_##.obj", "--mesh"]
    with catspaw.start(*words, cwd=tmp_path) as process:
        while process.poll() is None and not (tmp_path / "m_01.obj").exists():
            time.sleep(0.001)
        process.send_signal(signal.SIGTERM)
        assert "carries on" in process.communicate()[1]
    early = contents(tmp_path)
    assert process.returncode == 75 and 0 < len(early) < len(stores.FRAMES)
    assert f"{len(early)} up to date" in catspaw(*words, cwd=tmp_path).stderr
    resumed = contents(tmp_path)
    catspaw(*words, "--force", cwd=tmp_path)
    assert resumed == contents(tmp_path) and len(resumed) == len(stores.FRAMES)


@pytest.mark.parametrize("words, cause", [
    (["a_#.fbx"], "ending"),
    (["a_#.abc"], "takes no #"),
    (["a_#.obj"], "--mesh"),
    (["a_#.bgeo", "--mesh"], "ending"),
    (["a_#.obj", "--mesh", "--attributes", "heat"], "attributes"),
    (["missing/a_#.ply"], "no folder missing"),
    (["a.ply"], "need a #"),
    (["a_#.ply", "--frames", "5-99"], "holds frames 1-12"),
    (["a_#.ply", "--frames", "5-3"], "rising"),
    (["a_#.ply", "--attributes", "heat,,tint"], "commas"),
    (["a_#.ply", "--attributes", "heat,heat"], "twice"),
])
def test_a_bad_request_is_refused_before_any_work(catspaw, pool, tmp_path, words, cause):
    assert cause in catspaw("export", pool, *words, cwd=tmp_path, expect=2).stderr
    assert not contents(tmp_path)


def test_a_file_that_cannot_be_written_fails_every_rank(catspaw, pool, tmp_path):
    (tmp_path / "a_4.ply").mkdir()
    failed = catspaw("export", pool, tmp_path / "a_#.ply", ranks=2, expect=1)
    assert failed.stderr.count("a_4.ply") == 1
    assert not list(tmp_path.glob("*.tmp"))
