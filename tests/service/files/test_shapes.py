"""Formats that could be taken for edge lists, and other shapes of JSON and Pajek."""

import json

import igraph
import networkx as nx
import pytest

from service.files.source import FileError
from tests.support.files import (
    assert_same_graph,
    by_igraph,
    by_networkx,
    by_numpy,
    edges_of,
    parquet,
    read,
    said,
    workbook,
)


def with_lone_node(edges, node, kind=nx.Graph):
    graph = kind(edges)
    graph.add_node(node)
    return graph


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("ties.sif", "a likes b c\nc knows d\ne\n"),
        ("ties.txt", "a\tpp\tb\tc\r\nc\tpd\td\r\ne\r\n"),
        ("ties.sif", "source\tinteraction\ttarget\na\tx\tb\na\tx\tc\nc\tx\td\ne\t\t\n"),
    ],
)
def test_sif_has_several_targets_and_lone_nodes(name, data):
    assert_same_graph(read(data, name), with_lone_node(["ab", "ac", "cd"], "e"))


def test_sif_names_may_have_spaces_if_tabs_separate_them():
    graph = read("gene a\tbinds to\tgene b, short\ngene c\n", "ties.sif")
    assert_same_graph(graph, with_lone_node([("gene a", "gene b, short")], "gene c"))
    with pytest.raises(FileError, match="line 2: a line of SIF"):
        read("a pp b\nb c\n", "ties.sif")


@pytest.mark.parametrize(
    "model",
    [nx.karate_club_graph(), nx.star_graph(["#rust", "#go", "a", "b"]), nx.path_graph(2)],
)
@pytest.mark.parametrize("delimiter", " ,\t")
def test_adjacency_lists_of_networkx_are_known_by_their_content(model, delimiter):
    plain = with_lone_node(list(model.edges), "alone")
    assert_same_graph(read(by_networkx(nx.write_adjlist, plain, delimiter=delimiter)), plain)
    assert_same_graph(read("\n".join(nx.generate_adjlist(plain, delimiter))), plain)
    multiline = by_networkx(nx.write_multiline_adjlist, model, delimiter=delimiter)
    assert_same_graph(read(multiline), model)


def test_an_adjacency_list_may_be_uneven_padded_or_in_a_workbook():
    model = nx.Graph(["ab", "bc", "bd", "de", "df", "dg"])
    assert_same_graph(read("a;b\nb;c;d\nd;e;f;g\n"), model)
    assert_same_graph(read("a,b,,\nb,c,d,\nd,e,f,g\n"), model)
    assert_same_graph(read("node,neighbours\na,b\nb,c,d\nd,e,f,g\n"), model)
    assert_same_graph(read("a: b\nb: c d\nd: e f g\n", format="adjlist"), model)
    assert_same_graph(read(workbook([[*"ab"], [*"bcd"], [*"defg"]]), format="adjlist"), model)


@pytest.mark.parametrize(
    "data",
    [
        "1 2 3\n2 3\n3 1\n",
        "a,b,1,x\nb,c,2\nc,d\n",
        "a,b,1,{}\nb,c,2,{}\n",
        "1 2 5\n2 3 1\n3 1 2\n",
        "# ties\na b\nb c\n",
    ],
)
def test_an_edge_list_with_more_cells_stays_one(data):
    assert read(data).format == "edgelist"


@pytest.mark.parametrize(
    "data",
    [
        ";a;b;c;d\na;0;2,5;0;0\nb;2,5;0;1;0\nc;0;1;0;0\nd;0;0;0;0\n",
        ",a,b,c,d\na,0.0,2.5,0.0,0.0\nb,2.5,0.0,1.0,0.0\nc,0.0,1.0,0.0,0.0\nd,0.0,0.0,0.0,0.0\n",
        "name,d,c,b,a\na,0,0,2.5,0\nb,0,1,0,2.5\nc,0,0,1,0\nd,0,0,0,0\n",
        '"a" "b" "c" "d"\n"a" 0 2.5 0 0\n"b" 2.5 0 1 0\n"c" 0 1 0 0\n"d" NA 0 0 0\n',
        "\ta\tb\tc\td\na\t\t2.5\t\t\nb\t2.5\t\t1\t\nc\t\t1\t\t\nd\t\t\t\t\n",
        "a,b,c,d\n0,2.5,0,0\n2.5,0,1,0\n0,1,0,0\n0,0,0,0\n",
        "a 0 2.5 0 0\nb 2.5 0 1 0\nc 0 1 0 0\nd 0 0 0 0\n",
        "a,b,c,d,name\n0,2.5,0,0,a\n2.5,0,1,0,b\n0,1,0,0,c\n0,0,0,0,d\n",
        "Our ties\n,a,b,c,d\na,0,2.5,0,0\nb,2.5,0,1,0\nc,0,1,0,0\nd,0,0,0,0\n",
        workbook([[None, *"abcd"], ["a", 0, 2.5], ["b", 2.5, 0, 1], ["c", None, 1], ["d"]]),
        parquet(
            a=[0, 2.5, 0, 0],
            b=[2.5, 0, 1, 0],
            c=[0, 1, 0, 0],
            d=[0, 0, 0, 0],
            __index_level_0__=[*"abcd"],
        ),
    ],
    ids=[
        "Gephi",
        "pandas",
        "reordered",
        "R",
        "blank",
        "header",
        "index",
        "labels last",
        "title",
        "xlsx",
        "parquet",
    ],
)
@pytest.mark.parametrize("chosen", [None, "matrix"])
def test_a_labelled_matrix_keeps_its_weights_and_lone_nodes(data, chosen):
    graph = read(data, format=chosen)
    assert graph.format == "matrix"
    assert_same_graph(graph, with_lone_node([("a", "b", {"weight": 2.5}), ("b", "c")], "d"))
    assert read(data, directed=True).describe().edges == 4


