"""catspaw_mesh, through the Python module, against `export --mesh`."""
import h5py
import numpy as np
import pytest

from support import exported, harness

FRAMES = range(101, 106)
SOLIDS = {"input.cell_size": 1.1, "input.fps": 30, "surface.spacing": 0.4,
          "input.velocity_scale": 1, "domain": {"min": [-1, -0.3, -1], "max": [20, 9, 6]}}
ROCK = {"sphere": {"centre": [6, 2.5, 1], "radius": 1.2}}
PADDLE = {"box": {"min": [4.5, 1.5, 3], "max": [6.5, 5.5, 5],
                  "keyframes": [{"frame": 100}, {"frame": 110, "translate": [3, 0, 0]}]}}
WHITE = {**harness.water_look(), "whitewater.enabled": True, "whitewater.gravity": 3,
         "whitewater.life": 1, "obstacles": [ROCK, PADDLE]}
OPTIONS = {(): {}, ("--overlap", 0.1): {"overlap": 0.1}, ("--top",): {"top": True},
           ("--waves", "off"): {"waves": False}}
# The settings, and the columns that must not be all 0 in the last frame.
CASES = {"a still obstacle": ({"obstacles": [ROCK]}, ["curvature"]),
         "foam from particles": ({**WHITE, "whitewater.mist": 1}, ["foam"]),
         "sheets and a texture": ({**WHITE, "whitewater.sheets": 1, "texture.enabled": True},
                                  ["foam", "rest", "rest2"])}


def particles(frame):
    position, velocity = harness.wobble(harness.block(), frame / 24)
    return position, velocity, np.arange(len(position))


def run(catspaw, folder, settings):
    shot = harness.write_shot(folder / "shot.yaml", harness.write_cache(folder, FRAMES),
                              {**SOLIDS, **settings})
    catspaw("run", shot)
    return shot


def assert_same_mesh(mesh, theirs, scratch):
    mesh.write_ply(scratch)
    ours = exported.read(scratch)
    assert len(theirs.triangles) > 500 and np.array_equal(ours.triangles, theirs.triangles)
    # s and t are the file's own view of `rest`.
    assert set(ours.columns.dtype.names) == set(theirs.columns.dtype.names) - {"s", "t"}
    for name in ours.columns.dtype.names:
        assert ours[name].tobytes() == theirs[name].tobytes(), name


def assert_same_particles(found, group):
    columns = {name: values for name, values in {**vars(found), **found.columns}.items()
               if name != "columns"}
    assert columns.keys() == group.keys()
    for name, values in columns.items():
        assert (values.dtype, values.shape) == (group[name].dtype, group[name].shape)
        assert values.tobytes() == group[name][()].tobytes(), name


@pytest.mark.parametrize("case", CASES)
def test_meshes_and_points_have_the_bits_of_the_program(pycatspaw, catspaw, tmp_path, case):
    settings, lively = CASES[case]
    shot = run(catspaw, tmp_path, settings)
    files = [exported.export(catspaw, tmp_path / "shot.h5", tmp_path / f"export_{k}", "--mesh",
                             *words) for k, words in enumerate(OPTIONS)]
    seen = []
    with pycatspaw.Liquid(shot_file=shot, first_frame=FRAMES[0]) as liquid, \
            h5py.File(tmp_path / "shot.h5") as store:
        for frame in (frame for number in FRAMES for frame in liquid.step(*particles(number))):
            seen.append(frame.number)
            # Backwards, so that a mesh without waves would spoil those after it if it could.
            for options, theirs in reversed([*zip(OPTIONS.values(), files)]):
                mesh = frame.mesh(**options)
                assert_same_mesh(mesh, theirs[frame.number], tmp_path / "ours.ply")
            for group, found in ("frames", frame.points), ("whitewater", frame.whitewater), \
                    ("mist", frame.mist):
                assert (found is not None) == (group in store)
                if found is not None:
                    assert_same_particles(found, store[f"{group}/{frame.number:06d}"])
    assert seen == list(FRAMES) and all(mesh.columns[name].any() for name in lively)
