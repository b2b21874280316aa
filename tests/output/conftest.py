import pytest

from support import stores


@pytest.fixture(scope="session")
def pool(catspaw, tmp_path_factory):
    return stores.make_pool(catspaw, tmp_path_factory.mktemp("pool"))
