"""output.layout: chunks, and the way from one layout to the other."""
import json
import shutil
import signal

import h5py
import pytest

from support import harness, jobs, stores

CHUNKS = ("--set", "output.layout=chunks")


@pytest.mark.parametrize("ranks, threads, compression", [(1, 2, 0), (3, 1, 0), (2, 1, 3)])
def test_chunks_have_the_bits_of_a_single_file(catspaw, new_shot, assert_unbroken, ranks, threads,
                                               compression):
    shot = new_shot(output__layout="chunks", output__compression=compression)
    catspaw("run", shot, ranks=ranks, threads=threads)
    assert_unbroken(shot)
    files = jobs.chunk_files(shot)
    assert len(files) == 4 and jobs.store_of(shot).stat().st_size < files[0].stat().st_size / 2
    assert jobs.status(catspaw, shot)["complete"]
    assert "nothing to do" in catspaw("run", shot).stderr
    catspaw("verify", jobs.store_of(shot))


def test_whitewater_and_tables_are_those_of_a_single_file(catspaw, new_shot):
    white = {"whitewater__enabled": True, "whitewater__gravity": 5, "input__up": "y"}
    single, chunks = new_shot("a", **white), new_shot("b", output__layout="chunks", **white)
    for shot in (single, chunks):
        catspaw("run", shot)
    harness.assert_same_bits(jobs.store_of(single), jobs.store_of(chunks))
    with h5py.File(jobs.store_of(single)) as one, h5py.File(jobs.store_of(chunks)) as index:
        assert set(index) == {*one, "chunk_keys"} and set(index.attrs) == set(one.attrs)
        assert one["whitewater_counts"][()].sum() > 0
        for name in set(one) - {"frames", "whitewater"}:
            assert (one[name][()] == index[name][()]).all()


def test_the_store_opens_after_its_folder_has_moved(catspaw, new_shot, finished, tmp_path_factory):
    shot = new_shot(output__layout="chunks", output__store="out/shot.h5")
    catspaw("run", shot)
    moved = (shot.parent / "out").rename(tmp_path_factory.mktemp("elsewhere") / "new name")
    harness.assert_same_bits(moved / "shot.h5", jobs.store_of(finished))
    catspaw("verify", moved / "shot.h5")
    assert str(shot.parent) not in (moved / "shot.xmf").read_text()


@pytest.mark.parametrize("cleans", [False, True])
def test_either_layout_is_made_from_the_other(catspaw, done, assert_unbroken, cleans, tmp_path):
    if cleans:
        catspaw("clean", done)
    assert not jobs.status(catspaw, done, *CHUNKS)["complete"]
    for words, files in ((CHUNKS, 4), ((*CHUNKS, "--set", "output.compression=1"), 4), ((), 0)):
        catspaw("run", done, *words, "--timings", tmp_path / "t.json", ranks=2)
        assert {task["kind"] for task in jobs.tasks(tmp_path / "t.json")} <= {"publish", "index"}
        assert len(jobs.chunk_files(done)) == files
        assert jobs.status(catspaw, done, *words)["complete"]
        assert_unbroken(done)
    assert not done.with_suffix(".h5.chunks").exists()


def test_only_the_files_that_changed_frames_reach_are_written_again(catspaw, new_shot, cache):
    shot = new_shot(output__layout="chunks", output__store="out/shot.h5",
                    exports=[{"file": "out/points/p_#.ply"}])
    catspaw("run", shot)
    before = jobs.file_versions(shot.parent / "out")
    harness.write_cache(cache, [23, 24], edit=lambda _, place, *rest: (place + 0.05, *rest))
    catspaw("run", shot)
    changed = jobs.changed_files(shot.parent / "out", before)
    assert [name[:26] for name in changed if ".chunks" in name] == ["shot.h5.chunks/chunk-00003"]
    assert len(list(shot.parent.glob("out/*.chunks/*"))) == 4
    points = {int(name[9:-4]) for name in changed if name.startswith("points")}
    assert {23, 24} <= points <= set(range(19, 25))
    fresh = new_shot("fresh")
    catspaw("run", fresh)
    harness.assert_same_bits(shot.parent / "out" / "shot.h5", jobs.store_of(fresh))


