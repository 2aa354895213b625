"""Lengths from every format, and the formats of road networks."""

import json

import igraph
import networkx as nx
import pytest

from service.files.source import FileError
from tests.support.files import by_igraph, by_networkx, lengths_of, parquet, read, said, workbook

ROADS = [("1", "2", 2.5), ("2", "3", 0)]
TNTP = (
    "<NUMBER OF ZONES> 1\n<NUMBER OF NODES> 9\n<FIRST THRU NODE> 2\n<NUMBER OF LINKS> 4\n"
    "<END OF METADATA>\n\n{header}\n"
    "\t1\t2\t900\t1\t0\t;\n\t2\t3\t900\t4\t1.5\t;\n\t3\t70\t900\t5\t2;\n\t70\t1\t900\t1\t0\n"
)


def named(name, roads=ROADS):
    """The roads in each format that names the values of edges."""
    graph = nx.Graph([(u, v, {name: length}) for u, v, length in roads])
    rows = [("from", "to", name), *roads]
    return {
        "csv": "".join(f"{u},{v},{length}\n" for u, v, length in rows),
        "graphml": by_networkx(nx.write_graphml, graph),
        "gexf": by_networkx(nx.write_gexf, graph),
        "gml": by_networkx(nx.write_gml, graph),
        "dicts": by_networkx(nx.write_edgelist, graph),
        "multiline": by_networkx(nx.write_multiline_adjlist, graph),
        "json": json.dumps(nx.node_link_data(graph)),
        "cytoscape": json.dumps(nx.cytoscape_data(graph)),
        "ndjson": "\n".join(json.dumps({"source": u, "target": v, name: x}) for u, v, x in roads),
        "xlsx": workbook(rows),
        "parquet": parquet(**{column[0]: column[1:] for column in zip(*rows, strict=True)}),
    }


@pytest.mark.parametrize("name", ["km", "weight", "time"])
def test_a_named_value_is_the_length_and_nothing_else(name):
    for kind, data in named(name).items():
        graph = read(data, length=name.upper())
        info = graph.describe()
        assert lengths_of(graph) == ROADS, kind
        assert (info.has_lengths, info.weighted, info.timed) == (True, False, False), kind


def test_a_graph_of_lengths_takes_the_value_called_length_and_no_other():
    for data in named("Length").values():
        assert lengths_of(read(data, wants_lengths=True)) == ROADS
    for data in named("weight").values():
        for options in {"wants_lengths": True}, {"length": "km"}:
            with pytest.raises(FileError, match=r"edges have 'weight'.*--length weight"):
                read(data, **options)


@pytest.mark.parametrize("bad", [-1.0, float("nan"), float("inf")])
def test_a_bad_length_is_refused_in_every_format(bad):
    for data in named("km", [("1", "2", 1.0), ("2", "3", bad)]).values():
        with pytest.raises(FileError, match=r"(line \d+: \w+|\[1\].km) is .*0 or more"):
            read(data, length="km")


@pytest.mark.parametrize(
    "data",
    [
        "*Vertices 3\n*Arcs\n1 2 2.5\n2 3 0\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 2.5\n2 3 0\n",
        "3 2 1\n2 2.5\n1 2.5 3 0\n2 0\n",
        "# 1\n2 2.5\n# 2\n3 0\n",
        "% asym posweighted\n1 2 2.5\n2 3 0\n",
        "c roads\np sp 3 2\na 1 2 2.5\na 2 3 0\n",
        "p edge 3 2\ne 1 2 2.5\ne 2 3 0\n",
        "1 2 2.5\n2 3 0\n",
    ],
)
def test_a_value_without_a_name_can_be_the_length(data):
    name = "a.graph" if data.startswith("3") else "roads"
    for options in {"length": "weight"}, {"length": "value"}, {"wants_lengths": True}:
        graph = read(data, name, **options)
        assert (lengths_of(graph), graph.describe().weighted) == (ROADS, False)
    with pytest.raises(FileError, match="--length names 'colour'"):
        read(data, name, length="colour")
    with pytest.raises(FileError, match=r"line \d: length is '-2.5'"):
        read(data.replace("2.5", "-2.5"), name, length="value")


