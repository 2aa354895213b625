"""A run of the tests that dies leaves no server behind."""

import sys

import psutil
import pytest

from tests.support.processes import eventually, is_gone

TESTS = """
import pathlib, time
from tests.support.processes import Server, server_binary
print("server", Server(server_binary(), pathlib.Path.cwd(), ()).popen.pid, "runs", flush=True)
time.sleep(60)
"""


@pytest.mark.long
def test_a_server_ends_with_the_tests_that_started_it(lab):
    tests = lab.spawn([sys.executable, "-c", TESTS])
    server = psutil.Process(int(tests.wait_for(r"server (\d+) runs")[1]))
    tests.kill()
    eventually(lambda: is_gone(server))