@pytest.mark.parametrize("harm", [jobs.flip_byte, lambda path: path.unlink()])
def test_a_harmed_file_is_named_and_alone_is_published_again(catspaw, done, assert_unbroken, harm):
    catspaw("run", done, *CHUNKS)
    file = jobs.chunk_files(done)[1]
    harm(file)
    said = catspaw("verify", jobs.store_of(done), expect=1).stderr
    assert "checksum fails" in said if file.exists() else file.name in said
    assert not jobs.status(catspaw, done, *CHUNKS)["complete"]
    catspaw("clean", done, *CHUNKS, expect=1)
    before = jobs.file_versions(file.parent)
    catspaw("run", done, *CHUNKS)
    assert jobs.changed_files(file.parent, before) == [file.name]
    assert_unbroken(done)


def test_a_failed_shot_has_an_index_of_its_start(catspaw, new_shot, cache, finished,
                                                 assert_unbroken):
    shot = new_shot(output__layout="chunks", input__frames="1-24")
    aside = shutil.move(cache / "p_0015.ply", cache.parent / "aside")
    catspaw("run", shot, expect=1)
    with h5py.File(jobs.store_of(shot)) as index:
        assert len(index["frames"]) == 12 and index.attrs["unfinished"]
    start = harness.store_digests(jobs.store_of(shot))
    assert start.items() <= harness.store_digests(jobs.store_of(finished)).items()
    assert "not finished" in catspaw("verify", jobs.store_of(shot), "--strict", expect=1).stderr
    assert not jobs.status(catspaw, shot)["complete"]
    shutil.move(aside, cache / "p_0015.ply")
    catspaw("run", shot)
    assert_unbroken(shot)


def test_a_whole_store_stays_until_its_successor_is_whole(catspaw, done, cache, finished):
    catspaw("run", done, *CHUNKS)
    harness.write_cache(cache, [2], edit=lambda _, place, *rest: (place + 0.05, *rest))
    (cache / "p_0022.ply").write_text("ply\n")
    catspaw("run", done, *CHUNKS, expect=1)
    harness.assert_same_bits(jobs.store_of(done), jobs.store_of(finished))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGUSR1])
def test_a_job_that_ends_while_it_publishes_is_resumed(catspaw, new_shot, assert_unbroken, number):
    shot = new_shot(output__layout="chunks")
    with jobs.caught(catspaw, ["run", shot], lambda: jobs.chunk_files(shot)[1:]) as (job, pids):
        jobs.send(pids, number)
        jobs.release(job, pids)
    before = jobs.file_versions(shot.with_suffix(".h5.chunks"))
    catspaw("run", shot, ranks=2)
    assert not set(jobs.changed_files(shot.with_suffix(".h5.chunks"), before)) & set(before)
    assert_unbroken(shot)


def test_an_array_is_published_in_chunks_by_its_stitch(catspaw, new_shot, assert_unbroken):
    shot = new_shot(output__layout="chunks", exports=[{"file": "out/p_#.ply"}])
    for chunks in ("2-3", "0-1"):
        catspaw("run", shot, "--chunks", chunks)
    assert not jobs.store_of(shot).exists() and not (shot.parent / "out").exists()
    catspaw("stitch", shot, ranks=2)
    assert_unbroken(shot)
    assert len(list(shot.parent.glob("out/p_*.ply"))) == 24


def test_ids_are_unique_and_outlast_the_seams(catspaw, done):
    catspaw("run", done, *CHUNKS)
    gone, before = set(), set()
    for frame in range(1, 25):
        ids = stores.read_frame(jobs.store_of(done), frame)["id"].tolist()
        assert len(set(ids)) == len(ids) and not gone & set(ids)
        assert frame == 1 or len(before & set(ids)) > 0.7 * len(ids)
        gone, before = gone | (before - set(ids)), set(ids)


def test_plan_compares_the_layouts(catspaw, done, tmp_path):
    catspaw("run", done, "--fresh", "--timings", tmp_path / "t.json")
    words = ["plan", done, "--ranks", 4, "--timings", tmp_path / "t.json", "--bandwidth", 0.002]
    plan = json.loads(catspaw(*words, "--json").stdout)
    assert (plan["layout"], plan["other_layout"]["layout"]) == ("single", "chunks")
    written = sum(task["bytes"] for task in jobs.tasks(tmp_path / "t.json"))
    assert plan["writing_seconds"] == pytest.approx(written / 2e6, rel=0.05)
    assert plan["wall_seconds"] > plan["writing_seconds"]
    assert ("chunks pays here" in catspaw(*words).stdout) == plan["chunks_pay"]
