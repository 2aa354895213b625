"""What the processes say about a server at start, and which permissions they need."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from service.errors import InvalidError
from service.settings import Settings
from service.store.connection import connect
from service.store.server_check import BACKUP_CALLS, SERVICE_CALLS, refuse_unusable_server
from tests.support.api import assert_problem
from tests.support.processes import eventually, run
from tests.support.redis_servers import follow, free_port, sentinel, start_service, tcp_server

PAGE = (Path(__file__).parents[3] / "docs/redis.md").read_text()
FOR_SERVICE, FOR_BACKUPS = re.findall(r"^ACL SETUSER .*", PAGE, re.M)


def as_user(server, *changes):
    """The URL of the documented user."""
    server.client.execute_command(*FOR_SERVICE.split(), *changes)
    return server.url.replace("://", "://centralive:PASSWORD@")


def test_the_documented_permissions_are_those_that_are_checked():
    for line, calls in (FOR_SERVICE, SERVICE_CALLS + ",SCRIPT,WAIT"), (FOR_BACKUPS, BACKUP_CALLS):
        checked = {call.split()[0].lower() for call in calls.split(",")}
        assert set(re.findall(r" \+(\w+)", line)) == checked


@pytest.mark.parametrize("kind", ["valkey", "redis"])
def test_what_is_missing_is_named(lab, kind):
    server = lab.server(kind)
    for changes, words in [
        (["resetchannels"], "may not run PUBLISH, SUBSCRIBE .*&centralive:"),
        (["-xadd", "-hset"], "may not run HSET, XADD on"),
        (["-evalsha"], "lacks a permission.*evalsha"),
        (["resetkeys"], "lacks a permission on centralive:.*key"),
        (["resetpass", ">other"], "refuses the user name or the password"),
    ]:
        with pytest.raises(InvalidError, match=words):
            refuse_unusable_server(Settings(redis_url=as_user(server, *changes)))
    refuse_unusable_server(Settings(redis_url=as_user(server, "-wait")))
    with pytest.raises(InvalidError, match="may not run WAIT"):
        refuse_unusable_server(Settings(redis_url=as_user(server, "-wait"), redis_replicas=1))
    with pytest.raises(InvalidError, match="option 'pasword'"):
        refuse_unusable_server(Settings(redis_url=server.url + "?pasword=x"))


@pytest.mark.parametrize("rest", ["h:1", "h:1/", "h:x/main", "h:1,/main", "h/main/x"])
def test_a_malformed_url_of_sentinels_is_refused_without_its_password(rest):
    with pytest.raises(InvalidError, match="HOST:PORT/NAME") as refusal:
        connect(Settings(redis_url=f"redis+sentinel://:secret@{rest}"))
    assert "secret" not in str(refusal.value)


@pytest.mark.long
def test_every_process_stops_at_a_server_that_it_cannot_use(lab):
    bus = ["--cluster-enabled", "yes", "--cluster-port", free_port()]
    cluster, plain = tcp_server(lab, options=bus), tcp_server(lab)
    for url, words in [
        (cluster.url, "cluster mode"),
        (as_user(plain, "resetchannels"), "PUBLISH"),
        (f"redis://centralive:wrong@127.0.0.1:{plain.port}", "password"),
        (f"redis://127.0.0.1:{sentinel(lab, plain, 1).port}", "names a Sentinel"),
    ]:
        for command in "engine", "api", "serve":
            result = run(command, "--redis-url", url, port=0)
            assert (result.returncode, words in result.stderr) == (1, True), result.stderr
            assert "Traceback" not in result.stderr
    cluster.client.execute_command("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
    eventually(lambda: cluster.client.execute_command("CLUSTER INFO")["cluster_state"] == "ok")
    assert "cluster mode" in run("engine", "--redis-url", cluster.url).stderr

    plain.kill()
    late = lab.api(SimpleNamespace(url=plain.url.replace("://", "://nobody:wrong@")))
    plain.start()
    assert late.popen.wait(20) == 1
    assert late.logged("password")


@pytest.mark.parametrize("kind", ["valkey", "redis"])
@pytest.mark.long
def test_the_documented_user_can_do_everything(lab, kind, receiver):
    server, replica = tcp_server(lab, kind), tcp_server(lab, kind)
    follow(replica, server)
    url = as_user(server)
    settings = {"redis_replicas": 1, "checkpoint_seconds": 0.1, "webhook_networks": "127.0.0.1"}
    engine, process = start_service(lab, url, **settings)
    api, history = process.api, {"every_seconds": 10, "keep_seconds": 30}
    graph = api.create(clock="event", history=history, communities={}, window_seconds=1000)

    def do(method, path, **request):
        response = api.request(method, graph.path + path, **request)
        assert response.is_success, response.text
        return response.content and response.json()

    rule = do("POST", "/rules", json={"measure": "betweenness", "above": 2.5})["id"]
    hook = do("POST", "/webhooks", json={"url": receiver.url, "topic": "alerts"})["id"]
    events = [{"source": str(x), "target": str(x + 1), "time": 10 * x} for x in range(9)]
    do("POST", "/events?wait=true", json=events, headers={"idempotency-key": "k"})
    do("POST", "/events?wait=true", json={"source": "0", "target": "9", "time": 95})
    do("POST", "/communities/rebuild")
    eventually(lambda: do("GET", f"/webhooks/{hook}")["status"]["delivered"])
    for path in "/rankings/katz", "/history?node=3", "/movers?since=70", "/alerts", "/rules":
        do("GET", path)
    job = do("POST", "/analyses?wait=true", json={"kind": "explain", "node": "3"})
    assert job["status"] == "done"
    do("PATCH", "", json={"measures": ["betweenness", "degree"]})
    large = api.create(measures=["degree"])
    rows = "".join(f"n{number // 300},m{number % 300}\n" for number in range(101_000))
    assert api.post(f"{large.path}/import?wait=true", content="source,target\n" + rows).is_success
    assert api.get("/metrics").is_success

    file = lab.folder / "all.backup"
    assert "may not run APPEND, COPY" in run("backup", file, "--redis-url", url).stderr
    server.client.execute_command(*FOR_BACKUPS.split())
    assert run("backup", file, "--redis-url", url).returncode == 0
    assert run("restore", file, "--replace", "--redis-url", url, redis_replicas=1).returncode == 0
    eventually(lambda: not graph.read()["stale"])
    for path in f"/analyses/{job['id']}", f"/rules/{rule}", f"/webhooks/{hook}", "":
        do("DELETE", path)
    assert engine.stop() == 0

    refused = {entry["object"] for entry in server.client.acl_log(100)}
    assert refused <= {"info", "config|get", "client|setinfo"}
    for each in engine, process:
        assert "appendfsync always" in each.logged("Cannot check")[0]["message"]

    # A permission that goes while the service runs fails a request before it has changed anything.
    server.client.execute_command("ACL", "SETUSER", "centralive", "resetchannels")
    assert_problem(api.put("/v1/graphs/new"), 500, "Redis refused")
    assert api.get("/v1/graphs/new").status_code == 404
