import gc
import os
import signal
import sys
from pathlib import Path

import pytest

# Nothing here uses BLAS, whose idle threads would spin in every process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without cached bytecode, each process would spend seconds on compiling the same modules.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# networkx is the oracle of many tests, so it must not hand their calls to our own backend.
for name in [name for name in os.environ if name.startswith("NETWORKX_")]:
    del os.environ[name]
# The processes that tests start must run this checkout, whichever one is installed.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")])
)
pytest.register_assert_rewrite("tests.support")

from engine.warm_up import warm_up  # noqa: E402
from tests.support.in_process import Service  # noqa: E402
from tests.support.processes import Lab, skip_outside_ci  # noqa: E402
from tests.support.receiver import Receiver  # noqa: E402

collect_ignore = ["support"]


def pytest_sessionstart(session):
    """Compile the kernels once, before the tests start processes that would each do it."""
    if not hasattr(session.config, "workerinput"):
        warm_up()
    # A shell ignores SIGINT for a job in the background, and our children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """Spare the garbage collector from walking through all imported modules again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def lab():
    lab = Lab()
    yield lab
    lab.close()


@pytest.fixture(scope="session")
def service():
    """One service in this process, for all tests that only need a graph of their own."""
    lab = Lab()
    service = Service(lab.server())
    yield service
    service.close()
    lab.close()


@pytest.fixture
def api(service):
    return service.api


@pytest.fixture(scope="session")
def datasets():
    if not (folder := os.environ.get("CENTRALIVE_DATASETS")):
        skip_outside_ci("set CENTRALIVE_DATASETS to the folder of real graphs")
    assert Path(folder).is_dir(), f"CENTRALIVE_DATASETS is {folder}, which is not a folder"
    return Path(folder).resolve()


@pytest.fixture
def receiver():
    with Receiver() as receiver:
        yield receiver
