"""The bits of each version of the methods.

If a change fails here, it has changed the numerics. Raise the version of the first method that
fails, in src/stages/tables.c, and add rows for the new versions. Never change a row: users' parts
claim those bits. The mesher's version is in src/mesher/mesh.h.
"""
import hashlib
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

from support import harness, jobs, shapes

METHODS = ("surface", "waves", "stitch")
# A method's bits depend on the versions of those before it, so each key lists them all.
PINNED = {
    "id": {
        (1,): "9d92a9a493e5ae69",
        (1, 1): "e12e8f2e693aab98",
        (1, 1, 1): "3a0c68ad310759ef",
        (2,): "ef143380f310aafb",
        (2, 2): "986734c5143e9948",
        (2, 2, 2): "f8c6817ba79144a5",
        (3,): "ef143380f310aafb",
        (3, 3): "986734c5143e9948",
        (3, 3, 2): "f8c6817ba79144a5",
        (4,): "5851226b73c180d1",
        (4, 4): "8c23a65c41e9fb7a",
        (4, 4, 2): "e79742a2fc48496d",
    },
    "none": {
        (1,): "f4dbfa660b87d2a8",
        (1, 1): "7b7bb3ebe0d48e68",
        (1, 1, 1): "b517b3bfc7c4a405",
        (2,): "6078d8209a8bc542",
        (2, 2): "e45a79bbc5af321c",
        (2, 2, 2): "e6797b0bf784aa08",
        (3,): "6078d8209a8bc542",
        (3, 3): "e45a79bbc5af321c",
        (3, 3, 2): "e6797b0bf784aa08",
        (4,): "9e92ade069a59d35",
        (4, 4): "bfe4918451194485",
        (4, 4, 2): "1ccf448b4d54ea87",
    },
    "water": {
        (1,): "6611f6612744dad8",
        (1, 1): "363e888bfc872827",
        (1, 1, 1): "49b13536cdc2ca75",
        (2,): "00f25b9f2729a8ed",
        (2, 2): "476c2f44676e0c50",
        (2, 2, 2): "1679a8639e2818e8",
        (3,): "00f25b9f2729a8ed",
        (3, 3): "476c2f44676e0c50",
        (3, 3, 2): "1679a8639e2818e8",
        (4,): "b89681bc62e83e3e",
        (4, 4): "16cbb9ac3e4591db",
        (4, 4, 2): "554cb42852683c8a",
    },
}
WHITEWATER = {
    "id": {1: "d306fff683b273df", 2: "05e9948e707b2043", 3: "05e9948e707b2043",
           4: "05e9948e707b2043"},
    "none": {1: "d96d5919f3ec2764", 2: "7194be15bb7f4e9b", 3: "7194be15bb7f4e9b",
             4: "7194be15bb7f4e9b"}}
# By the versions of the surface, the whitewater and the waves.
SPRAY = {"vacuum": {(3, 3, 3): "bdeb288222f097b1", (4, 4, 4): "65a4c108d28ef198"},
         "air": {(3, 3, 3): "35eb923715754fa9", (4, 4, 4): "f13d9b2568d39317"}}
MESHES = {"open": {3: "1e79c47cfedfae15", 4: "1e79c47cfedfae15", 5: "ff131c91ff1903a1"},
          "walls": {3: "ddcda4f28b3616d1", 4: "ddcda4f28b3616d1", 5: "aa47ce71c47d9121"},
          "obstacles": {3: "250d2c775f815408", 4: "b98318e73f5687c8", 5: "870f1a776bc742db"}}
WATER = {"input.identity": "id", "surface.fit": "volume", "waves.dispersion": "water",
         "waves.wakes": 1, "waves.ambient": 0.2, "waves.pace": 1.2,
         "waves.masks": [{"sphere": {"centre": [3, 3, 6], "radius": 1}, "strength": 0.3}]}
SETTINGS = {"chunks.frames": 8, "chunks.warmup": 4, "stitch.blend": 4, "surface.spacing": 0.3,
            "input.velocity_scale": 1, "waves.half_life": 0.05,
            "domain": {"min": [-0.2, -0.2, -3], "max": [12, 12, 12]},
            "obstacles": [{"sphere": {"centre": [7, 1, 3], "radius": 1.5}}]}


def write_cache(folder):
    """A block that bends and throws off a corner. Plain arithmetic is the same on any machine."""
    rest = harness.block(jitter=0)
    ids = np.arange(len(rest))
    rest = rest + np.column_stack([ids * factor % 101 for factor in (37, 59, 83)]) / 500 - 0.1
    x, y, z = rest.T
    thrown = (x < 1) & (y > 2) & (z < 1.5)
    push = np.column_stack([0.3 * y * y, 0.2 * x * (6 - x) * y / 3 + 9 * thrown, 0.1 * x * y])
    for frame in range(1, 17):
        time = frame / 24
        harness.write_ply(folder / f"p_{frame:04d}.ply", rest + push * time * (1 - 0.5 * time),
                          push * (1 - time), ids)
    return folder / "p_####.ply"


def digest(shot, *columns):
    with h5py.File(jobs.store_of(shot)) as store:
        data = b"".join(frame[name][()].tobytes() for frame in store["frames"].values()
                        for name in columns)
    return hashlib.sha256(data).hexdigest()[:16]


def digests(catspaw, folder, case):
    more = WATER if case == "water" else {"input.identity": case}
    shot = harness.write_shot(folder / "shot.yaml", write_cache(folder), {**SETTINGS, **more})
    columns = ("position", "normal", "velocity", "curvature", "id")
    catspaw("run", shot, "--set", "stitch.enabled=false", "--set", "waves={strength: 0, wakes: 0}")
    surface = digest(shot, *columns)
    catspaw("rewave", shot, "--set", "stitch.enabled=false")
    waves = digest(shot, "height")
    catspaw("stitch", shot)
    return shot, (surface, waves, digest(shot, *columns, "height"))


@pytest.mark.parametrize("case", PINNED)
def test_each_version_keeps_its_bits(catspaw, tmp_path, case):
    shot, found = digests(catspaw, tmp_path, case)
    versions = tuple(jobs.status(catspaw, shot)["versions"][method][0] for method in METHODS)
    for count, (method, bits) in enumerate(zip(METHODS, found), 1):
        assert bits == PINNED[case].get(versions[:count]), f"{method} of {versions[:count]}"


@pytest.mark.parametrize("identity", WHITEWATER)
def test_each_version_of_the_whitewater_keeps_its_bits(catspaw, tmp_path, identity):
    shot = harness.write_shot(tmp_path / "shot.yaml", write_cache(tmp_path), {
        **SETTINGS, "input.identity": identity, "whitewater.enabled": True,
        "whitewater.gravity": 0.5, "whitewater.life": 0.4, "whitewater.amount": 40})
    catspaw("run", shot)
    with h5py.File(jobs.store_of(shot)) as store:
        frames = [{name: frame[name][()] for name in frame}
                  for frame in store["whitewater"].values()]
    assert len(frames[-1]["id"]) > 200
    for frame in frames:
        frame["position"] = frame["position"][frame["kind"] != 1]  # foam lies on the waves
    data = b"".join(values.tobytes() for frame in frames for values in frame.values())
    version = jobs.status(catspaw, shot)["versions"]["whitewater"][0]
    assert hashlib.sha256(data).hexdigest()[:16] == WHITEWATER[identity].get(version)


@pytest.mark.parametrize("case", SPRAY)
def test_each_version_keeps_the_bits_of_a_cloud(catspaw, tmp_path, case):
    ids = np.arange(120)
    rest = np.column_stack([ids * ids * factor % 251 for factor in (37, 59, 83)]) / 60
    for frame in range(1, 7):
        harness.write_ply(tmp_path / f"p_{frame}.ply", rest * (1 + frame / 32) + frame / 4, ids=ids)
    shot = harness.write_shot(tmp_path / "shot.yaml", "p_#.ply", {
        "input.identity": "id", "input.up": "y", "domain": "none", "surface.fit": "volume",
        "whitewater.enabled": True, "whitewater.gravity": 9, "whitewater.life": 1,
        "whitewater.wind": [4, 0, 0] if case == "air" else "none"})
    catspaw("run", shot)
    with h5py.File(jobs.store_of(shot)) as store:
        is_droplet = store["whitewater/000006/kind"][()] == 3
        data = b"".join(store[f"whitewater/000006/{name}"][()][is_droplet].tobytes()
                        for name in ("position", "velocity", "radius", "id"))
    assert is_droplet.sum() > 300
    bits = hashlib.sha256(data + digest(shot, "position", "id").encode()).hexdigest()[:16]
    versions = jobs.status(catspaw, shot)["versions"]
    assert bits == SPRAY[case].get(
        tuple(versions[method][0] for method in ("surface", "whitewater", "waves")))


@pytest.mark.parametrize("case", MESHES)
def test_each_version_of_the_mesher_keeps_its_bits(catspaw, tmp_path, case):
    """Its frame is from a store that is never made again, so no other method has a say."""
    store = shutil.copy(Path(__file__).parents[1] / "store/version_2_unfinished/published.h5",
                        tmp_path)
    shapes.write_obj(tmp_path / "glass.obj", *shapes.glass(0.9, 3, 0.2))
    shapes.write_obj(tmp_path / "cup.obj", *shapes.glass(0.9, 3, 0))
    solids = {"open": {}, "walls": {"domain": {"min": [0, 0, 0], "max": [1.2, 4, 4]}},
              "obstacles": {"obstacles": [
                  {"mesh": str(tmp_path / "glass.obj")},
                  {"mesh": {"file": str(tmp_path / "cup.obj"), "translate": [2, 0.3, 1]}}]}}[case]
    with h5py.File(store, "r+") as file:
        file.attrs["shot"] = np.bytes_(
            yaml.safe_dump({**yaml.safe_load(file.attrs["shot"]), **solids}))
    catspaw("export", store, tmp_path / "m.ply", "--mesh", "--frames", 12, "--overlap", 0.1)
    data = (tmp_path / "m.ply").read_bytes().partition(b"end_header\n")[2]
    assert len(data) > 5000
    header = (harness.ROOT / "src/mesher/mesh.h").read_text()
    version = int(re.search(r"MESHER_VERSION = (\d+)", header)[1])
    assert hashlib.sha256(data).hexdigest()[:16] == MESHES[case].get(version)
