"""`centralive serve`, from start to stop."""

import random
import shlex
import signal
import threading

import httpx
import pytest

from tests.support.api import Api, Leaderboard
from tests.support.oracles import new_model, random_event
from tests.support.processes import eventually, is_gone, run
from tests.support.sizes import cases


@pytest.fixture
def edges(lab):
    (lab.folder / "edges.csv").write_text("source,target\na,b\nb,c\n")
    return lab.folder / "edges.csv"


@pytest.mark.long
def test_a_thousand_events_on_wiki_vote_match_igraph_and_the_subscriber(lab, datasets):
    file = datasets / "Wiki-Vote.txt"
    graph = lab.serve(file, "--directed").api.graph()
    model = new_model(True, [row.split() for row in file.read_text().splitlines() if row[0] != "#"])
    subscriber, kinds, subscribed = Leaderboard(10), [], threading.Event()

    def listen():
        with graph.subscribe(measure="betweenness", top=10) as messages:
            for event, data in messages:
                if event != "end":
                    subscriber.apply(event, data)
                kinds.append(event)
                subscribed.set()

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    assert subscribed.wait(30)
    chance, names, posted = random.Random(1), [*model, *(f"new{n}" for n in range(200))], 0
    while posted < 1000:
        size = chance.choice([1, 1, 1, 1, 5, 20])
        # Among the leaders a few new edges are enough to move the top 10.
        pool = (
            [*dict(subscriber.top), *chance.sample(names, 10)] if chance.random() < 0.2 else names
        )
        events = [
            random_event(chance, model, pool, 14 * len(names) / len(pool)) for _ in range(size)
        ]
        response = graph.post(events, {"wait": chance.random() < 0.5})
        assert response.is_success
        posted += size

    graph.assert_equals(model, min_version=response.json()["version"])
    final = [(item["node"], item["rank"]) for item in graph.read("/rankings/betweenness")["items"]]
    graph.api.delete(graph.path)
    listener.join(30)
    assert subscriber.top == final
    assert kinds.count("rank_change") > 3
    assert kinds[-1] == "end"


@cases("number", quick=[signal.SIGINT], long=[signal.SIGTERM])
@pytest.mark.long
def test_stopping_ends_every_process_and_starting_again_resumes(lab, edges, number):
    assert lab.serve().stop() == 0  # The empty graph that this leaves does not keep the file out.
    first = lab.serve(edges, fresh=True)
    assert "Loaded edges.csv as graph 'default': 3 nodes, 2 edges, undirected." in first.output
    first.api.graph().post(
        [{"op": "delete", "source": "a", "target": "b"}, {"source": "c", "target": "d"}]
    )
    first.api.graph().read("/rankings/harmonic")
    processes = first.descendants()
    with first.api.graph().subscribe() as messages:
        assert first.stop(number) == 0
        assert "end" not in dict(messages)
    eventually(lambda: all(map(is_gone, processes)), seconds=5)
    assert "Traceback" not in first.output

    second = lab.serve(edges, "--directed")
    assert "Resumed graph 'default': 4 nodes, 2 edges" in second.output
    assert "edges.csv was not loaded" in second.output
    assert "stays undirected" in second.output
    model = new_model(False, ["bc", "cd"])
    model.add_node("a")
    second.api.graph().assert_equals(model)


def test_the_demo_moves_and_its_curl_line_works(lab):
    demo = lab.serve("--demo")
    url = shlex.split(demo.wait_for(r"Try: +curl (.*)")[1])[0]
    assert len(httpx.get(url, trust_env=False).json()["items"]) == 5
    with demo.api.graph().subscribe(top=100) as messages:
        assert [next(messages)[0] for _ in range(3)] == ["snapshot", "rank_change", "rank_change"]
    assert demo.api.get("/readyz").status_code == 200


def test_the_demo_never_writes_into_ones_own_graph(lab, edges):
    lab.serve(edges, "--data-dir=mine").stop()
    refused = run("serve", "--demo", "--port=0", "--data-dir", lab.folder / "mine")
    assert refused.returncode == 1
    assert "holds your own data" in refused.stderr


def test_a_timed_file_is_served_through_a_window(lab, edges):
    edges.write_text("From;To;Date\na;b;30.01.2024\nb;c;01.02.2024\nc;d;02.02.2024\n")
    serve = lab.serve(edges, "--window=2d")
    assert "4 nodes, 2 edges" in serve.output
    assert serve.api.graph().read()["settings"]["window_seconds"] == 2 * 86_400


def test_a_broken_file_loads_nothing(lab, edges):
    edges.write_text("a,b\nc,\n")
    refused = run("serve", edges, "--port=0", "--data-dir", lab.folder / "data")
    assert (refused.returncode, "line 2" in refused.stderr) == (1, True)
    edges.write_text("a,b\nc,d\n")
    assert "Loaded edges.csv" in lab.serve(edges, "--data-dir=data").output


@pytest.mark.parametrize("kind", ["valkey", "redis"])
@pytest.mark.long
def test_an_outside_server_is_used_and_left_running(lab, edges, kind):
    server = lab.server(kind)
    serve = lab.serve(edges, "--redis-url", server.url)
    serve.api.graph().assert_equals(new_model(False, ["ab", "bc"]))
    serve.stop()
    assert server.client.exists(serve.api.graph().stream)
    assert not (lab.folder / ".centralive").exists()


def test_a_deep_data_folder_works(lab, edges):
    assert lab.serve(edges, "--data-dir", "é " + "d" * 150).api.graph().read()["edges"] == 2


def test_a_port_in_use_is_named(lab, api):
    refused = run("serve", "--port", api.base_url.port, "--data-dir", lab.folder)
    assert refused.returncode == 1
    assert "--port" in refused.stderr


@pytest.mark.long
def test_the_children_load_our_modules_show_no_token_and_only_the_engine_has_numba(lab):
    (lab.folder / "engine.py").write_text("raise SystemExit('the wrong engine')")
    serve = lab.serve(fresh=True, write_token="s3cret")
    Api(serve.api.url, "s3cret").create([("a", "b")]).read("/rankings/harmonic")
    assert "s3cret" not in str([child.cmdline() for child in serve.descendants()])
    loaded = {
        role: any("llvmlite" in region.path for region in process.memory_maps())
        for process in serve.descendants()
        for role in {"api", "engine"}.intersection(process.cmdline())
    }
    assert loaded == {"api": False, "engine": True}
