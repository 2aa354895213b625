"""`centralive backup` and `restore`."""

import itertools
import re
import shlex
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from service.store.backup import file as backup_file
from service.store.backup import restoring, saving
from tests.support.oracles import new_model
from tests.support.processes import eventually, run
from tests.support.redis_servers import start_service, tcp_server

PREFIX = "centralive:{g}:"


def succeed(*arguments, **settings):
    result = run(*arguments, **settings)
    assert result.returncode == 0, result.stderr
    return result.stdout


def refuse(words, *arguments, **settings):
    result = run(*arguments, **settings)
    assert (result.returncode, words in result.stderr) == (1, True), result.stderr


def contents(client, pattern="*"):
    """Every key's value, read with the ordinary commands, and whether it expires."""

    def stream(key):
        info = client.xinfo_stream(key)
        counters = "entries-added", "last-generated-id", "max-deleted-entry-id"
        return client.xrange(key), [info[name] for name in counters]

    readers = {
        b"string": client.get,
        b"hash": client.hgetall,
        b"set": client.smembers,
        b"list": lambda key: client.lrange(key, 0, -1),
        b"zset": lambda key: client.zrange(key, 0, -1, withscores=True),
        b"stream": stream,
    }
    keys = client.keys(pattern)
    return {key.decode(): (readers[client.type(key)](key), client.ttl(key) > 0) for key in keys}


def add_graph(client, name):
    client.sadd("centralive:graphs", name)
    client.hset(f"centralive:{{{name}}}:graph", mapping={"format": 3, "incarnation": "s"})
    client.xadd(f"centralive:{{{name}}}:events", {"source": "a", "target": "b"})


@pytest.fixture
def saved(lab):
    """A server with the graphs g and h, and a backup of it."""
    server, file = lab.server(), lab.folder / "x.backup"
    for name in "gh":
        add_graph(server.client, name)
    succeed("backup", file, redis_url=server.url)
    return server, file


@pytest.mark.parametrize("kinds", [("valkey", "redis"), ("redis", "valkey")])
def test_keys_of_every_type_move_between_servers(lab, kinds, monkeypatch):
    monkeypatch.setattr(saving, "PAGE_BYTES", 5000)
    source, target = map(lab.server, kinds)
    client, file = source.client, lab.folder / "x.backup"
    add_graph(client, "g")
    words = [bytes([number % 256, 0, 13, 10]) * (1 + number) for number in range(300)]
    client.set(PREFIX + "text", b"".join(words), ex=1000)
    client.set(PREFIX + "empty", "")
    client.rpush(PREFIX + "list", *words)
    client.sadd(PREFIX + "set", *words)
    client.hset(PREFIX + "hash", mapping=dict(zip(words, reversed(words), strict=True)))
    client.zadd(PREFIX + "zset", {word: len(word) / 7 for word in words} | {b"": float("inf")})
    pipeline = client.pipeline()
    for word in words:
        pipeline.xadd(PREFIX + "stream", {"a": word, word: ""}, maxlen=200, approximate=False)
    client.xdel(PREFIX + "stream", pipeline.execute()[-1])
    client.xadd(PREFIX + "drained", {"a": "b"}, maxlen=0, approximate=False)
    client.xgroup_create(PREFIX + "unused", "readers", mkstream=True)
    expected = contents(client)
    client.set(PREFIX + "lease", "token")
    client.rpush(PREFIX + "scores:next", "derived")

    assert "consumer groups" in run("backup", file, redis_url=source.url).stderr
    assert file.stat().st_mode & 0o777 == 0o600
    assert not client.keys("centralive:scratch:*")
    succeed("restore", file, redis_url=target.url)
    target.kill()
    target.start()
    assert target.client.hdel(PREFIX + "graph", "restored")
    assert contents(target.client) == expected


