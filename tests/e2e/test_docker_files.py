"""Runs the commands and the environment of the Docker files as local processes."""

import json
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest
import yaml
from distributed import Client

from tests.support.api import Api, assert_problem
from tests.support.cluster import DASK, LOCAL, tasks_run
from tests.support.oracles import new_model
from tests.support.processes import environment, eventually

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IMAGE = (ROOT / "docker/Dockerfile").read_text().replace("\\\n", "").split("\nFROM ")[-1]


def image_command(instruction):
    """An instruction in exec form, with its program taken from this environment."""
    program, *arguments = json.loads(re.search(rf"^{instruction} [^[\n]*(\[.*\])$", IMAGE, re.M)[1])
    return [Path(sys.executable).with_name(program), *arguments]


def start(lab, name, server, **exported):
    """A service of the compose file, from a shell that has exported some settings."""
    shell = environment(write_token="from-the-shell", **exported)
    variables = dict(re.findall(r"(CENTRALIVE_\w+)=(\S+)", IMAGE)) | {
        key: re.sub(r"\$\{(\w+):[-?][^}]*\}", lambda match: shell.get(match[1], ""), value)
        for key, value in SERVICES[name]["environment"].items()
    }
    # Only the addresses differ from those in a container.
    assert variables["CENTRALIVE_REDIS_URL"] == "redis://redis:6379"
    assert SERVICES["api"]["ports"][0].endswith(f":{variables['CENTRALIVE_PORT']}")
    local = environment(redis_url=server.url, host="127.0.0.1", port=0, cluster_seconds=0)
    return lab.spawn([*image_command("ENTRYPOINT"), *SERVICES[name]["command"]], variables | local)


@pytest.mark.long
def test_the_composed_services_work_together_and_keep_their_data(lab):
    program, *options = SERVICES["redis"]["command"]
    assert program == "redis-server"
    server = lab.server("redis", ["--appendonly", "no", "--appendfsync", "no", *options])
    url = start(lab, "api", server).wait_for(r'"url": "([^"]+)"')[1]

    def healthy():
        check = image_command("HEALTHCHECK")
        port = environment(port=url.rsplit(":", 1)[1])
        return subprocess.run(check, env=port, capture_output=True, check=False).returncode == 0

    assert not healthy()
    subprocess.run(image_command("RUN"), check=True, cwd=lab.folder)
    engine = start(lab, "engine", server)
    eventually(healthy)
    assert_problem(Api(url).put("/v1/graphs/g"), 401)
    graph = Api(url, "from-the-shell").create(["ab", "bc"])
    assert '"warning"' not in engine.output

    server.kill()
    server.start()
    eventually(
        lambda: graph.post({"source": "c", "target": "d"}, {"wait": True}).status_code == 200
    )
    graph.assert_equals(new_model(False, ["ab", "bc", "cd"]))


@pytest.mark.long
def test_the_cluster_profile_gives_the_engine_a_scheduler_with_workers(lab):
    def dask(name, *extra):
        service = SERVICES[name]
        assert (service["profiles"], service["entrypoint"]) == (["cluster"], ["dask"])
        assert "ports" not in service
        command = [part.replace("tcp://scheduler:8786", address) for part in service["command"]]
        return lab.spawn([DASK, *command, *LOCAL, *extra], environment())

    # Only the addresses differ from those in a container: of two like options, the last counts.
    address = ""
    address = dask("scheduler", "--port", 0).wait_for(r"Scheduler at: +(\S+)")[1]
    worker = dask("worker", "--nthreads", 1, "--no-nanny")
    worker.wait_for("Registered to")
    assert "'.[cluster,kafka]'" in (ROOT / "docker/Dockerfile").read_text()

    server = lab.server()
    start(lab, "engine", server, scheduler=address)
    edges = list(nx.barabasi_albert_graph(1000, 3, seed=1).edges)
    graph = lab.api(server).api.create(edges)
    graph.assert_equals(new_model(False, edges))
    assert graph.read()["cluster_error"] is None
    with Client(address, set_as_default=False) as client:
        assert tasks_run(client) > 0
