"""Ids that a tool has changed, split or hidden behind numbers of its own."""

import json

import igraph
import networkx as nx
import pytest

from service.files.source import FileError
from tests.support.files import (
    NUMBERED,
    assert_same_graph,
    by_igraph,
    by_networkx,
    by_numpy,
    edges_of,
    parquet,
    read,
    said,
    samples,
    workbook,
)

PATH = nx.path_graph([1, 2, 100_000])
FLOATS = {
    "pandas": "source,target\n1,2.0\n2,100000.0\n",
    "decimal commas": "source;target\n1;2,0\n2;100000,0\n",
    "R": '"a","b"\n1,2\n2,1e+05\n',
    "Java": "1.0 2.0\n2.0 1.0E5\n",
    "numpy": by_numpy([[1, 2], [2, 100_000]]),
    "text cells": workbook([["from", "to"], [1, "2.0"], [2, "100000.0"]]),
    "parquet": parquet(src=[1, 2], dst=[2.0, 1e5]),
    "ndjson": '{"source":1,"target":2.0}\n{"source":2,"target":1e5}\n',
    "json": '{"links": [{"source":1,"target":2.0}, {"source":2,"target":1e5}]}',
    "adjlist": "1 2.0\n2 100000.0\n100000\n",
    "sif": "1 pp 2.0\n2 pp 100000.0\n",
    "matrix": ",1.0,2.0,100000.0\n1,0,1,0\n2,1,0,1\n100000,0,1,0\n",
}


@pytest.mark.parametrize("name", FLOATS)
def test_ids_that_became_floats_are_whole_numbers_again(name):
    graph = read(FLOATS[name])
    assert_same_graph(graph, PATH)
    assert said(graph).count("stored as floats") == 1


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_edgelist])
def test_a_node_that_networkx_writes_as_both_integer_and_float_is_one_node(write):
    graph = read(by_networkx(write, nx.Graph([(1, 2.0), (2, 3.0), (3, 1.0)])))
    assert (graph.describe().nodes, graph.describe().edges) == (3, 3)


def test_true_decimal_ids_stay_apart():
    graph = read("from,to\n1.1,1.10\n1.10,2.0\n2.0,2\n")
    assert graph.targets == ["1.10", "2.0", "2"]
    assert "'2.0' and '2' are the same number" in said(graph)
    assert read("from,to\nv1,2.0\n2.0,v3\n").sources == ["v1", "2.0"]


def test_a_stray_word_among_floats_does_not_split_the_other_nodes():
    assert read("from,to\n1,2.0\n2,3.0\n3,unknown\n").targets == ["2", "3", "unknown"]


def test_a_missing_value_among_floats_is_pointed_out():
    graph = read(by_numpy([[1, 2], [2, float("nan")]]))
    assert graph.targets == ["2", "nan"]
    assert "marks a missing value" in said(graph)


@pytest.mark.parametrize(
    "data",
    [
        "from,to\n1,1.2345678901234568e+18\n",
        "from,to\n1,1.23457E+11\n",
        '{"source": 1, "target": 1.2345678901234568e+18}',
        parquet(src=[1], dst=[2.0**60]),
    ],
    ids=["pandas", "Excel", "ndjson", "parquet"],
)
def test_an_id_that_has_lost_digits_is_refused(data):
    with pytest.raises(FileError, match="lost its last digits"):
        read(data)


@pytest.mark.parametrize(
    "nodes",
    [
        [(0, 0), (0, 1), (1, 1), (1, 2)],
        [("a b", 1), ("it's", 2), "plain", ((0, 1), (2,))],
        [frozenset({1, 2}), frozenset({2, 3}), 7],
    ],
)
@pytest.mark.parametrize("delimiter", " ,\t;")
def test_tuples_are_ids_in_all_text_files_of_networkx(nodes, delimiter):
    plain, weighted = nx.path_graph(nodes), nx.path_graph(nodes)
    nx.set_edge_attributes(weighted, 2.5, "weight")
    nx.set_edge_attributes(weighted, "dark, red", "colour")
    for write, model, options, columns in [
        (nx.write_edgelist, plain, {"data": False}, None),
        (nx.write_edgelist, plain, {}, None),
        (nx.write_edgelist, weighted, {}, None),
        (nx.write_weighted_edgelist, weighted, {}, "weight=3"),
        (nx.write_adjlist, plain, {}, None),
        (nx.write_multiline_adjlist, weighted, {}, None),
    ]:
        data = by_networkx(write, model, delimiter=delimiter, **options)
        assert_same_graph(read(data, columns=columns), model)