def test_a_matrix_of_ones_has_lengths_too():
    graph = read(",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", length="value", weights=False)
    assert lengths_of(graph) == [("a", "b", 1), ("b", "c", 1)]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("1 2 x 2.5\n2 3 y 0\n", {"length": "4"}),
        ("2.5 1 2\n0 2 3\n", {"length": "1"}),
        ("km;a;b\n2,5;1;2\n0;2;3\n", {"length": "km"}),
        ("a,b,km\n1,2,2.5\n2,3,0\n", {"columns": "length=km"}),
        (
            "u,v,key,osmid,name,oneway,length\n1,2,0,7,A,1,2.5\n2,3,0,8,B,1,0\n",
            {"length": "length"},
        ),
        ("1 2 {'a': {'km': 9}, 'km': np.float64(2.5)}\n2 3 {'km': '0'}\n", {"length": "km"}),
    ],
)
def test_a_table_gives_its_lengths_from_any_column(data, options):
    assert lengths_of(read(data, **options)) == ROADS


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("from,to,km\na,b,1\nb,c,\n", {"length": "km"}, "line 3: length is missing"),
        ("from,to,km\na,b,far\n", {"length": "km"}, "line 2: length is 'far'"),
        ("from,to,km\na,b,1\n", {"length": "from"}, "both the source and the length"),
        ("from,to,km\na,b,1\n", {"length": "4"}, "has 3 columns"),
        ("from,to,km\na,b,1\n", {"length": "km", "columns": "length=2"}, "two lengths"),
        ("a b\nb c\n", {"wants_lengths": True}, "Add a column of lengths"),
        ("a pp b\nb pp c\n", {"length": "weight"}, "sif, which has no lengths"),
        ("*Vertices 2\n*Arcs\n1 2\n", {"length": "weight"}, "line 3: length is missing"),
        ('{"source":1,"target":2,"length":1}\n{"source":2,"target":3}', {}, "line 2: .* missing"),
        ("p sp 3 2\na 1 2 1\n", {}, "2 edges are declared, and 1 follow"),
        ("p sp 3 1\na 1 4 1\n", {}, "line 2: there is no node 4"),
        ("c x\np min 3 1\na 1 2 0 4 1\n", {}, "DIMACS file of the kind 'min'"),
        ("p aux sp co 1\nv 1 5 5\n", {}, "DIMACS file of the kind 'aux'"),
        ("<NUMBER OF LINKS> 2\n1 2 9 1 1;\n", {}, "2 links are declared, and 1 follow"),
        ("<NUMBER OF LINKS> 2\n1 2 9 1 1;\n2 3 1 1;", {"length": "length"}, "line 3: .* 4 values"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 6\nOrigin 1\n2 : 6.0;\n", {}, "table of trips"),
    ],
)
def test_what_gives_no_lengths_is_refused_with_its_cause(data, options, message):
    with pytest.raises(FileError, match=message):
        read(data, **options)


def test_the_shortest_of_parallel_edges_counts():
    data = "from,to,km\na,b,3\nb,a,1\na,b,5\n"
    assert read(data, length="km").lengths == [1, 1, 1]
    directed = read(data, length="km", directed=True)
    assert (directed.lengths, directed.describe().repeats) == ([3, 1, 3], 1)
    assert "the shortest counts" in said(directed)
    mixed = read("*Vertices 2\n*Edges\n1 2 4\n*Arcs\n2 1 3\n", length="value")
    assert lengths_of(mixed) == [("1", "2", 4), ("2", "1", 3), ("2", "1", 3)]


