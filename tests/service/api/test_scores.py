import csv
import io
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.oracles import assert_scores_equal, competition_ranks, networkx_scores, new_model

KARATE = list(nx.karate_club_graph().edges)


@pytest.fixture(scope="module")
def karate(service):
    return service.api.create(KARATE)


def test_rankings_are_paged_in_competition_order(karate):
    expected = competition_ranks(networkx_scores(new_model(False, KARATE), "betweenness"))
    pages = [karate.read("/rankings/betweenness", offset=offset) for offset in range(0, 50, 10)]
    assert [(item["node"], item["rank"]) for page in pages for item in page["items"]] == expected
    assert {(page["total"], page["measure"]) for page in pages} == {(34, "betweenness")}


def test_normalised_scores_equal_networkx(karate):
    expected = nx.betweenness_centrality(new_model(False, KARATE))
    assert_scores_equal(karate.scores("betweenness", normalized=True), expected)


def test_a_node_has_its_ranks_and_distances(api):
    graph = api.create([("a", "b"), ("b", "c"), ("c", "d")], directed=True)
    detail = graph.read("/nodes/c")
    assert detail["measures"] == {
        "betweenness": {"score": 2, "rank": 1},
        "closeness": {"score": pytest.approx(4 / 9), "rank": 2},
    }
    distances = [detail[name] for name in ("reachable", "farness", "reachable_out", "farness_out")]
    assert distances == [2, 3, 1, 1]


@pytest.mark.parametrize(
    "node", ["007", "a/b", "/a/", "C#", "NA", "São Paulo", "a?b", "%41", "a\nb\n", " ", "[]", "\0"]
)
def test_ids_are_kept_exactly(api, node):
    graph = api.create([(node, "other")])
    assert graph.read(f"/nodes/{quote(node, safe='')}")["node"] == node
    assert graph.read("/edges", node=node)["edges"] == [
        {"source": node, "target": "other", "weight": 1}
    ]
    api.delete(graph.path)


def test_edges_can_be_paged_and_limited_to_a_node(karate):
    whole = karate.read("/edges")
    assert karate.read("/edges", limit=5, offset=70) == whole | {"edges": whole["edges"][70:75]}
    near = [edge for edge in whole["edges"] if "33" in (edge["source"], edge["target"])]
    assert karate.read("/edges", node="33")["edges"] == near
    assert len(near) == 17


def test_csv_keeps_formulas_as_text(api):
    graph = api.create([("=1+1", 'say "hi", twice')])
    by_header = api.get(f"{graph.path}/rankings/closeness", headers={"accept": "text/csv"})
    assert by_header.text == graph.get("/rankings/closeness", format="csv").text
    assert by_header.headers["centralive-version"] == graph.read()["version"]
    assert list(csv.reader(io.StringIO(by_header.text))) == [
        ["node", "rank", "score"], ["'=1+1", "1", "1.0"], ['say "hi", twice', "1", "1.0"],
    ]  # fmt: skip


def test_a_measure_that_is_not_live_is_computed_for_the_present_version(api):
    graph = api.create([("a", "b")])
    assert graph.scores("harmonic") == {"a": 1, "b": 1}
    version = graph.apply({"source": "b", "target": "c"})
    assert graph.read("/rankings/harmonic")["version"] == version
    assert graph.scores("harmonic") == {"a": 1.5, "b": 2, "c": 1.5}


def test_a_read_waits_for_its_min_version(api, service):
    graph, future = api.create(), "9999999999999-0"
    assert_problem(graph.get("/rankings/closeness", min_version=future, timeout=0.05), 504, future)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(graph.read, "/nodes/late", min_version=future)
        service.redis.xadd(graph.stream, {"op": "insert_node", "node": "late"}, id=future)
        assert waiting.result()["version"] == future


@pytest.mark.parametrize(
    ("path", "params", "status", "field"),
    [
        ("/rankings/fame", {}, 404, "measure"),
        ("/nodes/nobody", {}, 404, "node"),
        ("/edges", {"node": "nobody"}, 404, "node"),
        ("/rankings/closeness", {"limit": 10_001}, 422, "limit"),
        ("/rankings/closeness", {"limit": "ten"}, 422, "limit"),
        ("/rankings/closeness", {"offset": -1}, 422, "offset"),
        ("/rankings/closeness", {"min_version": "latest"}, 422, "min_version"),
        ("/rankings/closeness", {"timeout": "nan"}, 422, "timeout"),
        ("/rankings/closeness", {"min_verison": "1-0"}, 422, "min_verison"),
        ("/changes", {"nodes": "a"}, 422, "nodes"),
        ("/changes", {"measure": "fame"}, 422, "measure"),
        ("/changes", {"measure": "harmonic"}, 409, "measure"),
        ("/changes", {"top": 0}, 422, "top"),
    ],
)
def test_a_bad_read_names_its_field(karate, path, params, status, field):
    assert_problem(karate.get(path, **params), status, field=field)
