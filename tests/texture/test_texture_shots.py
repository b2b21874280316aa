"""Textures through the program: a pool that swirls in a tank, far from the origin, with y up."""
import json
import shutil
import subprocess

import h5py
import meshio
import numpy as np
import pytest
from PIL import Image

from support import alembic_files, harness, jobs, stores

slip = harness.load_tool("dev/texture_slip.py")
CELL, CORNER, SIDE, FRAMES = 0.1, np.array([30, -7, 12]), 8, 36
SETTINGS = {"input.cell_size": CELL, "input.fps": 24, "input.up": "y", "input.identity": "id",
            "input.velocity_scale": 1, "surface.fit": "volume", "surface.spacing": 0.4,
            "domain": {"min": CORNER.tolist(), "max": (CORNER + SIDE * CELL).tolist()},
            "chunks.frames": 12, "chunks.warmup": 6, "stitch.blend": 8, "waves.octaves": 1,
            "waves.half_life": 0.1, "waves.ramp": 0.3,
            "texture.enabled": True, "texture.period": 10}
# The texture's memory is 18 frames, and the waves' 19.
COLUMNS = ("rest", "rest2", "rest_blend")


def swirl(rest, frame):
    """Rings that turn about the tank's middle, the inner ones fastest. In cells."""
    ring = (rest[:, 0] - SIDE / 2) + 1j * (rest[:, 2] - SIDE / 2)
    ring *= np.exp(0.08j * frame * np.clip(1 - abs(ring / (SIDE / 2)) ** 2, 0, 1))
    return np.column_stack([ring.real + SIDE / 2, rest[:, 1], ring.imag + SIDE / 2])


@pytest.fixture(scope="module")
def finished(catspaw, tmp_path_factory):
    folder = tmp_path_factory.mktemp("swirl")
    rest = harness.block((SIDE, 3, SIDE))
    for frame in range(1, FRAMES + 1):
        velocity = 24 * CELL * (swirl(rest, frame + 0.01) - swirl(rest, frame - 0.01)) / 0.02
        harness.write_ply(folder / f"p_{frame:04d}.ply", CORNER + CELL * swirl(rest, frame),
                          velocity, np.arange(len(rest)), rest=rest[:, 0])
    shot = harness.write_shot(folder / "shot.yaml", "p_####.ply", SETTINGS)
    catspaw("run", shot)
    return shot


@pytest.fixture
def changed(catspaw, finished, tmp_path):
    """Runs a command on a copy of the finished shot, and returns its store."""
    shutil.copytree(finished.parent, tmp_path, dirs_exist_ok=True)

    def change(command, *settings, **options):
        catspaw(*command.split(), tmp_path / finished.name,
                *(f"--set={each}" for each in settings), **options)
        return tmp_path / "shot.h5"
    return change


@pytest.mark.parametrize("setting", ["input.identity=none", "chunks.frames=5", "stitch.run=1"])
def test_it_keeps_to_the_particles_and_to_the_points_at_every_frame(changed, finished, setting):
    store = changed("run --fresh", setting)
    against_particles = slip.measure(store, str(finished.with_name("p_####.ply")))
    assert len(against_particles) == FRAMES - 1
    assert max(np.percentile(each, 95) for each in against_particles.values()) < 0.1
    assert max(np.percentile(each, 95) for each in slip.measure(store).values()) < 0.02


def test_a_chunked_shot_has_the_texture_of_an_unbroken_one(changed, finished):
    _, unbroken = slip.read_store(changed("run --fresh", "chunks.frames=0"))
    for number, frame in slip.read_store(jobs.store_of(finished))[1].items():
        assert frame["rest_blend"][0] == unbroken[number]["rest_blend"][0]
        for name in "rest", "rest2":
            theirs = slip.sample(unbroken[number], unbroken[number][name], frame["position"])[0]
            assert np.percentile(np.abs(frame[name] - theirs)[:, ::2], 95) < 0.05


def test_a_rewave_adds_it_without_the_cache_and_changes_nothing_else(changed, finished, tmp_path):
    without = harness.store_digests(changed("run --fresh", "texture.enabled=false"))
    textured = harness.store_digests(jobs.store_of(finished))
    assert without == {name: bits for name, bits in textured.items()
                       if not name.endswith(COLUMNS)} != textured
    for path in tmp_path.glob("p_*.ply"):
        path.unlink()
    store = changed("rewave", ranks=2, threads=2, env={"CATSPAW_SIMD": "scalar"})
    harness.assert_same_bits(store, jobs.store_of(finished))


