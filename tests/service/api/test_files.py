import io

import networkx as nx
import pytest

from tests.support.api import assert_problem
from tests.support.files import EDGES, edges_of, read, samples
from tests.support.oracles import assert_scores_equal, weighted_edges

IDS = [
    "=1+1",
    "'=1+1",
    "-5",
    "007",
    " a ",
    "#tag",
    'say "hi", <b>&',
    "two\nlines\t",
    "São",
    "source",
]


def upload(graph, data, headers=None, **params):
    return graph.api.post(f"{graph.path}/import", content=data, params=params, headers=headers)


@pytest.mark.parametrize("name", ["xlsx", "parquet", "gexf"])
def test_an_import_creates_the_graph(api, name):
    graph = api.graph(f"imported-{name}")
    response = upload(graph, samples()[name], wait=True)
    assert (response.status_code, response.json()["file"]["format"]) == (200, name)
    listed = graph.read("/edges")
    assert listed["directed"] == (name == "gexf")
    edges = [tuple(edge.values()) for edge in listed["edges"]]
    assert weighted_edges(edges, False) == weighted_edges(EDGES, False)


def test_an_import_adds_to_a_graph_of_its_own_kind(api):
    graph, key = api.create(["ab"], directed=True), {"idempotency-key": "k"}
    first = upload(graph, b"x;b;a\nx;c;a\n", key, columns="2,3", wait=True).json()
    assert (first["accepted"], graph.read()["edges"]) == (2, 3)
    assert (
        upload(graph, b"x;b;a\nx;c;a\n", key, columns="2,3").json()["version"] == first["version"]
    )
    assert_problem(upload(graph, samples(False)["gml"]), 409, "undirected", field="directed")
    assert_problem(upload(graph, b"a b", colums="1,2"), 422, "columns")
    assert_problem(upload(graph, b"a b", dates="ymd"), 422, field="dates")


def test_a_file_without_times_cannot_expire_a_graph_of_old_data(api):
    graph = api.create(window_seconds=100)
    upload(graph, b"from,to,time\na,b,2000\n", wait=True)
    assert_problem(upload(graph, b"x,y\n"), 409, "expire all")
    assert "older than the graph's window" in upload(graph, b"from,to,time\nc,d,5\n").text


def test_a_byte_order_mark_does_not_move_the_start_of_the_table_of_nodes(api):
    edges, graph = "\ufeffsource,target\nada,bob\nbob,cy".encode(), api.graph("marked")
    upload(graph, edges + b"key,country\nada,DE\n", nodes_from=len(edges), wait=True)
    assert graph.scores("betweenness") == {"ada": 0, "bob": 1, "cy": 0}
    assert graph.read("/nodes/ada")["attributes"] == {"country": "DE"}


def test_a_broken_file_loads_nothing_and_creates_nothing(api):
    graph = api.graph("half")
    assert_problem(upload(graph, b"a,b\n" * 3000 + b"c,\n", name="my.csv"), 422, "my.csv line 3001")
    assert_problem(graph.get(), 404)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", ["csv", "graphml", "gexf"])
def test_an_export_is_read_back_as_the_same_graph(api, name, directed):
    edges = [(u, v, index + 1 / 3) for index, (u, v) in enumerate(nx.utils.pairwise(IDS))]
    graph = api.create(directed=directed)
    graph.apply([{"source": u, "target": v, "weight": weight} for u, v, weight in edges])
    graph.apply({"op": "insert_node", "node": "@alone"})
    data = graph.get("/edges", format=name).content

    ours = read(data)
    assert weighted_edges(edges_of(ours), directed) == weighted_edges(edges, directed)
    assert (ours.directed, {*ours.nodes, *ours.sources, *ours.targets}) == (
        directed,
        {*IDS, "@alone"},
    )
    if name == "csv":
        assert b"\r\n'=1+1," in data
        return
    theirs = getattr(nx, f"read_{name}")(io.BytesIO(data))
    assert theirs.is_directed() == directed
    assert weighted_edges(theirs.edges(data="weight"), directed) == weighted_edges(edges, directed)
    assert_scores_equal(dict(theirs.nodes(data="closeness")), graph.scores("closeness"))


def test_an_id_that_xml_cannot_hold_is_named(api):
    assert_problem(
        api.create([("a\x07", "b")]).get("/edges", format="gexf"), 409, "control character"
    )
