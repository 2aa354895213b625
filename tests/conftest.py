import os
import signal
from pathlib import Path

import pytest

from engine.warm_up import warm_up

pytest.register_assert_rewrite("tests.support")

from tests.support.processes import Lab  # noqa: E402
from tests.support.receiver import Receiver  # noqa: E402


def pytest_sessionstart(session):
    """Compile the kernels once, before the tests start processes that would each do it."""
    if not hasattr(session.config, "workerinput"):
        warm_up()
    # A shell ignores SIGINT for a job in the background, and our children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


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


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver
