import asyncio
import json
from datetime import UTC, date, datetime
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from centralive.client import (
    AsyncClient,
    Client,
    InvalidRequestError,
    NoAnswerError,
    NotFoundError,
    Patience,
    ServiceWarning,
    TooLargeError,
)
from engine import Event, LiveGraph
from tests.support.proxy import LOSE, PASS, Canned

NOON = datetime(2024, 1, 31, 12, tzinfo=UTC)

pytestmark = pytest.mark.filterwarnings("error::centralive.client.ServiceWarning")


def edges_in(graph, stored):
    edges = stored.read("/edges", min_version=graph.wait().version)["edges"]
    return sorted((*sorted([x["source"], x["target"]]), x["weight"]) for x in edges)


def sent(proxy):
    return [event for seen in proxy.requests("POST", "/events") for event in json.loads(seen.body)]


def test_every_form_of_event_arrives(graph, stored):
    events = [
        Event("insert", "a", 1, weight=2),
        {"source": np.str_("b"), "target": np.int32(2), "weight": np.float32(0.5)},
        ("c", np.int64(3)),
        ["d", 4, Decimal("2.5")],
        ("e", 5, {"weight": 7}),
        next(pd.DataFrame({"source": ["f"], "target": [6]}).itertuples(index=False)),
        Event("insert_node", node=1, attributes={"big": np.bool_(True)}),
    ]
    assert graph.post(event for event in events).accepted == 7
    graph.post(Event("delete", "c", 3))
    graph.post({"source": "g", "target": 7})
    graph.post(("h", 8, 3))
    weights = {"1a": 2, "2b": 0.5, "4d": 2.5, "5e": 7, "6f": 1, "7g": 1, "8h": 3}
    assert edges_in(graph, stored) == [(*ends, weight) for ends, weight in weights.items()]
    assert stored.read("/nodes/1")["attributes"] == {"big": True}


def test_every_form_of_time_is_the_same_moment(graph, proxy):
    times = [
        NOON,
        NOON.replace(tzinfo=None),
        np.datetime64("2024-01-31T12:00:00.000000000"),
        pd.Timestamp("2024-01-31 13:00", tz="Europe/Berlin"),
        np.int64(NOON.timestamp()),
    ]
    graph.post([Event("insert", 1, 2, time=time) for time in [*times, date(2024, 1, 31)]])
    assert [x["time"] - NOON.timestamp() for x in sent(proxy)] == [0] * 5 + [-12 * 3600]


def test_a_third_value_is_the_length_on_a_graph_with_lengths(graph, stored):
    graph.delete()
    graph.create(distance="length")
    graph.post([("a", "b", 12.5)], wait=True)
    assert stored.read("/edges")["edges"][0]["length"] == 12.5


PAYMENTS = pd.DataFrame(
    {
        "payer": [1, 2, 2**60 + 1],
        "payee": ["a", "b", "c"],
        "amount": [2.5, np.nan, 4],
        "when": pd.to_datetime(["2024-01-31 13:00", None, "2024-01-31 13:01"]).tz_localize("CET"),
    },
    index=[7, 7, 0],
)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype({"payee": "category", "payer": object}),
        lambda frame: frame.set_index(["payer", "payee"]),
        lambda frame: frame.assign(when=frame.when.dt.tz_convert(None).dt.as_unit("ns")),
        lambda frame: pl.from_pandas(frame, nan_to_null=False),
        lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    ],
)
def test_a_frame_is_read_by_its_columns(graph, proxy, convert):
    graph.post(convert(PAYMENTS), source="payer", target="payee", weight="amount", time="when")
    assert sent(proxy) == [
        {"source": 1, "target": "a", "weight": 2.5, "time": NOON.timestamp()},
        {"source": 2, "target": "b"},
        {"source": 2**60 + 1, "target": "c", "weight": 4, "time": NOON.timestamp() + 60},
    ]


def test_a_frame_may_mix_ops_although_its_ids_then_become_floats(graph, stored):
    rows = [
        {"source": 1, "target": 2},
        {"source": 2, "target": 3},
        {"op": "delete_node", "node": 1},
    ]
    graph.post(pd.DataFrame(rows))
    assert edges_in(graph, stored) == [("2", "3", 1)]


def test_a_frame_of_nodes_sets_attributes(graph):
    people = pd.DataFrame({"id": [1, 2], "weight": [70.5, np.nan], "born": [NOON, pd.NaT]})
    graph.post(people, node="id")
    assert graph.attributes().attributes == {"1": {"weight": 70.5, "born": NOON.isoformat()}}
    assert graph.status().nodes == 2


def test_a_frame_of_nodes_keeps_its_time_and_its_index_as_attributes(graph):
    stops = pd.DataFrame({"id": [1], "time": [5], "zone": ["A"]}).set_index("zone")
    graph.post(stops, node="id")
    assert graph.attributes().attributes == {"1": {"time": 5, "zone": "A"}}


