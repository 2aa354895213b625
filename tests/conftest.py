import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.processes import Lab  # noqa: E402


@pytest.fixture
def lab():
    lab = Lab()
    yield lab
    lab.close()


@pytest.fixture(scope="session")
def service():
    """One `centralive serve` for all tests that only need a graph of their own."""
    lab = Lab()
    yield lab.serve()
    lab.close()


@pytest.fixture
def api(service):
    return service.api


@pytest.fixture(scope="session")
def datasets():
    if not (folder := os.environ.get("CENTRALIVE_DATASETS")):
        pytest.skip("set CENTRALIVE_DATASETS to the folder of real graphs")
    return Path(folder).resolve()