def test_a_killed_run_goes_on_to_the_same_bits(catspaw, finished, tmp_path):
    shot = harness.write_shot(tmp_path / "shot.yaml", finished.with_name("p_####.ply"),
                              {**SETTINGS, "chunks.checkpoint_seconds": 0, "chunks.frames": 0})
    catspaw("run", shot, "--set", "output.store=" + str(tmp_path / "whole.h5"))
    with jobs.caught(catspaw, ["run", shot], steps_after=3, moment=lambda: any(
            jobs.parts_of(shot).glob("*checkpoint.h5"))) as (process, pids):
        jobs.send(pids, 9)
        process.wait()
    assert "starts over" not in catspaw("run", shot).stderr
    harness.assert_same_bits(jobs.store_of(shot), tmp_path / "whole.h5")


def test_a_seam_runs_it_for_longer_than_the_waves_and_leaves_those_as_they_were(changed):
    settings = ("chunks.frames=18", "stitch.blend=3", "texture.period=14", "waves.ramp=0.01",
                "waves.half_life=0.02", "waves.curvature=[0, 0.001]", "waves.stir=[0, 0]")
    without = harness.store_digests(changed("run --fresh", *settings, "texture.enabled=false"))
    store = changed("rewave", *settings)
    assert stores.read_frame(store, FRAMES)["height"].any()
    assert without.items() < harness.store_digests(store).items()
    assert max(np.percentile(each, 95) for each in slip.measure(store).values()) < 0.02


def test_its_version_keeps_its_bits(catspaw, tmp_path):
    pinned = harness.load_tool("../tests/stages/test_pinned.py")
    shot = harness.write_shot(tmp_path / "shot.yaml", pinned.write_cache(tmp_path), {
        **pinned.SETTINGS, "input.identity": "none", "texture.enabled": True,
        "texture.period": 10})
    catspaw("run", shot)
    versions = jobs.status(catspaw, shot)["versions"]
    assert pinned.digest(shot, *COLUMNS) == {
        (3, 2, 1): "f5eb2351f13408c1", (4, 2, 1): "67bab9853c38eb32"}.get(
        tuple(versions[method][0] for method in ("surface", "stitch", "texture")))


def test_a_bad_period_is_refused(catspaw, finished):
    done = catspaw("plan", finished, "--set", "texture.period=5", expect=2)
    assert "texture.period" in done.stderr


FRAME = 27  # both sets show


def export(catspaw, shot, path, *words):
    catspaw("export", jobs.store_of(shot), path, "--frames", FRAME, *words)
    return path


def vectors(mesh, name):
    return np.column_stack([mesh.point_data[f"{name}_{k}"] for k in range(3)])


@pytest.fixture(scope="module")
def ply(catspaw, finished):
    return export(catspaw, finished, finished.with_name("mesh.ply"), "--mesh")


def test_points_have_the_stores_columns(catspaw, finished, tmp_path):
    frame = stores.read_frame(jobs.store_of(finished), FRAME)
    points = stores.read_bgeo(export(catspaw, finished, tmp_path / "p.bgeo"))
    for name in COLUMNS:
        assert np.array_equal(points[name].ravel(), frame[name].ravel())


def test_a_mesh_has_the_points_texture_and_its_wetted_faces_are_not_smeared(finished, ply):
    mesh, frame = meshio.read(ply), slip.read_store(jobs.store_of(finished))[1][FRAME]
    assert 0 < frame["rest_blend"][0] < 1
    assert np.all(mesh.point_data["rest_blend"] == frame["rest_blend"][0])
    corners, is_top = mesh.cells_dict["triangle"], mesh.point_data["ny"] > 0.9
    assert (mesh.point_data["ny"] < -0.9).any()
    for name in "rest", "rest2":
        rest = vectors(mesh, name)
        theirs = slip.sample(frame, frame[name], mesh.points[is_top] / CELL)[0]
        assert np.percentile(np.abs(rest[is_top] / CELL - theirs), 95) < 0.05
        at_rest, now = (np.linalg.norm(each[corners] - each[np.roll(corners, 1, 1)], axis=2)
                        for each in (rest, mesh.points))
        stretch = (at_rest / now)[now > 0.1 * CELL]
        assert 0.4 < stretch.min() and stretch.max() < 2.5


def test_between_frames_the_texture_is_between_theirs(catspaw, finished, tmp_path):
    (tmp_path / "times.csv").write_text(f"{FRAME}, {FRAME + 0.5}\n")
    half = stores.read_bgeo(export(catspaw, finished, tmp_path / "p.bgeo", "--times",
                                   tmp_path / "times.csv"))
    ends = [stores.read_frame(jobs.store_of(finished), frame) for frame in (FRAME, FRAME + 1)]
    blends = [end["rest_blend"][0] for end in ends]
    assert half["rest_blend"] == pytest.approx(np.mean(blends), abs=1e-6)
    _, before, now = np.intersect1d(ends[0]["id"], half["id"], return_indices=True)
    for name in ("rest", "rest2"):
        assert np.percentile(np.abs(half[name][now] - ends[0][name][before]), 95) < 0.05 * CELL


