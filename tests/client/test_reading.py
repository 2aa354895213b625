import itertools
import json
import re
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest

from centralive.client import (
    Client,
    ConflictError,
    InvalidRequestError,
    ServiceWarning,
    TimedOutError,
    UnexpectedAnswerError,
)
from centralive.client.values import conditions_of
from engine.graph.attributes import conditions_in
from tests.support.api import assert_problem
from tests.support.processes import eventually
from tests.support.proxy import PASS

KARATE = nx.Graph(nx.karate_club_graph().edges)

pytestmark = pytest.mark.filterwarnings("error::centralive.client.ServiceWarning")


def test_scores_join_back_onto_a_frame_of_integers(graph):
    graph.post(nx.to_pandas_edgelist(KARATE))
    members = pd.DataFrame({"degree": dict(KARATE.degree)})
    joined = members.join(graph.to_pandas(ids=int, normalized=True))
    assert list(joined.columns) == ["degree", "betweenness", "closeness"]
    assert joined.betweenness.to_dict() == pytest.approx(nx.betweenness_centrality(KARATE))
    assert joined.closeness.to_dict() == pytest.approx(nx.closeness_centrality(KARATE))
    for read in graph.to_pandas, lambda: graph.scores("closeness"):
        with pytest.warns(ServiceWarning, match="ids=int"):
            read()
    assert "33" in graph.to_pandas(ids=str).index


def test_a_frame_has_attributes_and_no_deleted_node(graph):
    assert graph.to_pandas().shape == (0, 2)
    described = {"op": "insert_node", "node": "b", "attributes": {"closeness": "x", "n": 2**60 + 1}}
    graph.post([("gone", "a"), ("a", "b"), described], wait=True)
    graph.post({"op": "delete_node", "node": "gone"})
    frame = graph.to_pandas("closeness", attributes=True)
    assert sorted(frame.index) == ["a", "b"]
    assert frame.loc["b"].to_dict() == {"closeness": 1, "attribute_closeness": "x", "n": 2**60 + 1}
    with pytest.raises(ConflictError, match="pagerank is not live"):
        graph.to_pandas("pagerank")


def test_edges_are_keyed_by_their_ends(graph):
    graph.delete()
    graph.create(directed=True, measures="edge_betweenness")
    graph.post(KARATE.edges)
    expected = nx.edge_betweenness_centrality(nx.DiGraph(list(KARATE.edges)), normalized=False)
    assert graph.scores("edge_betweenness", ids=int) == pytest.approx(expected)
    assert graph.top("edge_betweenness", 1)[0].score == pytest.approx(max(expected.values()))


@pytest.mark.parametrize(("other", "words"), [("007", "both '007' and '7'"), ("x", "node 'x'")])
def test_ids_that_cannot_be_told_apart_as_integers_are_refused(graph, other, words):
    graph.post([(7, other)])
    with pytest.raises(InvalidRequestError, match=words):
        graph.scores("closeness", ids=int)


def test_any_id_can_be_named(graph):
    ids = ["a/b", "/", ".", "..", "../..", "%2F", "100%", "a?b#c", "a+b &c", "ü\u2028東京", "x\n"]
    graph.post(itertools.pairwise(ids))
    for place, node in enumerate(ids):
        detail = graph.node(node)
        assert (detail.node, detail.measures["betweenness"].score) == (node, place * (10 - place))
    assert {item.node for item in graph.top("closeness", None, nodes=ids[1:])} == {*ids[1:]}


@pytest.mark.long
def test_parameters_reach_the_measure(graph):
    model = nx.relabel_nodes(KARATE, {0: "a,b*2:c/d%41"})
    graph.post(model.edges)
    weights = {"a,b*2:c/d%41": 3, 5: 1}
    expected = nx.pagerank(model, 0.5, weights, tol=1e-12)
    found = graph.scores("pagerank", alpha=0.5, personalization=weights)
    assert found == pytest.approx({str(node): score for node, score in expected.items()})


@pytest.mark.long
def test_an_old_write_does_not_pin_a_measure_that_is_not_live(graph, stored):
    graph.post([("a", "b")], wait=True)
    assert len(graph.scores("degree")) == 2
    stored.apply({"source": "b", "target": "c"})
    assert len(graph.scores("degree")) == 3


def test_nothing_that_is_asked_for_is_ignored(graph, proxy):
    with pytest.raises(InvalidRequestError, match="no parameter 'weight'"):
        graph.top("betweenness", weight="km")
    with pytest.raises(InvalidRequestError, match="nodes is empty"):
        graph.top("betweenness", nodes=[])
    with pytest.warns(ServiceWarning, match="No node has the attribute 'contry'"):
        graph.top("betweenness", where={"contry": "DE"})
    # A service that lacks a parameter names it in a header, as this one does with a proxy's own.
    proxy.edit_request = lambda target: f"{target}&tracking=1"
    assert graph.top("betweenness") == []
    proxy.edit_request = lambda target: target.replace("/rankings/betweenness", "/nodes")
    with pytest.raises(UnexpectedAnswerError, match="does not know the parameter community"):
        graph.top("betweenness", community=1)


def test_a_filter_is_written_as_the_engine_writes_it():
    where = {"a:b": ["x", 2, 2.5], "flag": True, "c": "d:e"}
    assert conditions_of(where) == conditions_in(where)