def test_a_damaged_file_is_refused_before_anything_changes(saved):
    server, file = saved
    whole, before = file.read_bytes(), server.client.info()["master_repl_offset"]
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in (20, 23, 200, -40)]
    for damaged in *flipped, whole[:20], whole[:-1], whole[:-32], whole[:150], whole + b"x":
        file.write_bytes(damaged)
        refuse("damaged or cut short", "restore", file, "--replace", redis_url=server.url)
    for other, words in (b"", "not a file that"), (b"centralive backup 2\n", "Upgrade"):
        file.write_bytes(other)
        refuse(words, "restore", file, "--replace", redis_url=server.url)
    assert server.client.info()["master_repl_offset"] == before


def test_nothing_is_overwritten_unasked(lab, saved):
    server, file = saved
    url, client, whole = {"redis_url": server.url}, server.client, file.read_bytes()
    client.delete(*client.keys(PREFIX + "*"))
    client.srem("centralive:graphs", "g")
    client.xadd("centralive:{h}:events", {"source": "x", "target": "y"})
    before = contents(client)
    refuse("'h' exists", "restore", file, **url)
    refuse("no graph 'i'", "restore", file, "--graph=i", **url)
    refuse("max_graphs", "restore", file, "--graph=g", max_graphs=1, **url)
    refuse("--overwrite", "backup", file, **url)
    refuse("no graph 'g'", "backup", file, "--overwrite", "--graph=g", **url)
    refuse("Cannot write", "backup", lab.folder / "nowhere/x", **url)
    refuse("has no data", "backup", lab.folder / "y", "--data-dir", lab.folder / "nowhere")
    refuse("only one", "restore", file, "--data-dir", lab.folder, **url)
    assert (contents(client), file.read_bytes()) == (before, whole)
    assert list(lab.folder.glob("*.part")) == []

    succeed("restore", file, "--graph=g", **url)
    assert [client.xlen(f"centralive:{{{name}}}:events") for name in "gh"] == [1, 2]


@pytest.mark.parametrize("harm", ["file", "key", "write"])
def test_a_restore_that_fails_half_way_changes_nothing(saved, monkeypatch, harm):
    server, file = saved
    client, build = server.client, restoring.Restore._build
    client.xadd(PREFIX + "events", {"source": "x", "target": "y"})
    before = contents(client)

    async def build_with_harm(*arguments):
        if harm == "file":
            file.write_bytes(file.read_bytes().replace(b"target", b"tArget"))
        await build(*arguments)
        if harm == "key":
            client.delete(*client.keys("centralive:scratch:*{h}:events"))
        if harm == "write":
            client.hincrby(*client.keys("centralive:scratch:*:counter"), "writes", -1)

    monkeypatch.setattr(restoring.Restore, "_build", build_with_harm)
    refuse("Nothing was changed", "restore", file, "--replace", redis_url=server.url)
    assert contents(client) == before


@pytest.mark.long
def test_neither_command_holds_a_whole_graph_in_memory(saved):
    server, file = saved
    for number in range(240):
        server.client.hset(PREFIX + "checkpoints", f"id:{number}", bytes(2**18))
    tracemalloc.start()
    try:
        succeed("backup", file, "--overwrite", redis_url=server.url)
        succeed("restore", file, "--replace", redis_url=server.url)
        assert tracemalloc.get_traced_memory()[1] < file.stat().st_size / 3
    finally:
        tracemalloc.stop()


