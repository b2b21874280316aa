"""The published store, as other programs and `verify` see it."""
import json
import shlex
import shutil
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import yaml

from support import harness, jobs

FIELDS = {"position": ("float32", (3,)), "normal": ("float32", (3,)), "velocity": ("float32", (3,)),
          "height": ("float32", ()), "curvature": ("float32", ()), "id": ("uint64", ())}


def test_the_store_has_its_documented_layout(finished):
    with h5py.File(jobs.store_of(finished)) as store:
        assert store["chunks"][()].tolist() == [[1, 6], [7, 12], [13, 18], [19, 24]]
        expected = {"format_version": 1, "cell_size": 1, "spacing": 0.3, "fps": 24}
        assert {name: store.attrs[name] for name in expected} == expected
        assert yaml.safe_load(store.attrs["shot"])["input"]["identity"] == "id"
        assert list(store["frames"]) == [f"{frame:06d}" for frame in range(1, 25)]
        for count, frame in zip(store["counts"], store["frames"].values()):
            assert {name: (data.dtype.name, data.shape) for name, data in frame.items()} == {
                name: (kind, (count, *width)) for name, (kind, width) in FIELDS.items()}
            assert np.allclose(np.linalg.norm(frame["normal"], axis=1), 1, atol=1e-4)
        ids = np.unique(np.concatenate([frame["id"] for frame in store["frames"].values()]))
    assert ids.max() < 8 * len(ids)


def test_a_scaled_shot_is_published_in_world_units(catspaw, finished, new_shot, cache):
    harness.write_cache(cache, range(1, 4),
                        edit=lambda _, position, speed, ids: (4 * position, 4 * speed, ids))
    shot = new_shot(input__cell_size=4, input__frames="1-3")
    catspaw("run", shot)
    with h5py.File(jobs.store_of(shot)) as large, h5py.File(jobs.store_of(finished)) as small:
        assert large.attrs["spacing"] == 4 * small.attrs["spacing"]
        assert np.abs(small["frames/000003/height"]).max() > 0
        for name in FIELDS:
            scale = 4 if name in ("position", "velocity", "height") else 1
            assert np.array_equal(large["frames/000003"][name],
                                  scale * small["frames/000003"][name][()])


