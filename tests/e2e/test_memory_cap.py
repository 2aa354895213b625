"""Loading under a cap on a process's memory."""

import resource
import subprocess
import sys

import psutil
import pytest

from tests.support.api import assert_problem
from tests.support.processes import environment

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

EDGES = 600_000
CLEAN = b"".join(b"%d %d\n" % (n // 6, n * n % 100_003) for n in range(EDGES))
UNTIDY = CLEAN + b"(1, 2) 3\n"
ROOM = 15 * len(CLEAN)

CAPPED = f"""
import psutil, resource
import service.cli.offline, service.cli.opening, service.files.columnar.reader
from service.cli.main import main
cap = psutil.Process().memory_info().vms + {ROOM}
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
main()
"""


def info(path, limit):
    command = [sys.executable, "-c", CAPPED, "info", path]
    env = environment(max_file_bytes=limit)
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False, timeout=60)


@pytest.mark.long
def test_a_clean_file_at_the_limit_is_read(tmp_path):
    (path := tmp_path / "edges.txt").write_bytes(CLEAN)
    done = info(path, len(CLEAN))
    assert done.returncode == 0, done.stderr


def test_a_file_past_the_limit_is_refused_without_being_read(tmp_path):
    with (path := tmp_path / "edges.txt").open("wb") as file:
        file.truncate(10 * ROOM + 1)
    assert "over the limit max_file_bytes" in info(path, 10 * ROOM).stderr


@pytest.mark.long
def test_a_command_that_runs_out_of_memory_says_so(tmp_path):
    (path := tmp_path / "edges.txt").write_bytes(UNTIDY)
    [line] = info(path, len(UNTIDY)).stderr.splitlines()
    assert line.startswith("error: This command ran out of memory.")


@pytest.mark.long
def test_an_api_that_runs_out_of_memory_says_so_and_goes_on(lab):
    served = lab.api(lab.server(), max_file_bytes=len(UNTIDY))

    def upload(name, data):
        return served.api.post(f"/v1/graphs/{name}/import", content=data)

    assert upload("warm", CLEAN[: CLEAN.index(b"\n", 2**21)]).status_code == 202
    process = psutil.Process(served.popen.pid)
    cap = process.memory_info().vms + ROOM
    process.rlimit(resource.RLIMIT_AS, (cap, cap))
    for _ in range(4):  # Each failure must give its memory back.
        assert_problem(upload("large", UNTIDY), 413, "ran out of memory")
    assert served.api.get("/v1/graphs/large").status_code == 404
    assert upload("large", CLEAN).json()["accepted"] == EDGES
    assert "Traceback" not in served.output