@pytest.mark.long
def test_a_backup_under_load_is_of_one_moment(lab, monkeypatch):
    stack, target = lab.stack(checkpoint_events=5, checkpoint_seconds=0.1), lab.server("redis")
    graph, done, versions = (
        stack.api.create(repeats="sum", measures=["degree"]),
        threading.Event(),
        [],
    )
    large = [{"source": "large", "target": str(number % 7)} for number in range(100_100)]

    def post(graph, number):
        events = large if number == 5 else [{"source": "a", "target": str(number % 7)}]
        response = graph.post(events, headers={"idempotency-key": str(number)})
        assert response.status_code == 202, response.text
        return response

    def post_until_done():
        for number in itertools.takewhile(lambda _: not done.wait(0.01), itertools.count()):
            versions.append(post(graph, number).json()["version"])

    def write_slowly(writer, *words, write=backup_file.Writer.write):
        if (
            words[0] == b"graph"
        ):  # The copy is made. Wait until the stream has been trimmed past it.
            client = stack.server.client
            eventually(lambda: not client.xrange(graph.stream, "-", words[3]))
            eventually(lambda: not client.keys("centralive:{*}:upload:*"))
        write(writer, *words)

    monkeypatch.setattr(backup_file.Writer, "write", write_slowly)
    file = lab.folder / "x.backup"
    with ThreadPoolExecutor(1) as pool:
        posting = pool.submit(post_until_done)
        try:
            eventually(lambda: len(versions) > 5)
            output = succeed("backup", file, redis_url=stack.server.url)
        finally:
            done.set()
        posting.result()
    kept = versions.index(re.search(r"version (\S+)\.", output)[1]) + 1
    assert kept < len(versions)
    expected = graph.read("/edges", min_version=versions[-1])["edges"]

    # Into an empty server, and over the running graph. Producers then send everything again.
    for url, api in (target.url, None), (stack.server.url, stack.api):
        succeed("restore", file, "--replace", redis_url=url)
        restored = (api or start_service(lab, url)[1].api).graph(graph.name)
        eventually(lambda x=restored: x.get("/edges").json().get("version") == versions[kept - 1])
        answers = [post(restored, number) for number in range(len(versions))]
        repeats = ["idempotent-replayed" in each.headers for each in answers]
        assert repeats == [True] * kept + [False] * (len(versions) - kept)
        found = restored.read("/edges", min_version=answers[-1].json()["version"])["edges"]
        assert sorted(found, key=str) == sorted(expected, key=str)


@pytest.mark.long
def test_the_documented_steps_work(lab, monkeypatch, receiver):
    page = (Path(__file__).parents[3] / "docs/redis.md").read_text()
    outside, settings = tcp_server(lab), {"webhook_networks": "127.0.0.1"}
    steps = re.search(r"```sh\n(.*?)```", page, re.S)[1].replace("6379", str(outside.port))
    save, move, go_back = (shlex.split(line)[1:] for line in steps.splitlines())
    monkeypatch.chdir(lab.folder)
    serve = lab.serve(**settings)
    graph = serve.api.create(name="payments", clock="event", history={"every_seconds": 10})
    serve.api.post(f"{graph.path}/rules", json={"measure": "betweenness", "above": 0.5})
    serve.api.post(f"{graph.path}/webhooks", json={"url": receiver.url})
    edges = ["ab", "bc", "cd"]
    graph.apply([{"source": u, "target": v, "time": 10 * x} for x, (u, v) in enumerate(edges)])
    asked = {"kind": "explain", "node": "b"}
    job = serve.api.post(f"{graph.path}/analyses?wait=true", json=asked).json()["id"]

    def state(api):
        graph = api.graph("payments")
        eventually(lambda: not graph.read()["stale"])
        graph.assert_equals(new_model(False, edges))
        hooks = [hook["id"] for hook in graph.read("/webhooks")["webhooks"]]
        listed = [graph.read(path) for path in ("/rules", "/alerts", f"/analyses/{job}")]
        return hooks, listed, graph.read("/history", node="b")

    expected = state(serve.api)
    assert expected[0] and expected[1][1]["items"] and expected[2]["series"]["b"]  # noqa: PT018
    succeed(*save)
    succeed(*move)
    assert state(start_service(lab, outside.url, **settings)[1].api) == expected
    graph.apply({"source": "d", "target": "e", "time": 50})
    succeed(*go_back)
    assert state(serve.api) == expected

    serve.stop()
    succeed("backup", "stopped.backup")
    succeed("restore", "stopped.backup", "--data-dir", "elsewhere")
    assert state(lab.serve("--data-dir", "elsewhere", **settings).api) == expected
