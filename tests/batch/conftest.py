"""One small shot, computed once, that the batch system's tests start from and compare with."""
import shutil
import subprocess
from pathlib import Path

import pytest

from support import harness, jobs

# The waves are short-lived, so that no seam waits for another.
SETTINGS = {"chunks.frames": 6, "chunks.warmup": 3, "stitch.blend": 4, "waves.half_life": 0.03,
            "surface.spacing": 0.3, "input.origin": [0, 0, 0]}


@pytest.fixture(scope="session")
def finished(catspaw, small_cache, tmp_path_factory):
    """The shot file of an unbroken run in four chunks. Tests must not change its folder."""
    path = harness.write_shot(tmp_path_factory.mktemp("finished") / "shot.yaml", small_cache,
                              SETTINGS)
    catspaw("run", path)
    return path


@pytest.fixture(scope="session")
def mock(tmp_path_factory):
    """Gives the environment that turns the named mocks on."""
    library = tmp_path_factory.mktemp("mock") / "mock.so"
    subprocess.run(["mpicc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-o", library,
                    Path(__file__).with_name("mock_cluster.c"), "-ldl"], check=True)
    return lambda **mocks: {
        "LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0:detect_leaks=0",
        **{f"MOCK_{name.upper()}": str(value) for name, value in mocks.items()}}


@pytest.fixture
def cache(small_cache, tmp_path):
    """A folder with a copy of the cache, for a test to change."""
    return shutil.copytree(small_cache.parent, tmp_path / "cache")


@pytest.fixture
def new_shot(tmp_path, cache):
    """Writes the same shot, on the test's own cache, with any other settings."""
    def write(name="shot", **settings):
        dotted = {key.replace("__", "."): value for key, value in settings.items()}
        return harness.write_shot(tmp_path / f"{name}.yaml", cache / "p_####.ply",
                                  {**SETTINGS, **dotted})
    return write


@pytest.fixture
def shot(new_shot):
    """That shot, not yet begun."""
    return new_shot()


@pytest.fixture
def done(shot, finished):
    """That shot, finished."""
    shutil.copytree(jobs.parts_of(finished), jobs.parts_of(shot))
    shutil.copy(jobs.store_of(finished), jobs.store_of(shot))
    return shot


@pytest.fixture
def assert_unbroken(finished):
    """Checks that a shot's store has the bits of the unbroken run, and that no draft is left."""
    def check(shot):
        harness.assert_same_bits(jobs.store_of(shot), jobs.store_of(finished))
        assert not jobs.drafts(shot)
    return check