def test_the_last_length_counts_in_a_stream_of_changes():
    graph = read("op,from,to,km,time\nadd,a,b,5,30\nadd,a,b,3,10\nremove,a,b,,20\n", length="km")
    assert (graph.lengths, "the last length counts" in said(graph)) == ([3, None, 5], True)


def test_a_dynamic_gexf_changes_lengths():
    data = (
        '<gexf><graph><attributes class="edge"><attribute id="0" title="km"/></attributes>'
        '<edge source="a" target="b" weight="9" start="1" end="8"><attvalues>'
        '<attvalue for="0" value="2" start="1"/><attvalue for="0" value="4" start="5"/>'
        "</attvalues></edge></graph></gexf>"
    )
    graph = read(data, length="km")
    assert (graph.times, graph.lengths, graph.weights) == ([1, 5, 8], [2, 4, None], [9, 9, None])
    with pytest.raises(FileError, match="has no km when it starts"):
        read(data.replace('value="2" start="1"', 'value="2" start="2"'), length="km")


def test_an_answer_mentions_lengths_only_if_there_are_some():
    assert "has_lengths" not in read("from,to,km\na,b,1\n").describe().model_dump()


@pytest.mark.parametrize(
    "header",
    [
        "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;",
        "~ \tInit node \tTerm node \tCapacity \tLength (ft)\tFree Flow Time (min) \t;",
        "~ Tail Head Capacity (veh/h) Length (ft) Free Flow Time (min) ;",
        "~\tfrom\tto\tcapacity\tlength\tftime\tB\tPower\n~ a remark",
        "~ tail node head node capacity length fftt(min)",
        "",
    ],
)
def test_tntp_columns_are_found_in_any_spelling_and_zones_are_left_out(header):
    for name in "free_flow_time", "fftt", "Free Flow Time", "5":
        graph = read(TNTP.format(header=header), length=name)
        assert lengths_of(graph) == [("2", "3", 1.5), ("3", "70", 2)]
    assert (graph.format, graph.directed, graph.nodes) == ("tntp", True, ["2", "3", "70"])
    assert "with their 2 connectors" in said(graph)


def test_a_tntp_header_overrides_the_usual_order():
    data = TNTP.format(header="~ from to capacity fftt length")
    assert read(data, length="length").lengths == [1.5, 2]
    kept = read(data.replace("NODE> 2", "NODE> 1"), length="length")
    assert kept.lengths == [0, 1.5, 2, 0]


def test_the_flow_problems_of_igraph_are_read(tmp_path):
    model = igraph.Graph([(0, 1), (1, 2)], directed=True, edge_attrs={"capacity": [4, 6]})
    model["source"], model["target"] = 0, 2
    data = by_igraph(model, "dimacs", tmp_path)
    assert (read(data).describe().edges, read(data).lengths) == (2, None)
    assert lengths_of(read(data, length="capacity")) == [("1", "2", 4), ("2", "3", 6)]


def test_commas_in_ids_are_told_from_spaces_in_ids():
    graph = read("Paris,+FR1 Rome,+IT2 7\nRome,+IT2 Oslo,+NO3 9\n", length="3")
    assert lengths_of(graph) == [("Paris,+FR1", "Rome,+IT2", 7), ("Rome,+IT2", "Oslo,+NO3", 9)]
    assert read("Stop 1,Stop 2\nStop 2,Stop 3\n").sources == ["Stop 1", "Stop 2"]


@pytest.mark.long
def test_an_osmnx_file_has_the_shortest_lengths_that_networkx_finds(datasets):
    path = datasets / "lengths/osmnx-lowermanhattan.graphml"
    model, graph = nx.read_graphml(path), read(path.read_bytes(), length="length")
    assert {(u, v): length for u, v, length in lengths_of(graph)} == {
        (u, v): min(float(edge["length"]) for edge in model[u][v].values())
        for u, v in model.edges()
    }
