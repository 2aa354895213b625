"""Objects that iterate as something other than edges are read right, or refused with the fix."""

import io
import re
from collections import namedtuple
from datetime import UTC, datetime
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from api_schemas.events import BadEventError, parse_events
from engine import Event, InvalidEventError, InvalidParameterError, LiveGraph
from tests.support.oracles import assert_scores_equal, networkx_scores

PATH = [("a", "b", 5.0), ("b", "c", 1.0)]
FRAME = pd.DataFrame(PATH, columns=["source", "target", "weight"])
MATRIX = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 0, 0]])
Payment = namedtuple("Payment", "target source weight")


def weighted(kind):
    graph = kind()
    graph.add_weighted_edges_from(PATH)
    return graph


@pytest.mark.parametrize(
    "edges",
    [
        [{"source": "a", "target": "b", "weight": 5}, ("b", "c")],
        [Event("insert", "a", "b", 5), ("b", "c"), ("a", "c"), Event("delete", "a", "c")],
        {("a", "b"): 5, ("b", "c"): None},
        {("a", "b"): {"weight": 5}, ("b", "c"): {}},
        [Payment("b", "a", 5), Payment("c", "b", 1)],
        weighted(nx.Graph),
        weighted(nx.MultiDiGraph),
        weighted(nx.Graph).edges(data=True),
        weighted(nx.MultiGraph).edges(data="weight"),
        weighted(nx.MultiGraph).edges(keys=True, data=True),
        igraph.Graph.TupleList(PATH, weights=True),
        list(FRAME.itertuples(index=False)),
        [row for _, row in FRAME[["target", "source", "weight"]].iterrows()],
        FRAME.to_records(index=False),
        FRAME.to_dict("records"),
        FRAME.to_numpy(),
        FRAME,
    ],
    ids=lambda edges: type(edges).__name__,
)
def test_edges_and_weights_are_read(edges):
    assert sorted(LiveGraph(edges, directed=False).edges()) == PATH


def test_the_keys_of_a_multigraph_are_not_weights():
    graph = nx.MultiGraph([("a", "b", 7, {}), ("a", "b", 8, {})])
    for view in graph.edges, graph.edges("a", keys=True):
        assert LiveGraph(view).edges() == [("a", "b", 1)]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_a_networkx_graph_keeps_its_direction_and_all_its_nodes(kind):
    model = kind(nx.grid_2d_graph(3, 3).edges)
    model.add_node("alone")
    graph = LiveGraph(model)
    assert (graph.directed, graph.node_count, graph.edge_count) == (model.is_directed(), 10, 12)
    expected = networkx_scores(model, "betweenness")
    assert_scores_equal(graph.scores("betweenness"), expected)
    assert LiveGraph(kind([(1, 2)]).edges(data=True)).directed == model.is_directed()
    assert LiveGraph(model, directed=True).edge_count == model.to_directed().number_of_edges()


def test_timed_events_in_the_list_of_edges_pass_through_the_window():
    events = [{"source": "a", "target": "b", "time": 0}, {"source": "b", "target": "c", "time": 70}]
    assert LiveGraph(events, window_seconds=60).edges() == [("b", "c", 1)]


@pytest.mark.parametrize(
    ("edges", "advice"),
    [
        (FRAME.itertuples(), "index=False"),
        ({"source": ["a", "b"], "target": ["b", "c"]}, 'zip(d["source"], d["target"])'),
        ({"a": ["b"], "b": ["c"]}, "[(u, v) for u in d for v in d[u]]"),
        (nx.to_dict_of_lists(nx.grid_2d_graph(2, 2)), "dict of neighbours"),
        (nx.to_dict_of_dicts(nx.grid_2d_graph(2, 2)), "dict of neighbours"),
        (nx.path_graph(3).degree, "the graph itself"),
        (nx.grid_2d_graph(2, 2).nodes, "the graph itself"),
        (MATRIX, "from_scipy(matrix)"),
        (np.array([[0, 1, 2], [1, 2, 3]]), "array.T"),
        (np.array([[0, 1, 1], [1, 0, 1], [1, 1, 1]]), "from_scipy(matrix)"),
        ([b"ab"], "is not (source, target)"),
        ([{"a", "b", "c"}], "no order"),
        (Path("edges.csv"), "read_graph(path)"),
        (io.StringIO("a b\n"), "read_graph(path)"),
        (Event("insert", "a", "b"), "Pass a list"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_objects_are_refused_with_the_fix(edges, advice):
    with pytest.raises(InvalidEventError, match=re.escape(advice)):
        LiveGraph(edges)


def test_the_entries_of_matrices_and_frames_give_text_ids():
    m = scipy.sparse.csr_array(MATRIX).tocoo()
    for edges in zip(m.row, m.col, m.data, strict=True), zip(*MATRIX.nonzero(), strict=True):
        assert LiveGraph(edges).edges() == [("0", "1", 1), ("1", "2", 1), ("2", "3", 1)]
    assert LiveGraph(zip(FRAME["source"], FRAME["target"], strict=True)).edge_count == 2


def test_other_arguments_are_not_taken_apart_either():
    graph = LiveGraph(nodes="ada", communities={})
    assert graph.nodes() == ["ada"]
    with pytest.raises(InvalidEventError, match="Put it in a list"):
        graph.apply({"source": "a", "target": "b"})
    with pytest.raises(InvalidParameterError, match="list of lists"):
        graph.score_communities({"ada": 1})


NOON = datetime(2024, 1, 31, 12, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("time", "seconds"),
    [
        (NOON, NOON),
        (str(int(NOON)), NOON),
        ("2024-01-31T13:00:00+01:00", NOON),
        ("20240131", NOON - 12 * 3600),
        ("202401311200", NOON),
        (1_700_000_000_000, None),
        ("1701011200000", None),
        ("0001-01-01", None),
        ("nan", None),
        (True, None),
    ],
)
def test_the_library_and_the_service_read_a_time_alike(time, seconds):
    event = {"source": "a", "target": "b", "time": time}
    graph = LiveGraph(window_seconds=60)
    if seconds is None:
        with pytest.raises(InvalidEventError, match="time is"):
            graph.apply([event])
        with pytest.raises(InvalidEventError, match="time is"):
            graph.apply([], until=time)
        with pytest.raises(BadEventError, match="time is"):
            parse_events([event])
        return
    assert parse_events([event])[0].time == seconds
    graph.apply([event], until=seconds + 59)
    assert graph.edge_count == 1
    graph.apply([], until=seconds + 60)
    assert graph.edge_count == 0
