"""What users have stored keeps opening: old formats, backups, and damage that is owned up to."""

import base64
import json
import shutil
from pathlib import Path

import httpx
import pytest

from tests.support.api import assert_problem
from tests.support.communities import ties
from tests.support.oracles import apply_to_model, new_model
from tests.support.processes import eventually

FIXTURES = Path(__file__).parent.parent / "fixtures"


def restore(name, lab):
    """A fixture lists the commands that rebuild the keys, as an earlier release left them."""
    fixture, server = json.loads((FIXTURES / name).read_text()), lab.server()
    for command in fixture["commands"]:
        parts = (
            base64.b64decode(part["base64"]) if isinstance(part, dict) else part for part in command
        )
        server.client.execute_command(*parts)
    return fixture, server


def assert_includes(actual, expected):
    """A later release may add fields to an answer, and round in another way."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_includes(actual[key], value)
    elif isinstance(expected, list):
        for pair in zip(actual, expected, strict=True):
            assert_includes(*pair)
    else:
        assert actual == (
            pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected
        )


@pytest.mark.parametrize("name", ["format-1-window.json", "format-2.json", "format-3.json"])
def test_stored_graphs_give_the_answers_that_their_own_release_gave(lab, name):
    fixture, server = restore(name, lab)
    lab.engine(server)
    api = lab.api(server).api
    for path, answer in fixture["answers"].items():
        reply = api.get(httpx.URL(path).copy_merge_params({"min_version": answer["version"]}))
        assert_includes(reply.json(), answer)
    topics = [webhook["topic"] for webhook in api.graph("saved").read("/webhooks")["webhooks"]]
    assert topics == ["communities"] * (name == "format-2.json")


def test_stored_graphs_go_on_under_the_rules_of_focs(lab):
    """One has its settings in a checkpoint, and the other in its stream."""
    _, server = restore("format-2.json", lab)
    lab.engine(server)
    api = lab.api(server).api
    for graph in api.graph("saved"), api.graph("streamed"):
        # Under the default method this ring is a community. It has no dense seed.
        graph.apply(ties("north", ["east", "west"]) + ties("south", ["east", "west"]))
        assert graph.read("/communities", node="north")["total"] == 0
        assert "overlap" in graph.read()["settings"]["communities"]
        api.patch(graph.path, json={"communities": {}})
        assert graph.read("/communities", node="north")["total"] == 1


def test_a_program_can_send_the_request_that_created_its_stored_graph_again(lab):
    _, server = restore("format-2.json", lab)
    api, path = lab.api(server).api, "/v1/graphs/streamed"
    again = api.put(path, json={"communities": {}})
    assert again.status_code == 200
    assert again.json()["settings"]["communities"] == {"overlap": 0.7, "weights": True}
    for other in None, {"weights": False}, {"method": "likelihood"}, {"resolution": 1}:
        assert api.put(path, json={"communities": other}).status_code == 409


@pytest.mark.long
def test_the_rules_of_focs_outlast_another_setting_and_a_new_checkpoint(lab):
    _, server = restore("format-2.json", lab)
    engine = lab.engine(server, checkpoint_events=1, lease_seconds=1)
    api = lab.api(server).api
    graphs = api.graph("saved"), api.graph("streamed")
    for graph in graphs:
        assert api.patch(graph.path, json={"measures": ["harmonic"]}).status_code == 200
        graph.apply(ties("north", ["east", "west"]))
    engine.stop()
    engine.start()
    for graph in graphs:
        graph.apply(ties("south", ["east", "west"]))
        assert graph.read("/communities", node="north")["total"] == 0
        assert graph.read()["settings"]["communities"].keys() == {"overlap", "weights"}
    assert all(entry["checkpoint"] for entry in engine.logged("took over")[-2:])


def test_format_1_opens_whole(lab):
    fixture, server = restore("format-1.json", lab)
    model = new_model(True)
    for event in fixture["events"]:
        apply_to_model(model, event)
    engine, graph = lab.engine(server), lab.api(server).api.graph("stored")

    graph.assert_equals(
        model, ["betweenness", "closeness", "harmonic"], min_version=fixture["version"]
    )
    assert eventually(lambda: engine.logged("took over"))[0]["checkpoint"]
    status = graph.read()
    assert (
        status["settings"].items()
        >= {"directed": True, "measures": ["betweenness", "harmonic"]}.items()
    )
    assert (status["rejected"], status["backlog"]) == (1, 0)
    assert [webhook["top"] for webhook in graph.read("/webhooks")["webhooks"]] == [3]


def test_a_snapshot_of_a_running_service_restores_into_a_new_folder(lab):
    first = lab.serve()
    first.api.graph().apply([{"source": "a", "target": "b"}, {"source": "b", "target": "c"}])
    first.redis.save()
    (lab.folder / "restored").mkdir()
    shutil.copy(lab.folder / ".centralive/dump.rdb", lab.folder / "restored/appendonly.aof")
    first.stop()
    lab.serve("--data-dir=restored").api.graph().assert_equals(new_model(False, ["ab", "bc"]))


@pytest.mark.parametrize("padding", [0, 5])
def test_a_stream_that_is_lost_before_any_checkpoint_is_a_gap_too(lab, padding):
    server = lab.server()
    graph = lab.api(server).api.create()
    graph.post({"source": "a", "target": "b"})
    server.client.delete(graph.stream)
    for _ in range(padding):
        server.client.xadd(graph.stream, {"source": "x", "target": "y"})
    graph.post({"source": "c", "target": "d"})
    lab.engine(server)
    assert "gap" in eventually(lambda: graph.read()["error"])


def test_a_graph_in_a_newer_format_is_neither_read_nor_written(lab):
    server = lab.server()
    graph = lab.api(server).api.create()
    server.client.hset(graph.stream.replace(":events", ":graph"), "format", 99)
    patched = graph.api.patch(graph.path, json={"measures": ["harmonic"]})
    for response in graph.post({"source": "a", "target": "b"}), graph.get("/edges"), patched:
        assert_problem(response, 503, "format 99")
    assert not server.client.exists(graph.stream)


def test_a_gap_shows_in_the_status_and_spares_the_other_graphs(lab):
    stack = lab.stack()
    broken, sound = stack.api.create(["ab"]), stack.api.create(["ab"])
    lost = stack.server.client.pipeline()
    lost.xadd(broken.stream, {"source": "x", "target": "y"})
    lost.xadd(broken.stream, {"source": "y", "target": "z"}, maxlen=1, approximate=False)
    version = lost.execute()[-1].decode()
    assert "gap" in eventually(lambda: broken.read()["error"])
    assert eventually(lambda: broken.read("/rankings/closeness")["stale"])
    assert broken.read("/rankings/closeness")["total"] == 2
    assert_problem(broken.get("/edges", min_version=version), 503, "gap")
    assert_problem(broken.post({"source": "b", "target": "c"}), 503, "gap")
    sound.apply({"source": "b", "target": "c"})
    assert eventually(lambda: stack.engine.logged("gap"))[0]["graph"] == broken.name
