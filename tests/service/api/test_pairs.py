import json

import networkx as nx
import pytest

from engine import LiveGraph
from tests.support.api import assert_problem
from tests.support.processes import run

EDGES = list(nx.barabasi_albert_graph(150, 2, seed=1).edges)


def bounded(items):
    keys = (x.get("node") or frozenset([x["source"], x["target"]]) for x in items)
    return dict(zip(keys, ((x["low"], x["score"], x["high"]) for x in items), strict=True))


@pytest.mark.parametrize("measure", ["betweenness", "closeness", "harmonic", "edge_betweenness"])
@pytest.mark.parametrize("is_live", [True, False])
def test_rankings_have_the_librarys_estimates_and_intervals(api, measure, is_live):
    graph = api.create(EDGES, sample_pairs=3000, measures=[measure if is_live else "degree"])
    graph.apply([{"op": "delete_node", "node": 3}, {"source": "new", "target": 9}])
    fresh = LiveGraph(
        [x for x in EDGES if 3 not in x] + [("new", 9)],
        nodes=set(range(150)) - {3},
        sample_pairs=3000,
    )
    scores, bounds = (
        fresh.scores(measure, normalized=True),
        fresh.intervals(measure, normalized=True),
    )

    ranking = graph.read(f"/rankings/{measure}", limit=999, normalized=True)
    assert ranking["estimate"]["sample_pairs"] == 3000
    found = bounded(ranking["items"])
    assert len(found) == len(scores)
    for key, (low, high) in bounds.items():
        listed = found[key if isinstance(key, str) else frozenset(key)]
        assert listed == pytest.approx((low, scores[key], high))


def test_nodes_downloads_and_commands_have_the_intervals(api, tmp_path):
    (path := tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in EDGES))
    where, graph = {"url": api.url, "graph": "paired"}, api.graph("paired")
    run("load", path, "--sample-rate=0.5", **where)
    assert "3,000 pairs" in run("load", path, "--sample-pairs=3000", **where).stderr

    [leader] = graph.read("/rankings/betweenness", limit=1)["items"]
    standing = graph.read(f"/nodes/{leader['node']}")["measures"]["betweenness"]
    assert standing | {"node": leader["node"]} == leader
    assert graph.get("/rankings/betweenness", format="csv").text.startswith(
        "node,rank,score,low,high"
    )
    ranked = run("rank", path, "--sample-pairs=3000", "--limit=1", "--format=json")
    assert json.loads(ranked.stdout)["items"] == [leader]
    api.patch(graph.path, json={"sample_pairs": None})
    assert "low" not in graph.read("/rankings/betweenness")["items"][0]


@pytest.mark.parametrize("other", [{"sample_rate": 0.5}, {"cutoff": 3}, {"distance": "length"}])
def test_what_does_not_go_with_pairs_is_refused_by_name(api, other):
    answer = api.put("/v1/graphs/refused", json={"sample_pairs": 10, **other})
    assert_problem(answer, 422, min(other), field="sample_pairs")