def test_a_frame_of_edges_warns_of_an_unused_index_and_of_a_column_named_node(graph):
    frame = pd.DataFrame({"source": [1], "target": [2], "node": ["x"], "when": [NOON]})
    with pytest.warns(ServiceWarning, match="not posted: 'when', 'node'"):
        graph.post(frame.set_index("when"))
    assert graph.status().edges == 1


ROADS = pd.DataFrame({"source": [1, 2, 1, 2], "target": [2, 3, 3, 1], "length": [1, 1, 5, 9.0]})


@pytest.mark.filterwarnings("ignore::engine.errors.InputWarning")
@pytest.mark.parametrize(
    "convert", [pd.DataFrame, pl.from_pandas, lambda x: [*x.itertuples(False, None)]]
)
def test_parallel_edges_get_a_warning_whose_advice_gives_the_librarys_scores(graph, convert):
    graph.delete()
    graph.create(distance="length")
    with pytest.warns(ServiceWarning, match="1 edges .* sort them by falling length"):
        graph.post(convert(ROADS))
    graph.post(convert(ROADS.sort_values("length", ascending=False)))
    expected = LiveGraph.from_pandas(ROADS, length="length").scores("closeness")
    assert graph.scores("closeness", ids=int) == pytest.approx(expected)


def test_opposite_arcs_are_not_parallel(graph):
    graph.delete()
    graph.create(distance="length", directed=True)
    assert graph.post(ROADS).accepted == 4


@pytest.mark.parametrize("times", [[30, 10], ["2024-01-31T12:00Z", "2024-01-31T13:00+02:00"]])
def test_rows_out_of_order_get_a_warning_where_their_order_counts(graph, times):
    newest_first = pd.DataFrame({"source": 1, "target": 2, "time": times})
    graph.post(newest_first)
    graph.post(newest_first[::-1].assign(weight=[1, 2]))
    with pytest.warns(ServiceWarning, match="Sort the table by 'time'"):
        graph.post(newest_first.assign(op=["delete", "insert"]))
    graph.configure(history={"every_seconds": 3600}, clock="event")
    with pytest.warns(ServiceWarning, match="Sort the table by 'time'"):
        graph.post(newest_first)


def test_a_column_that_is_not_posted_gets_a_warning_at_the_callers_line(graph):
    frame = pd.DataFrame({"source": [1], "target": [2], "amount": [3], "weight": [-1]})
    with pytest.warns(ServiceWarning, match="not posted: 'amount'\\.") as caught:
        graph.post(frame, weight=None)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("events", "columns", "words"),
    [
        (PAYMENTS, {}, "no column for source"),
        (PAYMENTS, {"source": "payer", "target": "payye"}, "'payye', and the frame has no"),
        (PAYMENTS[["payer"]], {"source": "payer", "target": "payer"}, "both 'payer'"),
        (pd.DataFrame({"source": [1, None], "target": 2}), {}, r"\[1\]: source is missing"),
        (pd.DataFrame({"source": [2.0**60], "target": 2}), {}, "source is 1.15"),
        (pd.DataFrame({"source": np.float32([2**24]), "target": 2}), {}, "source is 16777216.0"),
        (pd.DataFrame({"source": 1, "target": 2, "time": [1.7e12]}), {}, "not milliseconds"),
        ([(1, 2)], {"source": "payer"}, "not a data frame"),
        ([(1, 2), (NOON, 2)], {}, r"\[1\]: source is datetime"),
        ([(1, 2, float("nan"))], {}, "weight is nan"),
        ([(1, 2, {"colour": "red"})], {}, "colour is not a known field"),
        ([("\ud800", 2)], {}, r"\[0\]: .*JSON"),
        ([Event("insert", 1, 2, time=pd.NaT)], {}, "time is NaT"),
        ([Event("insert", 1, 2, time=np.datetime64("NaT"))], {}, "time is .*NaT"),
        ([Event("insert", 1, 2, time=np.timedelta64(5, "ns"))], {}, "time is"),
        (["ab"], {}, "'ab' is not an event"),
        (list(PAYMENTS[["payer", "payee"]].itertuples()), {}, "row number"),
        (np.array([[1, 2]]), {}, "tolist"),
        (nx.grid_2d_graph(2, 2), {}, "Pass its edges"),
        (nx.MultiGraph([(1, 2)]).edges, {}, "keys, not weights"),
        ("edges.csv", {}, "import_file"),
        (pl.LazyFrame({"source": [1]}), {}, "collect"),
    ],
)
def test_bad_input_is_refused_with_its_cause(graph, events, columns, words):
    with pytest.raises(InvalidRequestError, match=words) as caught:
        graph.post(events, **columns)
    assert (caught.value.accepted, graph.status().nodes) == (0, 0)


