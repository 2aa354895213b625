"""Attributes of nodes, from graph files and from tables of nodes."""

import json

import networkx as nx
import pytest

from api_schemas.files import ReadOptions
from service.files.node_tables import read_nodes
from service.files.source import FileError
from tests.support.files import by_networkx, parquet, read, said, workbook

PEOPLE = {"a": {"Zip": "007", "age": 36, "share": 2.0, "staff": True}, "b": {"age": -1}}
WRITERS = {
    "graphml": lambda graph: by_networkx(nx.write_graphml, graph),
    "gexf": lambda graph: by_networkx(nx.write_gexf, graph),
    "gml": lambda graph: by_networkx(nx.write_gml, graph),
    "json": lambda graph: json.dumps(nx.node_link_data(graph)),
}


def with_attributes(attributes):
    graph = nx.Graph(["ab", "bc"])
    nx.set_node_attributes(graph, attributes)
    return graph


def exactly(attributes):
    """As text, which tells 2 from 2.0 and 1 from True."""
    return json.dumps(attributes, sort_keys=True)


def table(data, name="nodes.csv", **options):
    raw = data if isinstance(data, bytes) else data.encode()
    return read_nodes(name, raw, ReadOptions(**options), 10**7)


@pytest.mark.parametrize("kind", WRITERS)
def test_attributes_keep_their_types(kind):
    expected = PEOPLE | ({"a": PEOPLE["a"] | {"staff": 1}} if kind == "gml" else {})
    assert exactly(read(WRITERS[kind](with_attributes(PEOPLE))).attributes) == exactly(expected)


@pytest.mark.parametrize("kind", WRITERS)
def test_attributes_follow_new_ids_and_nan_is_left_out(kind):
    data = WRITERS[kind](with_attributes({"a": {"nick": "Ada", "size": float("nan")}}))
    graph = read(data, ids="nick")
    assert (graph.attributes["Ada"]["nick"], "a" in graph.attributes) == ("Ada", False)
    assert "size" not in graph.attributes["Ada"]
    assert "were left out: 'size'" in said(graph)


@pytest.mark.parametrize("kind", ["gml", "json"])
def test_nested_values_are_left_out_with_a_note(kind):
    graph = read(WRITERS[kind](with_attributes({"a": {"tags": [1, 2], "home": {"n": 1}, "k": 1}})))
    assert graph.attributes == {"a": {"k": 1}}
    assert "left out: 'tags', 'home'" in said(graph)


@pytest.mark.parametrize(
    "data",
    [
        WRITERS["graphml"](with_attributes({"a": {"x": "1.5", "y": "-2.0"}})),
        WRITERS["gexf"](with_attributes({"a": {"viz": {"position": {"x": 1.5, "y": -2, "z": 0}}}})),
        WRITERS["gml"](with_attributes({"a": {"graphics": {"x": 1.5, "y": -2.0, "w": 3}}})),
        '*Vertices 2\n1 "a" 1.5 -2 0.5\n2 "b"\n*Edges\n1 2\n',
        '{"elements": [{"data": {"id": "a"}, "position": {"x": 1.5, "y": -2}}]}',
    ],
)
def test_coordinates_become_x_and_y(data):
    assert read(data).attributes == {"a": {"x": 1.5, "y": -2}}


def test_pajek_from_networkx_gets_no_false_coordinates():
    assert read(by_networkx(nx.write_pajek, nx.Graph(["ab"]))).attributes == {}


def test_graphml_gives_defaults_and_the_labels_of_yed():
    graph = read(
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="k" for="node" '
        'attr.name="level" attr.type="int"><default>3</default></key><graph><node id="n0">'
        '<data key="g"><y:ShapeNode><y:NodeLabel>Ada</y:NodeLabel></y:ShapeNode></data></node>'
        '<node id="n1"><data key="k">high</data></node></graph></graphml>'
    )
    assert graph.attributes == {"n0": {"label": "Ada", "level": 3}, "n1": {"level": "high"}}
    assert "stay text: 'level'" in said(graph)


def test_a_node_of_a_dynamic_gexf_gets_its_attributes_when_it_comes():
    graph = read(
        '<gexf><graph><node id="a" label="Ada" start="5" end="6"/><node id="b" label="Bo"/>'
        "</graph></gexf>"
    )
    assert graph.attributes == {"b": {"label": "Bo"}}
    assert (graph.ops[0], graph.row_attributes) == ("insert_node", {0: {"label": "Ada"}})


