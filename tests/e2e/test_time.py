"""Windows, replays and timelines."""

import json
from datetime import datetime

import pytest

from tests.support.oracles import assert_scores_equal, igraph_scores, new_model
from tests.support.processes import eventually, run

WEEK = 7 * 86_400


def edges(graph):
    return {edge["source"] + edge["target"] for edge in graph.read("/edges")["edges"]}


def timed(edge, time):
    return {"source": edge[0], "target": edge[1], "time": time}


@pytest.mark.long
def test_an_idle_graph_expires_edges_only_if_it_is_fed_without_times(api):
    historic, live = api.create(window_seconds=1), api.create(window_seconds=4)
    historic.apply(timed("ab", 1000))
    live.apply({"source": "a", "target": "b"})
    assert edges(live) == {"ab"}
    eventually(lambda: not edges(live))
    assert (edges(historic), historic.read()["event_time"]) == ({"ab"}, 1000)
    assert live.read()["nodes"] == 2


def test_a_window_can_be_opened_shortened_and_closed(api):
    graph = api.create()
    graph.apply(timed("ab", 0))
    api.patch(graph.path, json={"window_seconds": 100})
    graph.apply([timed("bc", 500), timed("cd", 550)])
    api.patch(graph.path, json={"measures": ["closeness"]})
    assert edges(graph) == {"ab", "bc", "cd"}
    api.patch(graph.path, json={"window_seconds": 50})
    assert edges(graph) == {"cd"}
    api.patch(graph.path, json={"window_seconds": None})
    graph.apply(timed("de", 9000))
    assert edges(graph) == {"cd", "de"}


def test_expiry_is_the_same_after_a_crash(lab):
    stack = lab.stack(lease_seconds=1, checkpoint_events=3)
    historic, live = stack.api.create(window_seconds=100), stack.api.create(window_seconds=0.3)
    historic.apply([timed("ab", 0), timed("bc", 50), timed("cd", 90)])
    live.apply({"source": "a", "target": "b", "weight": 5})
    eventually(lambda: not edges(live))
    historic.apply(timed("de", 100))
    before = [graph.read("/edges") for graph in (historic, live)]
    stack.engine.kill()
    stack.engine.start()
    eventually(lambda: len(stack.engine.logged("took over")) == 2)
    assert any(record["checkpoint"] for record in stack.engine.logged("took over"))
    assert [graph.read("/edges") for graph in (historic, live)] == before
    historic.apply([timed("ef", 150), timed("ab", 50), timed("ac", 51)])
    assert edges(historic) == {"cd", "de", "ef", "ac"}


def test_replay_sorts_by_time_and_load_and_export_carry_a_graph_over(api, tmp_path):
    (tmp_path / "calls.csv").write_text("from,to,time\nb,c,1020\na,b,1000\nc,d,1040\n")
    done = run("replay", tmp_path / "calls.csv", "--window=30", url=api.url, graph="paced")
    assert "Replayed 3 events" in done.stdout
    assert edges(api.graph("paced")) == {"bc", "cd"}

    assert run("export", "-o", tmp_path / "out.gexf", url=api.url, graph="paced").returncode == 0
    loaded = run(
        "load",
        "-",
        "--format=json",
        stdin=(tmp_path / "out.gexf").read_text(),
        url=api.url,
        graph="copy",
    )
    assert json.loads(loaded.stdout)["file"]["format"] == "gexf"
    ranking = run("export", "--measure=betweenness", url=api.url, graph="copy").stdout
    assert ranking.splitlines() == ["node,rank,score", "c,1,1.0", "a,2,0.0", "b,2,0.0", "d,2,0.0"]


def test_replay_sends_each_event_when_it_is_due(api, service, tmp_path):
    (tmp_path / "calls.csv").write_text("from,to,time\na,b,1000\nb,c,1060\n")
    run("replay", tmp_path / "calls.csv", "--speed=20", url=api.url, graph="slow")
    first, second = (
        int(entry.split(b"-")[0]) for entry, _ in service.redis.xrange(api.graph("slow").stream)
    )
    assert second - first > 500, "the second event was not held back"


def test_a_timeline_needs_no_service():
    calls = "from,to,date\na,b,2024-01-01\nb,c,2024-01-02\nc,d,2024-01-03\nd,e,2024-01-03 06:00\n"
    done = run("timeline", "-", "--every=1d", "--window=2d", "--top=1", "--format=csv", stdin=calls)
    assert done.stdout.splitlines() == [
        "time,node,rank,score",
        "2024-01-02T00:00:00Z,b,1,1.0",
        "2024-01-03T00:00:00Z,c,1,1.0",
        "2024-01-03T06:00:00Z,c,1,2.0",
    ]


@pytest.fixture
def messages(datasets):
    rows = [row.split() for row in (datasets / "CollegeMsg.txt").read_text().splitlines()]
    return [(u, v, int(time)) for u, v, time in rows]


def last_week(messages, now):
    seen = [message for message in messages if message[2] <= now]
    model = new_model(True, [(u, v) for u, v, time in seen if time > now - WEEK])
    model.add_nodes_from(node for message in seen for node in message[:2])
    return model


@pytest.mark.long
def test_college_messages_replayed_through_a_week_match_igraph_at_20_points(
    api, messages, tmp_path
):
    graph, sent = api.graph("college"), 0
    for point in range(1, 21):
        now = messages[len(messages) * point // 20 - 1][2]
        part = [message for message in messages[sent:] if message[2] <= now]
        sent += len(part)
        (tmp_path / "part.txt").write_text("".join(f"{u} {v} {time}\n" for u, v, time in part))
        done = run(
            "replay",
            tmp_path / "part.txt",
            "--directed",
            "--window=7d",
            url=api.url,
            graph=graph.name,
        )
        assert done.returncode == 0, done.stderr
        graph.assert_equals(last_week(messages, now))


@pytest.mark.long
def test_the_timeline_of_college_messages_matches_igraph(datasets, messages):
    done = run(
        "timeline",
        datasets / "CollegeMsg.txt",
        "--directed",
        "--every=9d",
        "--window=7d",
        "--top=2000",
        "--format=json",
    )
    points = json.loads(done.stdout)["points"]
    assert len(points) >= 20
    for point in points:
        model = last_week(messages, datetime.fromisoformat(point["time"]).timestamp())
        scores = {item["node"]: item["score"] for item in point["items"]}
        assert_scores_equal(scores, igraph_scores(model, "betweenness"))