@pytest.mark.parametrize("bad", [(1, 2, -1), (1, 2, NOON)], ids=["by the service", "by the client"])
def test_an_error_counts_in_the_callers_input(graph, bad):
    events = [(node, node + 1) for node in range(30)]
    with pytest.raises(InvalidRequestError, match=r"^events\[23\]: weight.* first 20 ev") as caught:
        graph.post(iter([*events[:23], bad, *events[23:]]), batch_size=10)
    error = caught.value
    assert (error.accepted, error.position, error.field) == (20, 23, "weight")
    assert graph.status().edges == 20


def test_one_batch_is_all_or_nothing(graph):
    with pytest.raises(InvalidRequestError, match=r"\[12000\].*No event was accepted"):
        graph.post([*[(1, 2)] * 12_000, (1, "")], batch_size=None)
    assert graph.status().nodes == 0


def test_an_exception_of_the_input_says_how_far_the_post_got(graph):
    with pytest.raises(ZeroDivisionError) as caught:
        graph.post(((x, 9 // x) for x in range(5, -1, -1)), batch_size=2)
    assert "The first 4 events" in caught.value.__notes__[0]


def test_posting_nothing_still_needs_the_graph(client, graph):
    assert graph.post([], wait=True).accepted == 0
    with pytest.raises(NotFoundError):
        client.graph("absent").post([])


def test_batches_shrink_to_what_a_proxy_allows(graph, stored, proxy):
    proxy.decide = lambda seen: Canned(413) if len(seen.body) > 1000 else PASS
    graph.configure(repeats="sum")
    assert graph.post([("a", "b")] * 300).accepted == 300
    assert edges_in(graph, stored) == [("a", "b", 300)]
    with pytest.raises(TooLargeError, match=r"events\[1\].*413.*proxy.*first 1 ") as caught:
        graph.post([("a", "b"), ("a", "b" * 1000)])
    assert (caught.value.accepted, caught.value.position) == (1, 1)


def test_a_lost_answer_does_not_double_a_batch(graph, stored, proxy):
    graph.configure(repeats="sum")
    proxy.script += [PASS, LOSE, LOSE, Canned(502), PASS, LOSE]
    assert graph.post([("a", "b")] * 30, batch_size=10).accepted == 30
    keys = [seen.headers["idempotency-key"] for seen in proxy.requests("POST")]
    assert (len(keys), len(set(keys))) == (7, 3)
    assert edges_in(graph, stored) == [("a", "b", 30)]


def test_a_post_that_gave_up_can_go_on_under_its_key(graph, stored, proxy):
    graph.configure(repeats="sum")
    events = [("a", "b")] * 30
    proxy.script += [PASS, LOSE]
    with (
        Client(proxy.url, trust_env=False, patience=Patience(outage=0)) as hasty,
        pytest.raises(NoAnswerError, match=r"first 10 .* next 10 may have been") as caught,
    ):
        hasty.graph(graph.name).post(events, batch_size=10)
    assert caught.value.may_have_happened
    graph.post(events, batch_size=10, idempotency_key=caught.value.idempotency_key)
    assert edges_in(graph, stored) == [("a", "b", 30)]


def test_a_jump_in_time_is_not_overlooked(graph):
    graph.configure(window_seconds=10)
    with pytest.warns(ServiceWarning, match="window"):
        receipt = graph.post([Event("insert", 1, 2, time=x) for x in (0, 99, 100)], batch_size=1)
    assert receipt.warning


def test_the_asynchronous_client_posts_from_an_asynchronous_source(graph, stored, proxy):
    async def edges():
        for node in range(5):
            await asyncio.sleep(0)
            yield node, node + 1

    async def main():
        async with AsyncClient(proxy.url, trust_env=False) as client:
            proxy.script.append(LOSE)
            receipt = await client.graph(graph.name).post(edges(), batch_size=2, wait=True)
        # A notebook has a running loop too.
        return receipt.accepted, graph.status().edges

    assert asyncio.run(main()) == (5, 5)
    with pytest.raises(InvalidRequestError, match="Use AsyncClient"):
        graph.post(edges())


@pytest.mark.long
def test_a_post_fits_itself_to_the_limits_of_the_service(lab):
    api = lab.stack(max_batch_events=700, max_body_bytes=15_000, max_backlog=1000).api
    with Client(api.url, trust_env=False) as client:
        graph = client.graph()
        graph.create(repeats="sum", measures="degree")
        frame = pd.DataFrame({"source": np.arange(12_000) % 3, "target": "hub"})
        assert graph.post(frame, wait=True).accepted == 12_000
    assert [edge["weight"] for edge in api.graph().read("/edges")["edges"]] == [4000] * 3
