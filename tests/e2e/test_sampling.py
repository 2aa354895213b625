import json
import random

import networkx as nx
import pytest

from engine import LiveGraph
from tests.support.oracles import ALL_MEASURES, assert_scores_equal
from tests.support.processes import eventually, run

EDGES = [(str(u), str(v)) for u, v in nx.gnm_random_graph(300, 900, seed=1, directed=True).edges]


@pytest.mark.long
def test_every_answer_says_that_it_is_an_estimate_also_after_a_restart(lab):
    serve, library = lab.serve(), LiveGraph(EDGES, directed=True, sample_rate=0.2, sample_seed=7)
    graph = serve.api.create(EDGES[:-1], directed=True, sample_rate=0.2, sample_seed=7)
    serve.stop()
    api = lab.serve().api
    graph, event = api.graph(graph.name), dict(zip(("source", "target"), EDGES[-1], strict=True))
    graph.apply(event)
    assert graph.read()["recomputations"] == 0, "the checkpoint has the sums"
    estimate = {"sample_rate": 0.2, "sources": len(library.sources())}
    for measure in ALL_MEASURES:
        assert_scores_equal(graph.scores(measure), library.scores(measure))
    for path in "", "/rankings/closeness", "/rankings/harmonic", "/nodes/5", "/subgraph":
        assert graph.read(path)["estimate"] == estimate
    assert graph.read("/rankings/degree")["estimate"] is None
    for path in "/rankings/closeness", "/edges":
        header = graph.get(path, format="csv").headers["centralive-estimate"]
        assert header == f"sample_rate=0.2, sources={estimate['sources']}"
    assert f"from {estimate['sources']} sources" in run("top", url=api.url, graph=graph.name).stderr

    hub = [{"source": source, "target": "5"} for source in library.sources()]
    question = {"kind": "what_if", "events": hub}
    analysis = api.post(f"{graph.path}/analyses?wait=true", json=question).json()
    assert analysis["estimate"] == estimate
    assert analysis["result"]["changes"][0]["node"] == library.what_if(hub)[0].node
    with graph.subscribe() as messages:
        assert next(messages)[1]["estimate"] == estimate
        graph.apply(hub)
        assert next(messages)[1]["estimate"] == estimate

    api.patch(graph.path, json={"sample_rate": 1})
    exact = LiveGraph(EDGES, directed=True)
    exact.apply(hub)
    assert_scores_equal(graph.scores("betweenness"), exact.scores("betweenness"))
    assert graph.read("/rankings/betweenness")["estimate"] is None


@pytest.mark.long
def test_a_long_load_is_forecast_and_the_suggested_sample_calls_it_off(lab):
    chance, path = random.Random(1), lab.folder / "edges.txt"
    path.write_text("".join(f"{n // 3} {chance.randrange(80_000)}\n" for n in range(240_000)))
    settings = {"patience_seconds": 3, "threads": 1}
    first = lab.centralive("serve", path, "--port=0", **settings)
    pairs = first.wait_for(r"Exact scores will take about .* add --sample-pairs (\d+)\.")[1]
    first.wait_for(r"Computing: \d+% done, about .* left")
    first.kill()

    api = lab.serve(path, "--sample-pairs", pairs, **settings).api
    graph = api.graph()
    assert graph.read()["estimate"]["sample_pairs"] == int(pairs)
    ranked = json.loads(run("rank", path, "--sample-pairs", pairs, "--format=json").stdout)
    assert ranked["estimate"] == graph.read()["estimate"]
    assert ranked["items"][0]["node"] == graph.read("/rankings/betweenness")["items"][0]["node"]

    api.patch(graph.path, json={"sample_pairs": None}, params={"timeout": 0})
    computing = eventually(lambda: graph.read()["computing"])
    assert computing["seconds_left"] > 3
    status = api.patch(graph.path, json={"sample_rate": computing["suggested_sample_rate"]}).json()
    assert (status["backlog"], status["computing"]) == (0, None)
    assert status["estimate"]["sources"] > 100


def test_a_load_takes_the_rate_along_for_a_new_graph_and_for_one_that_exists(api):
    text = "".join(f"{u},{v}\n" for u, v in EDGES)
    for rate in 0.3, 0.5:
        loaded = run("load", "-", "--sample-rate", rate, stdin=text, url=api.url, graph="rated")
        assert f"sources (sample rate {rate})" in loaded.stderr
