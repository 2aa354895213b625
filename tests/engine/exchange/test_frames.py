"""Frames of pandas, Polars and Arrow, in and out."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from centralive import EngineError, Event, InputWarning, InvalidParameterError, LiveGraph
from tests.support.oracles import assert_scores_equal, networkx_scores

KARATE = nx.karate_club_graph()
BIG = 2**62 + 1
NOON = datetime(2024, 1, 31, 12, tzinfo=UTC)

each_library = pytest.mark.parametrize(
    "frame_of", [pd.DataFrame, pl.DataFrame, pa.table], ids=["pandas", "polars", "arrow"]
)


def path(**more):
    return {"source": [1, 2], "target": [2, 3], **more}


@each_library
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_scores_join_back_onto_an_integer_index(frame_of, kind):
    edges = nx.to_pandas_edgelist(KARATE)
    model = nx.from_pandas_edgelist(edges, edge_attr="weight", create_using=kind)
    graph = LiveGraph(frame_of(edges.to_dict("list")), directed=model.is_directed())
    members = pd.DataFrame({"club": dict(KARATE.nodes(data="club"))}).join(graph.to_pandas())
    assert list(members) == ["club", "betweenness", "closeness"]
    for measure in graph.measures:
        assert_scores_equal(members[measure].to_dict(), networkx_scores(model, measure))
    assert nx.utils.graphs_equal(graph.to_networkx(), model)


def as_pandas(dtype, values=(1, 2, 3)):
    series = pd.Series(list(values), dtype=dtype)
    return pd.DataFrame({"source": series[:2].array, "target": series[1:].array}), list(values)


def as_polars(dtype, values=(1, 2, 3)):
    series = pl.Series(values, dtype=dtype)
    return pl.DataFrame({"source": series[:2], "target": series[1:]}), list(values)


DAYS = [date(2024, 1, day) for day in (1, 2, 3)]
IDS = [
    *map(as_pandas, ["int8", "uint64", "Int64", "int64[pyarrow]", "category", "object"]),
    *map(as_pandas, ["float64", "float32", "Float64", "double[pyarrow]"]),
    *(as_pandas(x, "abc") for x in ("str", "string[python]", "string[pyarrow]", "category")),
    *(as_pandas(x, [BIG, BIG + 1, BIG + 2]) for x in ("int64", "Int64", "category")),
    *(as_pandas(x, [(0, 0), (0, 1), (1, 1)]) for x in ("object", "category")),
    *(as_pandas(x, ["a\0b", "a\0c", ""]) for x in ("object", "string[python]", "str")),
    as_pandas(pd.ArrowDtype(pa.string()), "abc"),
    as_pandas("float64", [0.5, 1.0, 1.5]),
    as_pandas("datetime64[ns]", list(map(pd.Timestamp, DAYS))),
    *map(as_polars, [pl.UInt8, pl.Int64, pl.Int128, pl.Float64]),
    *(as_polars(x, ["a", "b", "c"]) for x in (pl.String, pl.Categorical, pl.Enum(list("zcba")))),
    as_polars(pl.Date, DAYS),
    (pd.DataFrame({"source": [BIG, 2], "target": [2.0, 3.0]}), [BIG, 2, 3]),
    (pd.DataFrame({"source": np.uint64([BIG, 2]), "target": [2, -BIG]}), [BIG, 2, -BIG]),
    (pd.DataFrame(path()).set_index(["source", "target"]), [1, 2, 3]),
    (pd.DataFrame(path(), index=[7, 7]), [1, 2, 3]),
    (pa.record_batch(path()), [1, 2, 3]),
    (pa.table({"source": pa.chunked_array([["a"], ["b"]]), "target": ["b", "c"]}), [*"abc"]),
    (
        pa.table({"source": pa.array(["a", "b"]).dictionary_encode(), "target": ["b", "c"]}),
        [*"abc"],
    ),
    (pa.concat_tables([pa.table(path())[:1], pa.table(path())[1:]]), [1, 2, 3]),
]


@pytest.mark.parametrize(("frame", "nodes"), IDS)
def test_ids_of_any_type_come_back_exactly(frame, nodes):
    graph = LiveGraph.from_pandas(frame, directed=True)
    assert repr(graph.edges()) == repr([(*nodes[:2], 1.0), (*nodes[1:], 1.0)])
    assert graph.to_pandas()["betweenness"].to_dict() == dict(zip(nodes, [0, 1, 0], strict=True))


@each_library
@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        (path(source=[1, None]), {}, "row 1: source is missing"),
        (path(target=[float("nan"), 3.0]), {}, "row 0: target is missing"),
        (path(target=["a", None]), {}, "row 1: target is missing"),
        (path(target=[1.0, 2.0**53]), {}, "row 1: target is 9007199254740992.0, a float"),
        (path(target=[[1], [2]]), {}, "row 0: target is"),
        ({"from": [1], "to": [2]}, {}, "source=…, target=…). It has 'from', 'to'"),
        (path(), {"target": "source"}, "Name two columns"),
        (path(), {"weight": "weight"}, "no column 'weight'. Pass weight="),
        (path(), {"distance": "length"}, "no column 'length'"),
        (
            path(weight=[1, 0]),
            {},
            "row 1: weight is 0. Use a finite number above 0, or pass weight=None",
        ),
        (path(weight=["1", "2"]), {}, "row 0: weight is '1'"),
        (path(weight=[True, True]), {}, "row 0: weight is True"),
        (path(km=[1, None]), {"length": "km"}, "row 1: length is missing"),
        (path(km=[1, -1]), {"length": "km"}, "row 1: km is -1"),
        (path(km=[timedelta(1)] * 2), {"length": "km"}, "row 0: km is"),
        (path(km=[1, 1]), {"length": "km", "distance": "hops"}, "length has no use"),
        (path(at=[1.0, 1.7e12]), {"time": "at"}, "row 1: at is 1700000000000.0. Use Unix seconds"),
        (path(at=[NOON, None]), {"time": "at"}, "row 1: the time is missing"),
        (path(op=["insert", "add"]), {}, "row 1: op is 'add'"),
        (path(op=["insert", "delete_node"]), {}, "row 1: source is given"),
        (path(), {"node": "id"}, "Pass a frame as nodes"),
    ],
)
def test_a_bad_frame_is_refused_with_its_row_and_column(frame_of, columns, options, words):
    with pytest.raises(EngineError, match=re.escape(words)):
        LiveGraph.from_pandas(frame_of(columns), **options)


def test_other_objects_than_a_plain_frame_are_refused():
    twice = pd.DataFrame([[1, 2, 3]], columns=["source", "target", "target"])
    for frame, words in (pl.LazyFrame(path()), "collect"), (twice, "several columns"):
        with pytest.raises(InvalidParameterError, match=words):
            LiveGraph(frame)
    with pytest.raises(InvalidParameterError, match="is a dict"):
        LiveGraph.from_pandas(path())


@each_library
@pytest.mark.parametrize(
    ("columns", "options", "words", "edges"),
    [
        (path(amount=[5, 6], length=[1, 1]), {}, "not read: 'amount', 'length'", [1, 1]),
        (path(time=[5, 4]), {}, "not read: 'time'", [1, 1]),
        (path(weight=[None, 2.5]), {}, "1 edges have no weight", [1, 2.5]),
        (path(amount=[5, 6]), {"weight": "amount"}, "shortest paths count hops", [5, 6]),
        (path(target=[2, 2]), {}, "1 self-loops", [1]),
        (path(target=[2, 1], weight=[3, 4]), {}, "The last weight counts", [4]),
        (path(target=["2", "3"]), {}, "2 and '2' are two nodes", [1, 1]),
        (path(km=[0, 1]), {"length": "km"}, "the length 0", [1, 1]),
        (path(km=[1e-9, 1]), {"length": "km"}, "shorter than one step", [1, 1]),
        (path(), {"distance": "inverse_weight"}, "No weights were read", [1, 1]),
    ],
)
def test_nothing_is_left_out_in_silence(frame_of, columns, options, words, edges):
    with pytest.warns(InputWarning, match=words) as notes:
        graph = LiveGraph.from_pandas(frame_of(columns), **options)
    assert [weight for *_, weight in graph.edges()] == edges
    assert [note.filename for note in notes] == [__file__]


@each_library
def test_weights_and_lengths_are_read_as_asked(frame_of):
    frame = frame_of(path(weight=[Decimal("0.5"), Decimal("4.0")]))
    assert LiveGraph(frame).edges() == [(1, 2, 0.5), (2, 3, 4)]
    assert LiveGraph.from_pandas(frame, weight=None).edges() == [(1, 2, 1), (2, 3, 1)]
    roads = LiveGraph.from_pandas(frame, length="weight")
    assert (roads.lengths(), roads.edges()[0]) == ({(1, 2): 0.5, (2, 3): 4}, (1, 2, 1))
    paid = frame_of({"a": [1, 2, 1], "b": [2, 1, 2], "sum": [1, 2, 4]})
    graph = LiveGraph.from_pandas(
        paid, "a", "b", weight="sum", distance="hops", repeats="sum", directed=True
    )
    assert graph.edges() == [(1, 2, 5), (2, 1, 2)]


def times_in(zone, unit="ns"):
    series = pd.Series([NOON + timedelta(days=1), NOON]).dt.as_unit(unit)
    return series.dt.tz_convert(zone)


@pytest.mark.parametrize(
    "frame",
    [
        *(
            pd.DataFrame(path(time=times))
            for times in (
                times_in(None),
                times_in("Asia/Tokyo", "s"),
                times_in("UTC").astype(pd.ArrowDtype(pa.timestamp("us", "Asia/Tokyo"))),
                times_in(None).astype("timestamp[ms][pyarrow]"),
                times_in("UTC").astype("category"),
                [NOON.timestamp() + 86400, NOON.timestamp()],
                ["2024-02-01T13:00+01:00", "2024-01-31T12:00"],
            )
        ),
        pl.from_pandas(pd.DataFrame(path(time=times_in("Asia/Tokyo")))),
        pa.table(path(time=times_in("Asia/Tokyo"))),
    ],
)
def test_rows_pass_through_the_window_and_the_history_in_order_of_time(frame):
    graph = LiveGraph(frame, window_seconds=86401, history={"every_seconds": 43200})
    assert [x.node for x in graph.top("closeness", at=NOON)] == [2, 3]
    graph.apply([], until=NOON + timedelta(seconds=86400.5))
    assert graph.edge_count == 2
    graph.apply([], until=NOON + timedelta(seconds=86401))
    assert graph.edges() == [(2, 1, 1)]


@each_library
def test_a_day_is_its_midnight(frame_of):
    graph = LiveGraph(frame_of(path(time=DAYS[:2])), window_seconds=86401)
    graph.apply([], until="2024-01-02T00:00:01")
    assert graph.edges() == [(2, 3, 1)]


@each_library
def test_a_frame_of_events_does_what_the_events_do(frame_of):
    events = [
        Event("insert", 1, 2, 3.0),
        Event("insert_node", node=9),
        Event("insert", 2, 3, 1.0),
        Event("insert", 3, 4, 1.0),
        Event("delete", 3, 2),
        Event("delete_node", node=4),
    ]
    frame = frame_of({name: [getattr(x, name) for x in events] for name in Event._fields[:5]})
    later, plain = LiveGraph(nx.Graph()), LiveGraph()
    assert plain.what_if(frame).new_nodes == ["1", "2", "3", "9"]
    later.apply(frame)
    plain.apply(frame)
    for graph in LiveGraph(frame), later:
        assert (graph.nodes(), graph.edges()) == ([1, 2, 9, 3], [(1, 2, 3)])
    plain.apply(frame_of({"source": [3], "target": ["9"], "weight": [2]}))
    plain.apply(frame_of({"source": [9], "target": ["9"]}))
    assert plain.edges() == [("1", "2", 3), ("9", "3", 2)]
    with pytest.raises(EngineError, match="the column 'amount'"):
        later.apply(frame_of(path(amount=[1, 2])))
    with pytest.raises(EngineError, match="row 0: length is reserved"):
        later.apply(frame_of(path(length=[1, 2])))


@each_library
def test_a_frame_of_nodes_gives_attributes_and_isolated_nodes(frame_of):
    people = {"id": [3, 9], "land": ["DE", None], "age": [None, 4.5], "vip": [True, False]}
    with pytest.warns(InputWarning, match="2 values of these node attributes .*'tags', 'born'"):
        graph = LiveGraph(
            frame_of(path()), nodes=frame_of(people | {"tags": [[1], None], "born": [None, NOON]})
        )
    assert repr(dict(graph.to_networkx().nodes(data=True))) == repr(
        {3: {"land": "DE", "vip": True}, 9: {"age": 4.5, "vip": False}, 1: {}, 2: {}}
    )
    assert [place.node for place in graph.top("closeness", where={"land": "DE"})] == [3]
    named = frame_of({"who": [3], "land": ["DE"]})
    assert LiveGraph.from_pandas(frame_of(path()), nodes=named, node="who").attributes(3)
    assert LiveGraph([(1, 3)], nodes=frame_of(people)).attributes("9")["age"] == 4.5
    for nodes, words in (
        (named, "node="),
        (frame_of({"node": [1, 1]}), "1 stands for more than one node"),
        (frame_of({"node": [1, None]}), "row 1 of nodes: node is missing"),
    ):
        with pytest.raises(EngineError, match=words):
            LiveGraph(frame_of(path()), nodes=nodes)


def test_the_index_of_a_frame_of_nodes_has_the_ids():
    people = pd.DataFrame({"big": pd.array([BIG, None, 2, 3], dtype="Int64")})
    graph = LiveGraph(pd.DataFrame(path()), nodes=people)
    back = graph.to_pandas((), attributes=True)
    pd.testing.assert_frame_equal(back, people.rename_axis("node"), check_index_type="equiv")
    cells = pd.DataFrame({"x": [0, 0], "y": [0, 1], "wet": [True, False]}).set_index(["x", "y"])
    grid = LiveGraph(pd.DataFrame({"source": [(0, 0)], "target": [(0, 1)]}), nodes=cells)
    cells["closeness"] = grid.to_pandas()["closeness"]
    assert (grid.attributes((0, 0)), list(cells["closeness"])) == ({"wet": True}, [1, 1])


def test_a_node_that_expires_and_returns_within_the_frame_has_its_attributes():
    frame = pd.DataFrame({"source": [1, 3, 1], "target": [2, 4, 4], "time": [0, 100, 200]})
    people = pd.DataFrame({"node": [1, 2], "land": ["DE", "FR"]})
    graph = LiveGraph(frame, nodes=people, window_seconds=10, expire_nodes=True)
    assert dict(graph.to_networkx().nodes(data=True)) == {1: {"land": "DE"}, 4: {}}


def test_the_scores_of_edges_merge_back_whichever_way_round_the_rows_are():
    model = nx.Graph(KARATE.edges)
    roads = nx.to_pandas_edgelist(model).sample(frac=1, random_state=1)
    roads["km"] = np.arange(len(roads)) % 3 + 1
    graph = LiveGraph.from_pandas(roads, length="km", measures=["edge_betweenness", "degree"])
    graph.delete_node(11)
    roads = roads[roads["target"] != 11]
    expected = nx.edge_betweenness_centrality(
        nx.from_pandas_edgelist(roads, edge_attr="km"), weight="km"
    )
    merged = roads.merge(graph.edges_to_pandas(normalized=True, both_ways=True), how="left")
    assert list(merged) == ["source", "target", "km", "weight", "length", "edge_betweenness"]
    assert list(merged["km"]) == list(merged["length"])
    for u, v, *_, score in merged.itertuples(index=False):
        assert score == pytest.approx(expected.get((u, v), expected.get((v, u))))
    assert (len(graph.edges_to_pandas()), list(graph.to_pandas())) == (len(roads), ["degree"])


def test_other_measures_can_be_columns():
    graph = LiveGraph(nx.Graph(KARATE.edges), measures=())
    frame = graph.to_pandas(["betweenness", "pagerank:alpha=0.5"], normalized=True)
    assert frame["betweenness"].to_dict() == pytest.approx(nx.betweenness_centrality(KARATE))
    expected = nx.pagerank(KARATE, 0.5, weight=None, tol=1e-12)
    assert frame["pagerank:alpha=0.5"].to_dict() == pytest.approx(expected)
    with pytest.raises(InvalidParameterError, match="Use edges_to_pandas"):
        graph.to_pandas("edge_betweenness")
    graph.insert_node(0, {"degree": "PhD"})
    with pytest.raises(InvalidParameterError, match="a measure and a node attribute"):
        graph.to_pandas("degree", attributes=True)


@each_library
def test_an_empty_frame_gives_an_empty_graph_that_keeps_later_nodes(frame_of):
    graph = LiveGraph(frame_of({"source": [], "target": [], "weight": []}))
    assert (graph.to_pandas().shape, graph.edges_to_pandas().shape) == ((0, 2), (0, 3))
    graph.insert_edge(BIG, 0.5)
    assert list(graph.to_pandas().index) == [BIG, 0.5]


def test_an_index_that_is_not_read_is_reported():
    frame = pd.DataFrame(path(when=pd.to_datetime(["2024-01-01", "2024-03-01"]))).set_index("when")
    with pytest.warns(InputWarning, match="not read: 'when'"):
        LiveGraph(frame, window_seconds=60)
