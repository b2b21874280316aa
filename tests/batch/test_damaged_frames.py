"""Frames of the cache that are damaged in ways that a reader cannot see, or cannot survive."""
import json

import h5py
import numpy as np

from support import harness, jobs, stores


def test_a_frame_that_is_half_zeros_is_named_by_run_and_by_verify(catspaw, shot, cache):
    frame = cache / "p_0009.ply"
    data = frame.read_bytes()
    frame.write_bytes(data[:len(data) // 2].ljust(len(data), b"\0"))
    said = catspaw("run", shot, ranks=2).stderr
    assert said.count("p_0009.ply: about") == 1 and "frame 9 lie on top of others" in said
    found = catspaw("verify", jobs.store_of(shot), "--json")
    assert json.loads(found.stdout)["jumping_frames"] == [9] and "frame 9" in found.stderr
    catspaw("verify", jobs.store_of(shot), "--strict", expect=1)


def test_a_pile_gives_the_same_surface_however_large(catspaw, tmp_path):
    """So no more than a bounded number of its particles can have been weighed."""
    for count in (3000, 200000):
        for frame in (1, 2):
            harness.write_ply(tmp_path / f"p{count}_{frame}.ply",
                              np.r_[harness.block((4, 2, 4)), np.tile([2, 2.2, 2], (count, 1))])
        catspaw("run", harness.write_shot(tmp_path / f"{count}.yaml", f"p{count}_#.ply", {
            "input.parked": "none", "domain": "none", "input.origin": [0, 0, 0],
            "input.identity": "row", "input.hollow": False}))
    harness.assert_same_bits(tmp_path / "3000.h5", tmp_path / "200000.h5")
    assert stores.read_frame(tmp_path / "3000.h5", 2)["position"][:, 1].max() > 2.3


def write_frame(path, depth=1):
    with h5py.File(path, "w") as file:
        group = file
        for _ in range(depth):
            group = group.create_group("g")
        group["position"] = harness.block((2, 2, 2))


def test_groups_nested_past_the_limit_are_refused(catspaw, tmp_path):
    write_frame(tmp_path / "f_1.h5", 60)
    catspaw("inspect", tmp_path / "f_1.h5")
    write_frame(tmp_path / "f_1.h5", 3000)
    said = catspaw("inspect", tmp_path / "f_1.h5", expect=1).stderr
    assert "f_1.h5" in said and "limit of 64" in said


def test_a_crash_in_hdf5_names_the_file_and_then_fails_only_its_chunk(catspaw, tmp_path, mock):
    for frame in range(1, 19):
        write_frame(tmp_path / f"f_{frame:02d}.h5")
    shot = harness.write_shot(tmp_path / "shot.yaml", "f_##.h5",
                              {"chunks.frames": 6, "chunks.warmup": 2, "stitch.blend": 2})
    env = mock(crash="f_09.h5")
    said = catspaw("inspect", tmp_path / "f_09.h5", env=env, expect=1).stderr
    assert "f_09.h5: the HDF5 library crashed" in said
    assert "f_09.h5: the HDF5 library crashed" in catspaw("run", shot, env=env, expect=75).stderr
    assert "f_09.h5" in catspaw("run", shot, env=env, expect=1).stderr
    assert jobs.states(catspaw, shot) == ["done", "failed", "done"]
    write_frame(tmp_path / "f_09.h5")
    catspaw("run", shot)
