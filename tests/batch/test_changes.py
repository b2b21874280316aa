"""What a run makes of changed inputs, changed settings and damaged parts."""
import os
import shlex
import shutil
import subprocess

import numpy as np
import pytest

from support import harness, jobs

CUBE = "".join(f"v {x} {y} {z}\n" for x in (2, 3) for y in (1, 5) for z in (2, 3)) + (
    "f 1 2 4 3\nf 5 7 8 6\nf 1 5 6 2\nf 3 4 8 7\nf 1 3 7 5\nf 2 6 8 4\n")


def nudge(cache, frame):
    harness.write_cache(cache, [frame], edit=lambda _, position, *rest: (position + 0.05, *rest))


@pytest.mark.parametrize("kind, share", [
    ("surface", 0.5), ("surface", 0), ("surface", 0.99999), ("waves", 0.5)])
def test_a_flipped_byte_makes_a_chunk_stale(catspaw, done, assert_unbroken, kind, share):
    part = jobs.chunk_part(done, 2, kind)
    jobs.flip_byte(part, share)
    report = jobs.status(catspaw, done)
    assert [chunk["state"] for chunk in report["chunks"]] == ["done", "done", "stale", "done"]
    assert part.name in report["chunks"][2]["cause"] and not report["complete"]
    assert "chunk 2" in catspaw("stitch", done, expect=1).stderr
    assert part.name in catspaw("verify", jobs.store_of(done), expect=1).stderr
    before = jobs.versions(done)
    catspaw("run", done)
    assert jobs.rewritten(done, before) == sorted({part.name, "chunk-00002.waves.h5"})
    assert jobs.status(catspaw, done)["complete"]
    assert_unbroken(done)


def test_a_damaged_seam_is_stitched_again(catspaw, done, assert_unbroken):
    jobs.flip_byte(jobs.seam_part(done, 2))
    before = jobs.versions(done)
    catspaw("run", done)
    assert jobs.rewritten(done, before) == ["seam-00002.h5"]
    assert_unbroken(done)


def test_a_changed_frame_makes_stale_just_the_chunks_that_read_it(catspaw, done, new_shot, cache):
    nudge(cache, 17)
    assert jobs.states(catspaw, done) == ["done", "done", "stale", "stale"]
    before = jobs.versions(done)
    assert "frame 17" in catspaw("run", done).stderr
    assert jobs.seam_part(done, 1).name not in jobs.rewritten(done, before)
    other = new_shot("other")
    catspaw("run", other)
    harness.assert_same_bits(jobs.store_of(done), jobs.store_of(other))


def test_touched_or_removed_frames_have_not_changed(catspaw, done, cache):
    for path in cache.iterdir():
        os.utime(path, (1e9, 1e9))
    (cache / "p_0010.ply").unlink()
    assert "nothing to do" in catspaw("run", done).stderr
    shutil.rmtree(cache)
    assert "nothing to do" in catspaw("run", done).stderr


def test_a_changed_obstacle_mesh_makes_chunks_stale(catspaw, new_shot, tmp_path):
    mesh = tmp_path / "post.obj"
    mesh.write_text(CUBE)
    shot = new_shot(input__frames="1-3", obstacles=[{"mesh": {"file": mesh.name}}])
    catspaw("run", shot)
    mesh.write_text(CUBE)
    assert jobs.states(catspaw, shot) == ["done"]
    mesh.write_text(CUBE.replace(" 5 ", " 6 ", 1))
    assert "mesh" in jobs.status(catspaw, shot)["chunks"][0]["cause"]


def test_a_cache_simulated_again_is_measured_again(catspaw, cache, tmp_path):
    shots = [harness.write_shot(tmp_path / f"{name}.yaml", cache / "p_####.ply",
                                {"input.cell_size": None, "input.frames": "1-4"}) for name in "ab"]
    catspaw("run", shots[0])
    harness.write_cache(cache, edit=lambda _, position, speed, ids: (2 * position, 2 * speed, ids))
    for shot in shots:
        catspaw("run", shot)
    harness.assert_same_bits(*map(jobs.store_of, shots))