def test_a_preview_paints_a_checker(catspaw, finished, tmp_path):
    catspaw("preview", jobs.store_of(finished), tmp_path / "p.png", "--frames", 11, "--size",
            "96x72", "--colour", "texture")
    with Image.open(tmp_path / "p.png") as image:
        red, _, blue = np.array(image.convert("RGB"), int).transpose(2, 0, 1)
    is_blue = blue - red > 60
    assert 0.03 < is_blue.mean() < 0.3
    assert np.abs(np.diff(is_blue.astype(int))).sum(axis=1).max() >= 4


def upright(rest):
    return rest[:, [0, 2, 1]] * np.float32([1, -1, 1])


def test_each_format_has_the_first_set_where_importers_look_for_uvs(catspaw, finished, ply,
                                                                    tmp_path):
    mesh = meshio.read(ply)
    level = upright(vectors(mesh, "rest"))[:, :2]
    assert np.array_equal(np.column_stack([mesh.point_data[name] for name in "st"]), level)
    obj = meshio.read(export(catspaw, finished, tmp_path / "m.obj", "--mesh"))
    assert np.array_equal(np.float32(obj.point_data["obj:vt"]), level)
    text = export(catspaw, finished, tmp_path / "m.vtp", "--mesh").read_text()
    assert 'TCoords="rest_uv"' in text and '"rest_uv" type="Float32" NumberOfComponents="2"' in text
    text = export(catspaw, finished, tmp_path / "m.usda", "--mesh").read_text()
    assert "texCoord2f[] primvars:st (" in text and "texCoord2f[] primvars:st2 (" in text
    assert level.tobytes() in (tmp_path / f"m.{FRAME:04d}.usdc").read_bytes()


@pytest.mark.parametrize("up", ["x", "y", "z", "-x", "-y", "-z"])
def test_alembics_maps_hold_the_sets_as_blender_turns_the_mesh(catspaw, finished, tmp_path, up):
    shot = tmp_path / finished.name
    with h5py.File(shutil.copy(jobs.store_of(finished), tmp_path), "r+") as store:
        settings = slip.yaml.safe_load(store.attrs["shot"])
        settings["input"]["up"] = up
        store.attrs["shot"] = np.bytes_(slip.yaml.safe_dump(settings))
    shape = alembic_files.Archive(export(catspaw, shot, tmp_path / "m.abc", "--mesh")).shapes()[0]
    others = shape[".arbGeomParams"]
    assert shape["uv"].metadata["sourceName"] == "rest_uv"
    heights = others["rest_up_uv/.vals"].samples[0]
    for k, (name, level) in enumerate([("rest", shape["uv"]), ("rest2", others["rest2_uv"])]):
        rest = others[name].samples[0]
        assert np.abs(rest - shape["P"].samples[0]).max() < 3 * CELL
        assert np.array_equal(np.column_stack([level[".vals"].samples[0], heights[:, k]]),
                              upright(rest))
    assert np.array_equal(others["rest_blend_uv/.vals"].samples[0][:, :1],
                          others["rest_blend"].samples[0])


def test_blenders_node_group_gives_both_sets_and_blends_by_them(catspaw, finished, tmp_path):
    """The cache's own `rest` takes that name, so the texture's is `surface_rest`."""
    if not shutil.which(harness.BLENDER):
        pytest.skip("it needs Blender")
    path = export(catspaw, finished, tmp_path / "m.ply", "--mesh", "--attributes", "rest")
    done = subprocess.run(
        [harness.BLENDER, "-b", "--factory-startup", "-t", "1", "--python-exit-code", "1",
         "--python", harness.ROOT / "tests/texture/bake_group.py", "--", path, tmp_path / "b.json"],
        capture_output=True, text=True, timeout=120, env=catspaw.environment())
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    seen, mesh = json.loads((tmp_path / "b.json").read_text()), meshio.read(path)
    rest, rest2 = vectors(mesh, "surface_rest"), vectors(mesh, "rest2")
    blend = mesh.point_data["rest_blend"]
    assert seen["attributes"] == {"surface_rest": rest.tolist(), "rest2": rest2.tolist()}
    assert seen["groups"] == 1
    # The samples are taken a little inside the triangles.
    assert np.median(np.abs(np.array(seen["Rest"]) - upright(rest))) < 0.01 * CELL
    assert np.median(np.abs(np.array(seen["Rest 2"]) - upright(rest2))) < 0.01 * CELL
    unlike = np.minimum(np.linalg.norm(rest - rest2, axis=1) / 0.03, 1)
    assert unlike.min() < 0.1 and unlike.max() == 1
    kept = 0.5 + (0.1 * (1 - blend) + 0.3 * blend - 0.5) / np.sqrt(
        1 - 2 * blend * (1 - blend) * unlike)
    assert np.percentile(np.abs(np.array(seen["Color"])[:, 0] - kept), 95) < 0.003