def test_parts_open_as_hdf5(finished):
    with h5py.File(jobs.store_of(finished)) as store:
        ids = store["frames/000002/id"][()]
    with h5py.File(jobs.chunk_part(finished, 0)) as part:
        assert part["header"][0]["last"] == 6
        block = part["surface_frame_000002"][()].tobytes()
    # A block starts with its columns' names and sizes, and its pieces' ends account for the rest.
    head = np.frombuffer(block, [("name", "S24"), ("size", "u4"), ("width", "u4")], 6)
    ends = np.frombuffer(block, "u8", 2 * -(-len(ids) // 4096), head.nbytes)[::2]
    at = head.nbytes + 2 * ends.nbytes
    assert len(ends) == 1 and at + ends[-1] == len(block)
    for column in head[:head["name"].tolist().index(b"id")]:
        for _ in range(column["width"] * -(-len(ids) // 128)):
            at += 5 + 16 * (block[at + 4] & 127)
    # The first ids' low words: the least, the bits of each distance, and four lanes of those.
    least, bits = int.from_bytes(block[at:at + 4], "little"), block[at + 4]
    lanes = [int.from_bytes(lane.tobytes(), "little")
             for lane in np.frombuffer(block, "u4", 4 * bits, at + 5).reshape(-1, 4).T]
    assert [least + (lanes[i % 4] >> i // 4 * bits) % 2 ** bits
            for i in range(128)] == ids[:128].tolist()


@pytest.mark.parametrize("setting, ranks", [
    ("output.compression=1", 1), ("output.compression=6", 3), ("output.serial_publish=true", 2)])
def test_every_way_to_publish_gives_the_same_values(catspaw, done, assert_unbroken, setting, ranks):
    plain_size = jobs.store_of(done).stat().st_size
    catspaw("stitch", done, "--set", setting, ranks=ranks, threads=2)
    assert_unbroken(done)
    catspaw("verify", jobs.store_of(done))
    if "compression" in setting:
        with h5py.File(jobs.store_of(done)) as store:
            assert store["frames/000005/position"].compression == "gzip"
        assert jobs.store_of(done).stat().st_size < plain_size


def test_a_compressed_frame_may_span_several_hdf5_chunks(catspaw, new_shot):
    shot = new_shot(surface__spacing=0.05, input__frames="1-1")
    catspaw("run", shot)
    digests = harness.store_digests(jobs.store_of(shot))
    catspaw("run", shot, "--set", "output.compression=1")
    assert harness.store_digests(jobs.store_of(shot)) == digests
    with h5py.File(jobs.store_of(shot)) as store:
        assert store["frames/000001/id"].id.get_num_chunks() > 1


@pytest.mark.parametrize("folder", ["it's a \"dir\" $x", "shot: 5"])
def test_awkward_names_stay_text(catspaw, cache, tmp_path, folder):
    (tmp_path / folder).mkdir()
    shot = harness.write_shot(tmp_path / folder / "a & <b> é.yaml", cache / "p_####.ply",
                              {"input.frames": "1-4", "chunks.frames": 2})
    assert shlex.split(catspaw("status", shot).stdout.splitlines()[-1])[1:] == ["run", str(shot)]
    catspaw("run", shot, ranks=2)
    assert jobs.status(catspaw, shot)["store"] == str(jobs.store_of(shot))
    grids = ElementTree.parse(shot.with_suffix(".xmf")).findall("Domain/Grid/Grid")
    assert [float(grid.find("Time").get("Value")) for grid in grids] == pytest.approx(
        np.arange(1, 5) / 24)
    for item in (item for grid in grids for item in grid.iter("DataItem")):
        name, dataset = item.text.split(":")
        with h5py.File(shot.parent / name) as store:
            assert store[dataset].shape == tuple(map(int, item.get("Dimensions").split()))


def test_verify_tells_a_stitched_seam_from_an_unstitched_one(catspaw, done):
    store = jobs.store_of(done)
    report = json.loads(catspaw("verify", store, "--json").stdout)
    assert [seam["frame"] for seam in report["seams"]] == [7, 13, 19]
    with h5py.File(store) as data:
        kept = np.isin(data["frames/000012/id"], data["frames/000013/id"]).mean()
    assert report["seams"][1]["ids_kept"]["seam"] == pytest.approx(kept, abs=1e-5)
    assert not any(seam["ids_kept"]["stands_out"] for seam in report["seams"])
    catspaw("stitch", done, "--set", "stitch.enabled=false")
    result = catspaw("verify", store)
    assert result.stdout.count("visible") == 3 and "stitch.enabled" in result.stderr
    report = json.loads(catspaw("verify", store, "--json", "--strict", expect=1).stdout)
    assert [seam["ids_kept"]["seam"] for seam in report["seams"]] == [0, 0, 0]


@pytest.mark.parametrize("name", FIELDS)
def test_verify_names_the_frame_with_a_changed_value(catspaw, done, name):
    with h5py.File(jobs.store_of(done), "r+") as store:
        store["frames/000013"][name][5] += 1
    result = catspaw("verify", jobs.store_of(done), "--json", expect=1)
    assert json.loads(result.stdout)["damaged_frames"] == [13] and "frame 13" in result.stderr


def test_verify_refuses_what_is_not_a_whole_store(catspaw, done, tmp_path):
    store = jobs.store_of(done)
    cut, newer = tmp_path / "cut.h5", shutil.copy(store, tmp_path / "newer.h5")
    cut.write_bytes(store.read_bytes()[:-100])
    with h5py.File(newer, "r+") as data:
        data.attrs["format_version"] = 2
    for path, complaint in [(cut, "cut short"), (newer, "version 2"), (done, "not a store"),
                            (tmp_path, "not a store"), (tmp_path / "none.h5", "No such file"),
                            (jobs.chunk_part(done, 0), "not a catspaw store")]:
        messages = catspaw("verify", path, expect=1).stderr
        assert complaint in messages and str(path) in messages and len(messages.splitlines()) == 1
