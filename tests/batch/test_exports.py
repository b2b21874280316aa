"""A shot's `exports`, and the commands `export` and `preview` on a shot that is not finished."""
import json
import re
import shutil

import pytest

from support import jobs

MESHES = {"file": "out/mesh/m_####.ply", "mesh": True, "overlap": 0.1}
EXPORTS = [MESHES, {"file": "out/points.abc"}, {"file": "out/stage.usda", "frames": "5-9"},
           {"file": "out/look_#.png", "step": 12, "size": "64x48"},
           {"file": "out/sheet.png", "size": "32x24"}]


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes()
            for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def by_commands(catspaw, finished, tmp_path_factory):
    out, store = tmp_path_factory.mktemp("by_commands"), jobs.store_of(finished)
    (out / "mesh").mkdir()
    catspaw("export", store, out / "mesh/m_####.ply", "--mesh", "--overlap", 0.1)
    catspaw("export", store, out / "points.abc")
    catspaw("export", store, out / "stage.usda", "--frames", "5-9")
    catspaw("preview", store, out / "look_#.png", "--step", 12, "--size", "64x48")
    catspaw("preview", store, out / "sheet.png", "--size", "32x24")
    return contents(out)


def assert_same_files(folder, expected):
    found = contents(folder)
    assert sorted(found) == sorted(expected)
    assert not [name for name in found if found[name] != expected[name]]


@pytest.mark.parametrize("layout, ranks", [("single", 1), ("chunks", 3)])
def test_a_job_makes_the_files_that_the_commands_do(catspaw, new_shot, by_commands, layout, ranks):
    shot = new_shot(exports=EXPORTS, output__layout=layout)
    catspaw("run", shot, ranks=ranks)
    assert_same_files(shot.parent / "out", by_commands)
    before = jobs.file_versions(shot.parent / "out")
    assert "nothing to do" in catspaw("run", shot).stderr
    assert not jobs.changed_files(shot.parent / "out", before)
    assert jobs.status(catspaw, shot)["complete"]
    assert "m_####.ply: 24 of 24 files done" in catspaw("verify", jobs.store_of(shot)).stdout


@pytest.mark.parametrize("cleans", [False, True])
def test_exports_are_added_to_a_finished_shot(catspaw, done, new_shot, by_commands, cleans):
    if cleans:
        catspaw("clean", done)
    before = jobs.store_of(done).stat().st_ino
    shot = new_shot(exports=EXPORTS)
    state = jobs.status(catspaw, shot)
    assert state["published"] and not state["complete"]
    assert [each["missing"] for each in state["exports"]] == [24, 1, 6, 2, 1]
    assert "Not done: exports" in catspaw("status", shot).stdout
    catspaw("run", shot, ranks=2)
    assert_same_files(shot.parent / "out", by_commands)
    assert jobs.store_of(done).stat().st_ino == before


@pytest.mark.parametrize("layout", ["single", "chunks"])
def test_the_first_frames_are_exported_before_the_second_chunk_begins(catspaw, new_shot, layout):
    shot = new_shot(exports=[MESHES], output__layout=layout)
    catspaw("run", shot, "--timings", shot.with_suffix(".json"))
    order = [(task["kind"], task["first"]) for task in jobs.tasks(shot.with_suffix(".json"))
             if task["kind"] in ("chunk", "export")]
    assert order == [(kind, first) for first in (1, 7, 13, 19) for kind in ("chunk", "export")]


def test_harmed_files_are_found_and_alone_are_made_again(catspaw, done, new_shot, by_commands):
    shot, out = new_shot(exports=EXPORTS), done.parent / "out"
    catspaw("run", shot)
    jobs.flip_byte(out / "mesh/m_0003.ply")
    (out / "mesh/m_0020.ply").unlink()
    jobs.flip_byte(out / "points.abc")
    found = catspaw("verify", jobs.store_of(shot), "--json", expect=1)
    assert "m_####.ply is not whole" in found.stderr
    for report in (json.loads(found.stdout), jobs.status(catspaw, shot)):
        assert [(each["damaged"], each["missing"]) for each in report["exports"]] == [
            (1, 1), (1, 0), (0, 0), (0, 0), (0, 0)]
    before = jobs.file_versions(out)
    catspaw("run", shot)
    assert jobs.changed_files(out, before) == ["mesh/m_0003.ply", "mesh/m_0020.ply", "points.abc"]
    assert_same_files(out, by_commands)


def test_new_waves_make_the_exports_again(catspaw, done, new_shot):
    shot = new_shot(exports=[{"file": "out/p_#.ply", "frames": 20}])
    catspaw("run", shot)
    before = contents(shot.parent / "out")
    catspaw("rewave", shot, "--set", "waves.ambient=0.5")
    assert contents(shot.parent / "out") != before
    catspaw("verify", jobs.store_of(shot))