def test_the_attributes_of_events_stay_with_their_rows():
    events = [
        {"op": "insert_node", "node": "a", "attributes": {"k": None}, "time": 3},
        {"op": "delete", "source": "a", "target": "b", "time": 2},
        {"op": "insert_node", "node": "a", "attributes": {"k": 1}, "time": 1},
    ]
    assert read(json.dumps(events)).row_attributes == {0: {"k": 1}, 2: {"k": None}}
    for wrong in {"attributes": {"k": [1]}}, {"attributes": {"k": 1e999}}, {"op": "delete_node"}:
        with pytest.raises(FileError, match=r"line 1: .*attribute"):
            read(json.dumps(events[0] | wrong))


ROWS = [
    ("Zip", "Id", "age", "share", "staff"),
    ("007", "a", 36, 2.5, True),
    (None, "b", -1, 2, None),
]


@pytest.mark.parametrize(
    "data",
    [
        "Zip,Id,age,share,staff\n007,a,36,2.5,true\n,b,-1,2,\n",
        "People\r\nZip;Id;age;share;staff\r\n007;a;36;2,5;TRUE\r\n;b;-1;2;NA\r\n".encode("utf-16"),
        workbook([("Id", "Source", "Target"), (1, "a", "b")], ROWS),
        parquet(**{column[0]: column[1:] for column in zip(*ROWS, strict=True)}),
    ],
    ids=["csv", "excel's csv", "xlsx", "parquet"],
)
def test_a_table_of_nodes_has_one_type_in_each_column(data):
    nodes = table(data, columns="source=9", header=False)
    expected = {"a": PEOPLE["a"] | {"share": 2.5}, "b": {"age": -1, "share": 2.0}}
    assert (exactly(nodes.attributes), nodes.nodes) == (exactly(expected), [])


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("code", ["007", "12"]),
        ("zip_code", ["10115", "80331"]),
        ("card", ["4111111111111111111", "1"]),
        ("mixed", ["1", "true"]),
        ("country", ["NA", "DE"]),
        ("hash", ["12e3", "1"]),
    ],
)
def test_codes_stay_text(title, cells):
    nodes = table(f"who,{title}\na,{cells[0]}\nb,{cells[1]}\n")
    assert [values[title] for values in nodes.attributes.values()] == cells


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("n.tntp", "node\tX\tY\t;\n1\t1.5\t-2\t;\n"),
        ("n.txt", "Node X Y ;\n1 1.5 -2 ;\n"),
        ("n.tntp", "1 1.5 -2;\n"),
        ("n.csv", "id,latitude,longitude\n1.0,-2,1.5\n"),
        ("n.csv", "Place,Position,\nid,x,y\n1,1.5,-2\n"),
        ("n.txt", "# id x y\n1 1.5 -2\n"),
    ],
)
def test_a_table_gives_coordinates(name, data):
    assert table(data, name).attributes["1"].items() >= {"x": 1.5, "y": -2}.items()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("id,k\na,1\na,2\n", "line 3: the id 'a' is also in line 2"),
        ("id,k\n,1\n", "line 2: the id is missing"),
        ("id,k\na,1,2\n", "line 2: there are 3 cells"),
        ("id,k,k\na,1,2\n", "two columns are called 'k'"),
        ("1,Ada\n2,Bo\n", "Put a header"),
        ("source,target\na,b\n", "table of edges"),
        ("", "there are no attributes"),
        ('{"nodes": []}', "no table of nodes"),
    ],
)
def test_a_broken_table_of_nodes_is_refused(data, message):
    with pytest.raises(FileError, match=message):
        table(data)


def test_a_table_adds_to_the_nodes_of_a_graph_and_creates_none():
    graph = read(WRITERS["json"](with_attributes({"a": {"k": 1, "old": 1}})))
    graph.add_attributes(table("id,k,Label\na,2,a\nc,,Cy\nz,3,Zoe\n"))
    assert graph.attributes == {"a": {"k": 2, "old": 1}, "c": {"label": "Cy"}}
    assert graph.describe().nodes == 3
    assert "1 of 3 rows in the table of nodes match no node" in said(graph)


def test_one_stray_word_among_numbers_gets_a_note():
    nodes = table(",age\na,1\nb,2\nc,old\n")
    assert (nodes.attributes["a"], "'age' stays text" in said(nodes)) == ({"age": "1"}, True)


def test_a_table_follows_the_ids_of_its_graph():
    assert list(table("id,name,k\n1,Ada,2\n", ids="name").attributes) == ["Ada"]
    graph = read("user,film\n1,1\n", bipartite=True)
    graph.add_attributes(table("film,title\n1,Up\n", bipartite=True))
    assert graph.attributes == {"film:1": {"title": "Up"}}
