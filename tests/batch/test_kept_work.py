"""Finished work outlives a moved folder, a run over fewer frames, and a touched cache."""
import os
import shutil

import h5py
import pytest
import yaml

from support import harness, jobs

ROCK = harness.ROOT / "configs" / "meshes" / "rock.obj"
FEWER = ("--set", "input.frames=5-20")


@pytest.fixture
def rocky(catspaw, new_shot, tmp_path):
    """A finished shot with a mesh, in a folder of its own, with only relative paths."""
    shot = new_shot(obstacles=[{"mesh": "rock.obj"}], input__particles="cache/p_####.ply",
                    input__frames="1-12", exports=[{"file": "out/m_#.ply", "mesh": True}])
    folder = tmp_path / "job"
    folder.mkdir()
    for path in (shot, tmp_path / "cache"):
        shutil.move(path, folder)
    shutil.copy(ROCK, folder)
    catspaw("run", folder / shot.name)
    return folder / shot.name


@pytest.mark.parametrize("cleans", [False, True])
@pytest.mark.parametrize("move", [os.rename, shutil.copytree])
def test_a_moved_shot_with_a_mesh_is_still_complete(catspaw, rocky, tmp_path, move, cleans):
    if cleans:
        catspaw("clean", rocky)
    shot = tmp_path / "new name" / rocky.name
    move(rocky.parent, shot.parent)
    before = jobs.file_versions(shot.parent)
    assert jobs.status(catspaw, shot)["complete"]
    catspaw("verify", jobs.store_of(shot))
    for words in (["export", "m_#.ply", "--mesh"], ["preview", "sheet.png", "--size", "32x24"]):
        said = catspaw(words[0], jobs.store_of(shot), tmp_path / words[1], *words[2:]).stderr
        assert "warning" not in said
    for _ in range(2):
        assert "nothing to do" in catspaw("run", shot).stderr
    assert all(name.endswith("plan.yaml") or "notes" in name
               for name in jobs.changed_files(shot.parent, before))


def test_a_mesh_that_was_edited_after_the_run_is_a_warning(catspaw, rocky, tmp_path):
    with open(rocky.with_name("rock.obj"), "a") as mesh:
        mesh.write("v 0 0 0\n")
    said = catspaw("export", jobs.store_of(rocky), tmp_path / "m_#.ply", "--mesh").stderr
    assert "warning: an obstacle's mesh has changed" in said
    assert jobs.states(catspaw, rocky) == ["stale", "stale"]


def test_points_export_without_the_mesh(catspaw, rocky, tmp_path):
    rocky.with_name("rock.obj").unlink()
    catspaw("export", jobs.store_of(rocky), tmp_path / "p_#.ply")
    assert len(list(tmp_path.glob("p_*.ply"))) == 12


def test_init_writes_relative_paths_to_a_file(catspaw, cache, tmp_path):
    shutil.copy(ROCK, tmp_path)
    words = ["init", cache, "--set", f"obstacles=[{{mesh: {tmp_path}/rock.obj}}]"]
    assert str(cache) in catspaw(*words).stdout
    shot = tmp_path / "shots" / "a.yaml"
    assert not catspaw(*words, "--output", shot).stdout
    assert str(tmp_path) not in shot.read_text()
    assert yaml.safe_load(shot.read_text())["input"]["particles"] == "../cache/p_####.ply"
    catspaw("plan", shot)
    frame = cache / "p_0001.ply"
    assert "is there already" in catspaw(*words, "--output", frame, expect=2).stderr


@pytest.mark.parametrize("layout", ["single", "chunks"])
def test_parts_outlive_a_run_over_fewer_frames(catspaw, done, assert_unbroken, tmp_path, layout):
    words = ["--set", f"output.layout={layout}"]
    before = jobs.versions(done)
    said = catspaw("run", done, *FEWER, *words).stderr
    assert "warning" in said and "was for frames 1-24, and will hold only 5-20" in said
    with h5py.File(jobs.store_of(done)) as store:
        assert len(store["frames"]) == 16
    assert jobs.states(catspaw, done) == ["done"] * 4
    for frames in ((), FEWER, ()):
        catspaw("run", done, *frames, *words, "--timings", tmp_path / "t.json")
        assert {task["kind"] for task in jobs.tasks(tmp_path / "t.json")} <= {"publish", "index"}
    assert jobs.versions(done) == before
    assert_unbroken(done)
    catspaw("clean", done, *words)
    assert not jobs.parts_of(done).exists()


def test_a_touched_cache_is_read_once_and_then_remembered(catspaw, done, cache, mock, tmp_path):
    def reads():
        log = tmp_path / "log"
        log.write_text("")
        assert "is complete" in catspaw("status", done, "--quick", env=mock(log=log)).stdout
        return log.read_text().count("p_0012.ply")

    catspaw("run", done, "--fresh")
    untouched = reads()
    for frame in cache.iterdir():
        os.utime(frame, (1e9, 1e9))
    assert [reads(), reads()] == [untouched + 1, untouched]
    harness.write_cache(cache, [12], edit=lambda _, place, *rest: (place + 0.01, *rest))
    assert "stale" in jobs.states(catspaw, done, "--quick")


def test_a_control_character_in_the_stores_name_is_refused(catspaw, new_shot):
    shot = new_shot(output__store="a\x01b.h5")
    assert "control character" in catspaw("run", shot, expect=2).stderr
    assert not list(shot.parent.glob("a*"))
