"""Event time under both clocks: warnings, refusals, and previews that equal the post."""

import time

import pytest

from tests.support.api import assert_problem
from tests.support.oracles import assert_scores_equal
from tests.support.processes import eventually, run


def timed(edge, time):
    return {"source": edge[0], "target": edge[1], "time": time}


def untimed(edge):
    return {"source": edge[0], "target": edge[1]}


def edges(graph):
    return {edge["source"] + edge["target"] for edge in graph.read("/edges")["edges"]}


def past(api, **settings):
    graph = api.create(window_seconds=100, **settings)
    graph.apply([timed("ab", 1000), timed("bc", 1040), timed("cd", 1080)])
    return graph


def preview(graph, events):
    request = {"kind": "what_if", "events": events}
    return graph.api.post(f"{graph.path}/analyses?wait=true", json=request).json()["result"]


def test_a_batch_that_jumps_over_the_window_is_warned_of_even_behind_a_backlog(api, service):
    graph = past(api)
    steps = [graph.post(timed("de", time)).json() for time in (1170, 1260, 1350)]
    assert [step.keys() for step in steps] == [{"accepted", "version"}] * 3
    first, again = (graph.post(untimed("ef"), headers={"idempotency-key": "k"}) for _ in range(2))
    assert "from 1970-01-01T00:22:30Z" in first.json()["warning"]
    assert again.json() == first.json()
    [record] = [each for each in service.logged("expire") if each["graph"] == graph.name]
    assert (record["level"], record["message"]) == ("warning", first.json()["warning"])
    assert "warning" not in graph.post(untimed("fg")).json()


def test_a_jump_written_straight_to_the_stream_is_logged(api, service):
    graph = past(api)
    for event in timed("de", 1150), timed("de", 1240), untimed("ef"):
        version = service.redis.xadd(graph.stream, event).decode()
    graph.read(min_version=version)
    logged = [each for each in service.logged("expire") if each["graph"] == graph.name]
    assert [each["version"] for each in logged] == [version]


def test_under_the_event_clock_an_event_without_a_time_happens_at_the_event_time(api, service):
    graph = past(api, clock="event")
    assert "warning" not in graph.post(untimed("de")).json()
    status = graph.read(min_version=service.redis.xadd(graph.stream, untimed("ef")).decode())
    assert (status["event_time"], status["settings"]["clock"]) == (1080, "event")
    assert api.post(f"{graph.path}/import?wait=true", content="f,g").status_code == 200
    graph.apply(timed("gh", 1179))
    assert edges(graph) == {"cd", "de", "ef", "fg", "gh"}
    graph.apply(timed("gh", 1180))
    assert edges(graph) == {"gh"}


def test_the_event_clock_refuses_the_far_future_on_every_way_in(api, service):
    graph, future = past(api, clock="event"), time.time() + 90_000
    batch = [timed("de", 1081), timed("ef", future)]
    assert_problem(graph.post(batch), 422, "events[1]", "future", field="time", position=1)
    file = api.post(f"{graph.path}/import", content=f"from,to,time\na,z,{future}")
    assert_problem(file, 422, "future")
    question = api.post(f"{graph.path}/analyses", json={"kind": "what_if", "events": batch})
    assert_problem(question, 422, "future", position=1)
    status = graph.read(min_version=service.redis.xadd(graph.stream, batch[1]).decode())
    assert (status["edges"], status["event_time"], status["rejected"]) == (3, 1080, 1)
    graph.apply(timed("ef", time.time() + 80_000))


def test_the_clock_can_be_changed_and_stays_out_of_the_settings_until_it_is(api):
    graph = api.create(["ab"], window_seconds=2)
    assert "clock" not in graph.read()["settings"]
    assert not api.patch(graph.path, json={"clock": "event"}).json()["follows_clock"]
    api.patch(graph.path, json={"clock": "mixed"})
    graph.apply(untimed("bc"))
    eventually(lambda: not edges(graph))


@pytest.mark.parametrize("clock", ["mixed", "event"])
@pytest.mark.parametrize(
    "event", [untimed("da"), timed("da", 1080), timed("da", 1120), timed("da", 900)], ids=str
)
def test_a_preview_is_what_the_post_then_does(api, clock, event):
    graph = past(api, clock=clock)
    graph.apply(timed("bc", 1070))
    before, result = graph.scores("betweenness"), preview(graph, [event])
    receipt = graph.post(event, {"wait": True}).json()
    foreseen = before | {change["node"]: change["score"] for change in result["changes"]}
    assert_scores_equal(foreseen, graph.scores("betweenness"))
    assert ("warning" in result) == ("warning" in receipt)
    assert result["expired"] == len({"ab", "bc", "cd"} - edges(graph))


def test_a_preview_knows_that_inserting_an_edge_again_has_made_it_last_longer(api):
    graph = past(api)
    graph.apply(timed("ab", 1080))
    assert preview(graph, [timed("cd", 1150)])["expired"] == 1


def test_a_preview_lists_what_has_no_effect_and_the_nodes_that_it_creates(api):
    graph = api.create(["ab", "bc"], directed=True)
    idle = [
        {"op": "delete", "source": "b", "target": "a"},
        {"op": "insert", "source": "a", "target": "b"},
        {"op": "insert_node", "node": "c"},
    ]
    twice = {"op": "delete", "source": "b", "target": "c"}
    result = preview(graph, [*idle, untimed("cx"), twice, twice])
    assert (result["no_effect"], result["new_nodes"]) == ([*idle, twice], ["x"])


def test_the_command_previews_at_the_event_time_and_says_what_has_no_effect(api):
    graph = past(api, directed=True)
    where = {"url": api.url, "graph": graph.name}
    done = run("what-if", "--delete=b,a", "--insert=d,x", "--format=csv", **where)
    assert "No effect: delete 'b' -> 'a'" in done.stderr
    assert "creates the node 'x'" in done.stderr
    assert "c,1,1,2.0,4.0" in done.stdout


def test_replay_creates_a_graph_with_the_clock(api):
    calls = "from,to,time\na,b,1000\n"
    run("replay", "-", "--window=1d", "--clock=event", stdin=calls, url=api.url, graph="clocked")
    assert api.graph("clocked").read()["settings"]["clock"] == "event"
    refused = run("replay", "-", "--clock=mixed", stdin=calls, url=api.url, graph="clocked")
    assert "another clock" in refused.stderr