def test_brackets_within_an_id_are_left_alone():
    assert read("Lee (Jr, MD)\tBo\n").sources == ["Lee (Jr, MD)"]
    assert edges_of(read('"a (1, 2)",(b)\n')) == [("a (1, 2)", "(b)", None)]


@pytest.mark.parametrize("kind", ["graphml", "gml"])
def test_igraph_names_can_be_the_ids(kind, tmp_path):
    graph = igraph.Graph.TupleList([("ada", "R & D"), ("R & D", "cy")])
    graph.vs["code"] = [7, 8, 9]
    data = by_igraph(graph, kind, tmp_path)
    assert_same_graph(read(data, ids="name"), nx.path_graph(["ada", "R & D", "cy"]))
    assert_same_graph(read(data, ids="code"), nx.path_graph([7, 8, 9]))


@pytest.mark.parametrize(
    "write",
    [
        lambda graph: by_networkx(nx.write_graphml, graph),
        lambda graph: by_networkx(nx.write_gexf, graph),
        lambda graph: json.dumps(nx.node_link_data(graph)),
        lambda graph: json.dumps(nx.cytoscape_data(graph)),
    ],
)
def test_ids_stay_unless_an_attribute_is_chosen(write):
    model = nx.path_graph(4)
    nx.set_node_attributes(model, {0: "ada", 1: "bo", 2: "bo"}, "full name")
    data = write(model)
    assert_same_graph(read(data), model)
    assert "--ids 'full name'" in said(read(data))
    named = read(data, ids="full name")
    assert_same_graph(named, nx.path_graph(["ada", "bo (1)", "bo (2)", 3]))
    assert "keep their ids" in said(named)
    with pytest.raises(FileError, match=r"--ids names 'title'.*'full name'"):
        read(data, ids="title")


def test_yed_labels_are_names_and_a_group_is_no_node():
    def node(key, label, more="", inside=""):
        shape = f"<y:ShapeNode><y:NodeLabel>{label}<y:LabelModel/>\n</y:NodeLabel></y:ShapeNode>"
        return f'<node id="{key}" {more}><data key="d6">{shape}</data>{inside}</node>'

    members = "<graph>" + node("n1::n0", "Bo\nLee") + "</graph>"
    data = (
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><graph>'
        + node("n0", "Ada")
        + node("n1", "Team", 'yfiles.foldertype="group"', members)
        + '<edge source="n0" target="n1::n0"/></graph></graphml>'
    )
    assert_same_graph(read(data), nx.path_graph(["n0", "n1::n0"]))
    assert "--ids label" in said(read(data))
    assert_same_graph(read(data, ids="label"), nx.path_graph(["Ada", "Bo Lee"]))
    assert "n1" in read(data.replace('target="n1::n0"', 'target="n1"')).nodes


def test_two_kinds_of_node_can_be_kept_apart():
    rows = [["customer_id", "product_id"], [1, 1.0], [1, 2.0], [2, 2.0]]
    model = nx.path_graph(["product_id:1", "customer_id:1", "product_id:2", "customer_id:2"])
    for data in workbook(rows), "\n".join(",".join(map(str, row)) for row in rows):
        assert_same_graph(read(data, bipartite=True), model)
        assert "--bipartite" in said(read(data))
    assert edges_of(read("1 1\n", bipartite=True)) == [("source:1", "target:1", None)]
    assert read("% bip unweighted\n1 1\n", bipartite=True).targets == ["target:1"]
    assert read(":START_ID(A),:END_ID(B)\n1,1\n", bipartite=True).targets == ["B:1"]
    with pytest.raises(FileError, match="cannot tell which kind"):
        read("op,from,to\ninsert_node,1,\n", bipartite=True)


@pytest.mark.parametrize("header", ["from,to", "user1,user2", "userA,userB", "from_user,to_user"])
def test_one_kind_of_node_gets_no_such_suggestion(header):
    assert "--bipartite" not in said(read(f"{header}\n1,2\n2,3\n"))


@pytest.mark.parametrize(("name", "data"), (samples() | NUMBERED).items(), ids=lambda _: "")
def test_an_option_that_cannot_apply_is_never_ignored_in_silence(name, data):
    if name not in ("graphml", "gexf", "gml", "json"):
        with pytest.raises(FileError, match="Leave --ids out"):
            read(data, ids="label")
    if name not in ("edgelist", "xlsx", "parquet"):
        with pytest.raises(FileError, match="Leave --bipartite out"):
            read(data, bipartite=True)
        assert "--no-header has no effect" in said(read(data, header=False))