@pytest.mark.parametrize("size", [3, 4, 5, 250])
@pytest.mark.parametrize("directed", [False, True])
def test_a_matrix_of_numbered_nodes_is_the_graph_that_it_came_from(size, directed):
    model = nx.path_graph(size, nx.DiGraph if directed else nx.Graph)
    values = nx.to_numpy_array(model, dtype=int).tolist()
    indexed = [["", *range(size)], *([node, *row] for node, row in enumerate(values))]
    for data in (
        by_numpy(values),
        by_numpy([range(size), *values], fmt="%d", delimiter=","),
        "\n".join(",".join(map(str, row)) for row in indexed),
    ):
        assert_same_graph(read(data), model)


def test_a_wide_matrix_in_a_workbook_is_read_in_full():
    model = nx.path_graph(210)
    rows = [[node, *[None] * (node + 1), 1] for node in range(209)]
    data = workbook([[None, *model], *rows, [209]])
    assert_same_graph(read(data, directed=False), model)


def test_r_spells_the_columns_of_a_matrix_in_its_own_way():
    data = '"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n'
    assert_same_graph(read(data), nx.path_graph([1, 2, 3]))


def test_a_word_in_a_matrix_does_not_make_it_an_edge_list():
    with pytest.raises(FileError, match="line 3: the cell in column 'c' is 'n/a'"):
        read(",a,b,c\na,0,1,0\nb,1,0,n/a\nc,0,1,0\n")


def test_a_matrix_may_have_other_nodes_in_its_columns():
    graph = read("1 0 1\n0 1 1\n", format="matrix", bipartite=True)
    assert_same_graph(graph, nx.path_graph(["column:0", "row:0", "column:2", "row:1", "column:1"]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("0 1 0\n1 0\n0 1 0\n", "line 2: this row has 2 values"),
        (",a,b\na,0,x\nb,1,0\n", "line 2: the cell in column 'b' is 'x'"),
        (",a,a\na,0,1\nb,1,0\n", "two columns are called 'a'"),
        (",a,b\na,0,-1\nb,1,0\n", "line 2: weight is '-1'"),
    ],
)
def test_a_broken_matrix_is_named_with_its_place(data, message):
    with pytest.raises(FileError, match=message):
        read(data, format="matrix")


@pytest.mark.parametrize("weights", [{}, {"weight": 2.5}])
@pytest.mark.parametrize("names", ["abcd", "1234"])
def test_lgl_is_read(weights, names, tmp_path):
    model = nx.Graph()
    nx.add_path(model, names[:3], **weights)
    model.add_node(names[3])
    graph = igraph.Graph.from_networkx(model, vertex_attr_hashable="name")
    graph.write_lgl(str(tmp_path / "graph"), weights="weight" if weights else None)
    assert_same_graph(read((tmp_path / "graph").read_bytes()), model)


def test_formats_without_a_reader_are_refused_by_name(tmp_path):
    ring = igraph.Graph.Ring(3)
    ring.vs["name"], ring.es["weight"] = [*"abc"], [1, 2, 3]
    for data, name in [
        (by_igraph(ring, "dot", tmp_path), "Graphviz DOT"),
        ('// ties\nstrict digraph "our ties"\n{\na -> b;\n}\n', "Graphviz DOT"),
        ("a -> b;\nb -> c;\n", "Graphviz DOT"),
        (by_igraph(ring, "leda", tmp_path), "LEDA"),
        ("DL n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET DL"),
    ]:
        with pytest.raises(FileError, match=f"looks like {name}") as refusal:
            read(data)
        assert "--" not in str(refusal.value)
    assert read("graph tree {}\ntree forest {}\n").sources == ["graph", "tree"]


def test_cytoscape_json_is_read_in_each_of_its_forms():
    model = with_lone_node([((0, 1), 2, {"weight": 3})], "alone", nx.DiGraph)
    assert_same_graph(read(json.dumps(nx.cytoscape_data(model))), model)
    nodes = [{"data": {"id": "a", "parent": "box"}}, {"data": {"id": "b"}}, {"data": {"id": "box"}}]
    edges = [{"group": "edges", "data": {"id": "ab", "source": "a", "target": "b"}}]
    for document in (
        nodes + edges,
        {"elements": edges + nodes},
        {"nodes": nodes, "edges": edges},
        {"data": {"name": "ties"}, "elements": {"nodes": nodes, "edges": edges}},
    ):
        assert_same_graph(read(json.dumps(document, indent=1)), nx.Graph(["ab"]))


@pytest.mark.parametrize("ids", [["x", "y", "z"], [1, 2, 3], [30, 20, 10]])
def test_d3_links_may_be_positions_although_nodes_have_ids(ids):
    links = [{"source": 0, "target": 1}, {"source": 1, "target": 2}]
    graph = read(json.dumps({"nodes": [{"id": node} for node in ids], "links": links}))
    assert_same_graph(graph, nx.path_graph(ids))
    assert "read as positions" in said(graph)


def test_links_that_give_ids_are_not_taken_for_positions():
    model = nx.path_graph([2, 0, 1])
    assert_same_graph(read(json.dumps(nx.node_link_data(model))), model)


@pytest.mark.parametrize(
    "links", ["*Arcs\n1: 1 2 4\n2:2 3\n", '*Arcs :1 "likes"\n1 2 4\n*Arcslist:2 "knows"\n2 3\n']
)
def test_all_relations_of_a_pajek_file_are_read(links):
    graph = read("*Vertices 3\n" + links)
    assert edges_of(graph) == [("1", "2", 4), ("2", "3", None)]
    assert "2 relations" in said(graph)