@pytest.mark.parametrize("setting, way_out", [
    ("surface.spacing=0.35", "--fresh"), ("chunks.frames=12", "--fresh"),
    ("waves.speed=3", "rewave"), ("stitch.blend=2", "stitch")])
def test_changed_settings_are_named_with_a_way_out_that_works(catspaw, done, new_shot, setting,
                                                              way_out):
    before = jobs.versions(done)
    message = catspaw("run", done, "--set", setting, expect=2).stderr
    assert setting.split("=")[0] in message and jobs.versions(done) == before
    assert not jobs.status(catspaw, done, "--set", setting)["complete"]
    command = shlex.split(message.splitlines()[-1])
    assert way_out in command
    subprocess.run(command, check=True, env=catspaw.environment(), capture_output=True)
    other = new_shot("other")
    catspaw("run", other, "--set", setting)
    harness.assert_same_bits(jobs.store_of(done), jobs.store_of(other))
    assert "nothing to do" in catspaw("run", done, "--set", setting).stderr


def test_a_longer_range_keeps_the_chunks_that_hold(catspaw, shot, assert_unbroken):
    catspaw("run", shot, "--set", "input.frames=1-15")
    before = jobs.versions(shot)
    assert jobs.states(catspaw, shot) == ["done", "done", "stale", "pending"]
    catspaw("run", shot)
    assert not {"chunk-00000.surface.h5", "chunk-00001.surface.h5", "seam-00001.h5"} & set(
        jobs.rewritten(shot, before))
    assert_unbroken(shot)


@pytest.mark.parametrize("ranks, half_life", [(1, 0.3), (3, 0)])
def test_rewave_needs_no_cache_and_matches_a_full_run(catspaw, done, new_shot, cache, ranks,
                                                      half_life):
    look = {"waves__half_life": half_life, "waves__wavelength": 2}
    other = new_shot("other", **look)
    catspaw("run", other)
    old = harness.store_digests(jobs.store_of(done))
    before = jobs.versions(done)
    shutil.rmtree(cache)
    catspaw("rewave", new_shot(**look), ranks=ranks)
    harness.assert_same_bits(jobs.store_of(done), jobs.store_of(other))
    assert harness.store_digests(jobs.store_of(done)) != old
    assert not [name for name in jobs.rewritten(done, before) if "surface" in name]


def test_rewave_refuses_a_changed_surface_and_reports_a_damaged_one(catspaw, done):
    message = catspaw("rewave", done, "--set", "surface.iterations=2", expect=2).stderr
    assert "surface.iterations" in message
    published = jobs.store_of(done).read_bytes()
    jobs.flip_byte(jobs.chunk_part(done, 1))
    message = catspaw("rewave", done, "--set", "waves.speed=3", expect=1).stderr
    assert "chunk-00001.surface.h5 is damaged" in message
    assert jobs.store_of(done).read_bytes() == published
    catspaw("run", done, "--set", "waves.speed=3")


def test_a_half_done_shot_can_take_new_waves(catspaw, shot, assert_unbroken):
    catspaw("run", shot, "--chunks", "0-1", "--set", "waves.speed=3")
    assert "chunks 2-3" in catspaw("rewave", shot, expect=1).stderr
    assert jobs.states(catspaw, shot) == ["done", "done", "pending", "pending"]
    catspaw("run", shot)
    assert_unbroken(shot)


def test_a_damaged_plan_costs_no_work(catspaw, done):
    before = jobs.versions(done)
    (jobs.parts_of(done) / "plan.yaml").write_bytes(np.random.default_rng(1).bytes(300))
    assert "plan.yaml" in catspaw("run", done).stderr
    assert jobs.versions(done) == before
