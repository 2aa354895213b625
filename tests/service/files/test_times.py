"""Times in GEXF and in files of events."""

import json
import random
from datetime import UTC, datetime

import networkx as nx
import pytest

from service.files.loads import as_batch
from service.files.source import FileError
from tests.support.files import by_networkx, read, said

DAY = datetime(2024, 1, 31, tzinfo=UTC).timestamp()


def gexf(edges, nodes='<node id="a"/><node id="b"/>'):
    graph = f'<graph mode="dynamic"><nodes>{nodes}</nodes><edges>{edges}</edges></graph>'
    return f"<gexf>{graph}</gexf>"


def story(graph):
    return list(zip(graph.ops or ["insert"] * len(graph.times), graph.times, strict=True))


def graph_at(graph, time):
    state = nx.Graph()
    for event in (row.as_dict() for row in as_batch(graph)):
        if event["time"] <= time:
            match event.get("op", "insert"):
                case "insert":
                    state.add_edge(event["source"], event["target"])
                case "delete":
                    state.remove_edge(event["source"], event["target"])
                case "insert_node":
                    state.add_node(event["node"])
                case "delete_node":
                    state.remove_node(event["node"])
    return state


@pytest.mark.parametrize("seed", range(5))
def test_at_any_time_the_events_give_what_the_spells_say(seed):
    chance = random.Random(seed)

    def spells():
        return [tuple(sorted(chance.choices(range(12), k=2))) for _ in range(chance.randint(1, 3))]

    def exists(data, time):
        return any(start < time < end for start, end in data.get("spells", [(-1, 99)]))

    model = nx.MultiGraph(mode="dynamic")
    model.add_nodes_from((node, {"spells": spells()} if node < "d" else {}) for node in "abcdef")
    model.add_edges_from((*chance.sample("abcdef", 2), {"spells": spells()}) for _ in range(20))
    model.add_edge("a", "f", spells=[(0, 12)])
    graph = read(by_networkx(nx.write_gexf, model))
    for time in (step + 0.5 for step in range(13)):
        nodes = {node for node, data in model.nodes(data=True) if exists(data, time)}
        edges = {frozenset(ends) for *ends, data in model.edges(data=True) if exists(data, time)}
        state = graph_at(graph, time)
        assert set(state) == nodes
        assert set(map(frozenset, state.edges)) == {edge for edge in edges if edge <= nodes}


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ('start="1.5" end="2.0"', [("insert", 1.5), ("delete", 2)]),
        ('start="2024-01-31" endopen="2024-02-01"', [("insert", DAY), ("delete", DAY + 86400)]),
        ('start="2024-01-31T01:00:00.000+01:00"', [("insert", DAY)]),
        ('start="1.7066592E12" end="Infinity"', [("insert", DAY)]),
        ('end="4"', [("insert", 4), ("delete", 4)]),
        ('intervals="&lt;[1, 2]; [4, Infinity]>"', [("insert", 1), ("delete", 2), ("insert", 4)]),
        ('timestamps="&lt;[1, 2]>"', [("insert", 1)]),
    ],
)
def test_gexf_times_are_read_in_every_form(times, expected):
    assert story(read(gexf(f'<edge source="a" target="b" {times}/>'))) == expected


def test_a_weight_that_changes_is_inserted_again():
    values = (
        '<attvalue for="weight" value="5" start="3"/><attvalue for="weight" value="2" end="3"/>'
    )
    edge = f'<edge source="a" target="b" start="1"><attvalues>{values}</attvalues></edge>'
    assert (read(gexf(edge)).times, read(gexf(edge)).weights) == ([1, 3], [2, 5])


def test_an_undirected_edge_lasts_while_either_of_its_arcs_does():
    arc = '<edge source="{}" target="{}" type="directed" start="1" {}/>'.format
    data = gexf(arc("a", "b", "") + arc("b", "a", 'end="2"'))
    assert read(data).describe().edges == read(data, directed=False).describe().edges == 1


@pytest.mark.parametrize(
    ("times", "message"),
    [('start="5" end="4"', "end '4' is before"), ('start="soon"', r"'soon'\. .*12:00\.$")],
)
def test_a_wrong_gexf_time_is_refused(times, message):
    with pytest.raises(FileError, match=message):
        read(gexf(f'<edge source="a" target="b" {times}/>'))


@pytest.mark.parametrize(
    "time",
    [1706659200, 1706659200000, 1706659200000.0, "1706659200000000", 20240131, "31 Jan 2024"],
)
def test_events_have_their_times_read_as_a_column_has(time):
    table = read(f"source,target,time\na,b,{time}\n".replace(".0\n", "\n"))
    event = {"source": "a", "target": "b", "time": time}
    for data in json.dumps(event), json.dumps([event]):
        assert read(data).times == table.times == [DAY]
        assert set(read(data).notes) == {note for note in table.notes if "Columns" not in note}


def test_events_may_mix_numbers_dates_and_no_time_but_not_units():
    def events(*times):
        return "\n".join(json.dumps({"source": "a", "target": "b", "time": t}) for t in times)

    graph = read(events(DAY * 1000, "2024-01-31", None))
    assert graph.times == [DAY, DAY, None]
    assert "milliseconds" in said(graph)
    with pytest.raises(FileError, match=r"line 2: .*unlike the others"):
        read(events(DAY, DAY * 1000))