def with_more_fields(value):
    """What a later release might answer. The keys of a map are data, so they get nothing."""
    if isinstance(value, list):
        return list(map(with_more_fields, value))
    if not isinstance(value, dict):
        return value
    is_model = value.keys() & {"version", "directed", "every_seconds", "overlap", "rank", "points"}
    return {k: with_more_fields(v) for k, v in value.items()} | ({"new": {}} if is_model else {})


def test_fields_of_a_later_release_are_ignored_at_every_depth(graph, proxy):
    graph.configure(history={"every_seconds": 3600}, communities={})
    graph.post([("a", "b"), ("b", "c")], wait=True)

    def read():
        return graph.status().settings, graph.node("b").measures, graph.top("betweenness")

    before = read()
    proxy.edit_answer = lambda body: json.dumps(with_more_fields(json.loads(body))).encode()
    assert read() == before


@pytest.fixture(scope="module")
def large(service):
    """Over one page of nodes, and no edges. Each insert of a small id moves all others down."""
    graph = service.api.create(measures=["degree"])
    graph.apply([{"op": "insert_node", "node": f"n{x}"} for x in range(10_050)])
    yield graph
    service.api.delete(graph.path)


@pytest.mark.parametrize("limit", [None, 10_020])
def test_a_long_ranking_is_of_one_version_although_the_graph_never_rests(
    client, proxy, large, limit
):
    numbers = itertools.count()

    def change(_):
        large.apply({"op": "insert_node", "node": f"a{limit}-{next(numbers)}"})
        return PASS

    proxy.decide = change
    ranking = client.graph(large.name).ranking("degree", limit)
    whole = large.read("/scores")
    assert (ranking.version, ranking.total) == (whole["version"], len(whole["nodes"]))
    assert [item.node for item in ranking.items] == sorted(whole["nodes"])[:limit]


def test_pages_of_a_resting_graph_fit_together(client, proxy, large):
    ranking = client.graph(large.name).ranking("degree", 10_010, offset=5)
    assert [x.node for x in ranking.items] == sorted(large.read("/scores")["nodes"])[5:10_015]
    assert [seen.query["limit"] for seen in proxy.seen] == [["10000"], ["10"]]


def test_all_also_gives_csv_and_takes_no_limit(large):
    rows = large.get("/rankings/degree", all=True, format="csv", offset=1).text.split()
    assert [row.split(",")[0] for row in rows[1:]] == sorted(large.read("/scores")["nodes"])[1:]
    assert_problem(large.get("/rankings/degree", all=True, limit=5), 422, "Leave out")


def test_a_service_without_all_is_read_in_pages(client, proxy, large):
    # The route of nodes does not know `all`, and says so as an earlier release's rankings do.
    proxy.edit_request = lambda target: re.sub(r"rankings/\w+\?all", "nodes?all", target)
    ranking = client.graph(large.name).ranking("degree", None)
    assert [item.node for item in ranking.items] == sorted(large.read("/scores")["nodes"])


def test_each_thread_reads_what_any_has_written(graph, proxy):
    def write_and_read(node):
        version = graph.post([("hub", node)]).version
        return version, graph.node(node)

    with ThreadPoolExecutor(4) as threads:
        results = list(threads.map(write_and_read, "abcdefghijkl"))
    asked = {x.path[-1]: x.query["min_version"][0] for x in proxy.seen if "/nodes/" in x.path}
    for version, detail in results:
        assert [*map(int, asked[detail.node].split("-"))] >= [*map(int, version.split("-"))]


def test_a_write_to_a_graph_that_another_has_replaced_is_not_waited_for(api, graph, stored):
    version = graph.post([("a", "b")]).version
    api.delete(stored.path)
    api.create(name=stored.name)
    began = time.monotonic()
    assert graph.top("betweenness") == []
    assert time.monotonic() - began < 5
    with pytest.raises(ConflictError, match="deleted and created again"):
        graph.wait(version, timeout=0)


@pytest.mark.long
def test_without_an_engine_a_read_does_not_pass_off_old_scores(lab):
    stack = lab.stack(lease_seconds=1)
    with Client(stack.api.url, trust_env=False, timeout=0.2) as client:
        graph = client.graph()
        graph.create()
        graph.post([("a", "b")], wait=False)
        graph.wait(timeout=30)
        stack.engine.stop()
        with pytest.raises(TimedOutError, match=r"No engine.*first 1 events were accepted"):
            graph.post([("b", "c")], wait=True)
        with pytest.raises(TimedOutError, match="has not reached"):
            graph.top("betweenness")
        assert graph.status(wait=False).backlog == 1
        with Client(stack.api.url, trust_env=False) as other:
            eventually(lambda: other.graph().ranking("betweenness").stale)
            with pytest.warns(ServiceWarning, match="out of date"):
                assert len(other.graph().top("betweenness")) == 2
        lab.engine(stack.server)
        graph.wait(timeout=60)
        assert graph.top("betweenness")[0].node == "b"


def test_the_first_release_never_gets_an_option_that_it_would_ignore_in_silence(graph, proxy):
    graph.post([(0, leaf) for leaf in range(1, 30)])
    # Such a parameter has no effect there, and no header names it.
    proxy.edit_request = lambda target: re.sub(r"\b(all|where|length|probe)=[^&]*", "", target)
    assert len(graph.top("closeness", None)) == len(graph.scores("closeness", ids=int)) == 30
    with pytest.raises(UnexpectedAnswerError, match="parameter where"):
        graph.top("closeness", where={"country": "DE"})
    with pytest.raises(UnexpectedAnswerError, match="parameter length"):
        graph.import_file(b"source,target,km\na,b,2\n", length="km")
    assert not proxy.requests("POST", "/import")