def test_a_failed_export_leaves_the_store_and_the_other_exports(catspaw, new_shot,
                                                                assert_unbroken):
    shot = new_shot(exports=[{"file": "out/a_#.ply"}, {"file": "out/b_#.ply"}])
    (shot.parent / "out" / "a_9.ply").mkdir(parents=True)
    said = catspaw("run", shot, ranks=2, expect=1).stderr
    assert "an export failed" in said and "a_9.ply" in said
    assert_unbroken(shot)
    assert [each["complete"] for each in jobs.status(catspaw, shot)["exports"]] == [False, True]


@pytest.mark.parametrize("item, words", [
    ({"file": "a_#.xyz"}, "the ending must be"), ({"file": "a.ply"}, "need a #"),
    ({"file": "a.abc", "whitewater": True}, "without whitewater"), ({"mesh": True}, "file"),
    ({"file": "a_#.ply", "msh": True}, "mesh"), ({"file": "a_#.ply", "frames": "9-2"}, "frames")])
def test_a_bad_export_is_refused_before_any_work(catspaw, new_shot, item, words):
    shot = new_shot(exports=[item])
    for command in ("plan", "run"):
        assert words in catspaw(command, shot, expect=2).stderr
    assert not jobs.parts_of(shot).exists()


def test_plan_counts_the_exports(catspaw, new_shot):
    shot = new_shot(exports=[MESHES])
    text = catspaw("plan", shot).stdout
    plan = json.loads(catspaw("plan", shot, "--ranks", 2, "--json").stdout)
    assert plan["export_seconds"] > 0
    assert plan["wall_seconds"] == pytest.approx(sum(
        plan[f"{phase}_seconds"] for phase in ("startup", "chunk", "seam", "publish", "export")),
        abs=1e-4)
    catspaw("run", shot)
    size = sum(map(len, contents(shot.parent / "out").values()))
    assert 1e6 * float(re.search(r"exports ([\d.]+) MB", text)[1]) == pytest.approx(size, rel=0.35)


@pytest.fixture
def failed(catspaw, new_shot, cache):
    """Its third chunk has failed, so the fourth has no seam."""
    shot = new_shot(input__frames="1-24", exports=[MESHES])
    shutil.move(cache / "p_0015.ply", cache.parent / "aside")
    catspaw("run", shot, expect=1)
    return shot


def test_a_failed_job_has_exported_what_it_could(catspaw, failed, by_commands):
    found = contents(failed.parent / "out")
    assert len(found) == 12 and found.items() <= by_commands.items()
    assert jobs.status(catspaw, failed)["exports"][0]["done"] == 12


def test_the_finished_frames_of_a_failed_shot_export_and_preview(catspaw, failed, by_commands):
    store, out = jobs.store_of(failed), failed.parent / "again"
    (out / "mesh").mkdir(parents=True)
    said = catspaw("export", store, out / "mesh/m_####.ply", "--mesh", "--overlap", 0.1).stderr
    assert "warning" in said and "only 1-12 are finished" in said
    assert contents(out) == contents(failed.parent / "out")
    catspaw("preview", store, out / "sheet.png", "--size", "32x24")
    catspaw("preview", store, out / "f_#.png", "--size", "32x24", "--frames", "3,11")
    assert len(list(out.glob("*.png"))) == 3
    said = catspaw("export", store, out / "p_#.ply", "--frames", "11-14", expect=1).stderr
    assert "only 11-12 are finished" in said


def test_the_finished_frames_of_a_running_shot_export(catspaw, new_shot, by_commands, tmp_path):
    shot = new_shot()
    (tmp_path / "out" / "mesh").mkdir(parents=True)
    with jobs.caught(catspaw, ["run", shot, "--set", "output.layout=chunks"],
                     lambda: jobs.store_of(shot).exists()) as (job, pids):
        catspaw("export", jobs.store_of(shot), tmp_path / "out/mesh/m_####.ply", "--mesh",
                "--overlap", 0.1)
        assert jobs.release(job, pids)[0] == 0
    found = contents(tmp_path / "out")
    assert len(found) >= 6 and found.items() <= by_commands.items()


def test_a_store_that_is_copied_away_from_its_exports_still_verifies(catspaw, done, new_shot,
                                                                     tmp_path_factory):
    catspaw("run", new_shot(exports=[MESHES]), "--fresh")
    copy = shutil.copy(jobs.store_of(done), tmp_path_factory.mktemp("away"))
    assert "warning: the store was published with the export" in catspaw("verify", copy).stderr
