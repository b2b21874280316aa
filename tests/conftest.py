"""Fixtures for tests of the whole program. The helpers behind them are in support/harness.py."""
import pytest

from support import harness, stores


@pytest.fixture(scope="session")
def catspaw():
    """Runs the program: `catspaw("run", shot, ranks=2, threads=1, expect=0)`."""
    if not harness.PROGRAM.is_file():
        pytest.fail(f"{harness.PROGRAM} is not built: run `make`, or set CATSPAW", pytrace=False)
    return harness.Program(harness.PROGRAM)


@pytest.fixture(scope="session")
def samples():
    """The optional folder of particle files that other programs wrote."""
    folder = harness.ROOT.parent / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip(f"no sample files in {folder}")
    return folder


@pytest.fixture(scope="session")
def small_cache(tmp_path_factory):
    """The pattern of a cache of 24 frames from harness.write_cache. Tests must not change it."""
    return harness.write_cache(tmp_path_factory.mktemp("small_cache"))


@pytest.fixture
def small_shot(tmp_path, small_cache):
    """A shot file in tmp_path for small_cache, in three chunks, whose store is shot.h5."""
    return harness.write_shot(tmp_path / "shot.yaml", small_cache, {"chunks.frames": 8})


@pytest.fixture(scope="session")
def pool(catspaw, tmp_path_factory):
    """A finished store of a small pool. Tests must not change it."""
    return stores.make_pool(catspaw, tmp_path_factory.mktemp("pool"))
