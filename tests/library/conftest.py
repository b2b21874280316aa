import importlib
import subprocess

import pytest

from support import harness

LIBRARY = harness.PROGRAM.with_name("libcatspaw.so")


@pytest.fixture(scope="session")
def pycatspaw():
    """The checkout's module, over the library that was built beside the program."""
    if b"asan" in subprocess.check_output(["nm", "-D", LIBRARY]):
        pytest.skip("Python cannot load a library that was built with sanitizers")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CATSPAW_LIBRARY", str(LIBRARY))
        patch.syspath_prepend(harness.ROOT / "tools" / "python")
        return importlib.import_module("pycatspaw")
