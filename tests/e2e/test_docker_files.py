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

from service.settings import Settings
from tests.support.api import Api, assert_problem
from tests.support.cluster import DASK, LOCAL, tasks_run
from tests.support.kafka import Tansu
from tests.support.oracles import new_model
from tests.support.processes import environment, eventually

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IMAGE = (ROOT / "docker/Dockerfile").read_text().replace("\\\n", "").split("\nFROM ")[-1]
IMAGE_VARIABLES = dict(re.findall(r"(CENTRALIVE_\w+)=(\S+)", IMAGE))


def image_command(instruction):
    """An instruction in exec form, with its program taken from this environment."""
    program, *arguments = json.loads(re.search(rf"^{instruction} [^[\n]*(\[.*\])$", IMAGE, re.M)[1])
    return [Path(sys.executable).with_name(program), *arguments]


def interpolate(text, variables):
    def value(match):
        assert variables.get(match[1]) or match[2] == "-", match[3]
        return variables.get(match[1]) or match[3]

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text)


def variables_of(name, dotenv):
    """Those of the image, then those of `env_file`, then those of `environment`."""
    listed = {key: interpolate(x, dotenv) for key, x in SERVICES[name]["environment"].items()}
    return IMAGE_VARIABLES | dotenv | listed


def start(lab, name, server, **exported):
    """A service of the compose file, from a shell that has exported some settings."""
    variables = variables_of(name, environment(write_token="from-the-shell", **exported))
    # Only the addresses differ from those in a container.
    assert variables["CENTRALIVE_REDIS_URL"] == "redis://redis:6379"
    local = environment(redis_url=server.url, host="127.0.0.1", port=0, cluster_seconds=0)
    return lab.spawn([*image_command("ENTRYPOINT"), *SERVICES[name]["command"]], variables | local)


@pytest.mark.parametrize("port", ["", "9000"])
def test_the_env_file_sets_the_redis_and_the_published_port(port):
    dotenv = environment(write_token="x", redis_url="rediss://managed", host="127.0.0.1", port=port)
    for name in "engine", "api":
        assert variables_of(name, dotenv)["CENTRALIVE_REDIS_URL"] == "rediss://managed"
    inside = variables_of("api", dotenv)
    assert inside["CENTRALIVE_HOST"] == "0.0.0.0"
    [mapping] = SERVICES["api"]["ports"]
    assert interpolate(mapping, dotenv) == f"127.0.0.1:{port or 8000}:{inside['CENTRALIVE_PORT']}"


@pytest.mark.long
def test_the_pods_of_the_manifest_work_together(lab):
    found = yaml.safe_load_all((ROOT / "docker/kubernetes.yaml").read_text())
    parts = {(each["kind"], each["metadata"]["name"]): each for each in found}
    pods = {name: x["spec"]["template"] for (_, name), x in parts.items() if "template" in str(x)}
    links = {}
    for name, pod in ("centralive", "centralive-api"), ("centralive-redis",) * 2:
        service = parts["Service", name]["spec"]
        assert service["selector"].items() <= pods[pod]["metadata"]["labels"].items()
        port = service["ports"][0]["port"]
        links[f"{name.upper().replace('-', '_')}_PORT"] = f"tcp://127.0.0.1:{port}"
    redis, engine, api = (
        pods[f"centralive-{role}"]["spec"]["containers"][0] for role in ("redis", "engine", "api")
    )
    assert api["ports"][0]["containerPort"] == Settings.model_fields["port"].default
    config = parts["ConfigMap", "centralive"]["data"]
    assert config["CENTRALIVE_REDIS_URL"] == f"redis://centralive-redis:{port}"

    # Only the addresses differ from those in a cluster.
    server = lab.server("redis", ["--appendonly", "no", "--appendfsync", "no", *redis["args"][1:]])
    local = environment(redis_url=server.url, host="127.0.0.1", write_token="secret")
    variables, program = IMAGE_VARIABLES | links | config | local, image_command("ENTRYPOINT")
    url = lab.spawn([*program, *api["args"], "--port=0"], variables).wait_for('"url": "(.+?)"')[1]
    for probe in "readinessProbe", "livenessProbe":
        assert Api(url).get(api[probe]["httpGet"]["path"]).status_code == 200
    running = lab.spawn([*program, *engine["args"]], variables)
    eventually(lambda: Api(url).get("/readyz").is_success, 60)
    Api(url, "secret").create(["ab", "bc"]).assert_equals(new_model(False, ["ab", "bc"]))
    assert '"warning"' not in running.output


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


@pytest.mark.long
def test_the_kafka_profile_takes_all_that_it_needs_from_the_env_file(lab):
    assert SERVICES["kafka-consumer"]["profiles"] == ["kafka"]
    topic, stack = Tansu(lab).topic(), lab.stack()
    topic.send({"payer": "a", "payee": "b"}, {"payer": "b", "payee": "c"})
    dotenv = {"kafka_brokers": topic.address, "kafka_topic": topic.name, "graph": "paid"}
    start(lab, "kafka-consumer", stack.server, kafka_map="source=payer,target=payee", **dotenv)
    graph = stack.api.graph("paid")
    eventually(lambda: graph.get().json().get("edges") == 2, 60)
    graph.assert_equals(new_model(False, ["ab", "bc"]), min_version=graph.read()["version"])
