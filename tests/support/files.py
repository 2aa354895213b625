"""Small files in every format, which all hold the same graph."""

import io
import json

import networkx as nx
import numpy as np
import openpyxl
import pyarrow
import pyarrow.parquet

from api_schemas.files import ReadOptions
from service.files.readers import choose_direction, read_tolerantly
from service.files.source import Source
from service.files.unpacking import unpack

EDGES = [("007", "C#", 2.5), ("C#", "São Paulo", 1.0)]


def read(data, name="edges", limit=10**7, needs_time=False, wants_lengths=False, **options):
    raw = data if isinstance(data, bytes) else data.encode()
    source = Source(name, unpack(name, raw, limit), ReadOptions(**options), limit, needs_time)
    source.wants_lengths = wants_lengths
    graph = read_tolerantly(source)
    choose_direction(graph, options.get("directed"))
    return graph


def edges_of(graph):
    weights = graph.weights or [None] * len(graph.sources)
    return list(zip(graph.sources, graph.targets, weights, strict=True))


def lengths_of(graph):
    return list(zip(graph.sources, graph.targets, graph.lengths, strict=True))


def pairs_of(graph):
    """The edges without weights, each as a set of its ends unless the graph is directed."""
    pairs = zip(graph.sources, graph.targets, strict=True)
    return set(pairs if graph.directed else map(frozenset, pairs))


def assert_same_graph(graph, model):
    """Compare with a networkx graph, whose nodes are known by their text."""
    model = nx.relabel_nodes(model, str)
    assert graph.directed == model.is_directed()
    assert {*graph.nodes, *graph.sources, *graph.targets} == set(model)
    assert pairs_of(graph) == set(model.edges if graph.directed else map(frozenset, model.edges))
    for u, v, weight in edges_of(graph):
        assert (weight or 1) == model.edges[u, v].get("weight", 1)
    if nx.get_edge_attributes(model, "length"):
        assert all(length == model.edges[u, v]["length"] for u, v, length in lengths_of(graph))


def said(graph):
    return " ".join(graph.notes)


def by_igraph(graph, kind, folder):
    graph.write(str(folder / "graph"), format=kind)
    return (folder / "graph").read_bytes()


def by_numpy(values, **options):
    buffer = io.BytesIO()
    np.savetxt(buffer, values, **options)
    return buffer.getvalue()


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), buffer)
    return buffer.getvalue()


def by_networkx(write, graph, **options):
    buffer = io.BytesIO()
    write(graph, buffer, **options)
    return buffer.getvalue()


def samples(directed=True):
    """By format. Where a format can declare a lone node, it declares `alone`."""
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from(EDGES)
    graph.add_node("alone")
    events = [{"source": u, "target": v, "weight": weight} for u, v, weight in EDGES]
    return {
        "edgelist": "source,target,weight\n007,C#,2.5\nC#,São Paulo,1\n".encode(),
        "xlsx": workbook([["Notes"]], [["Our ties"], [], ["From", "To", "Weight"], *EDGES]),
        "parquet": parquet(
            **dict(zip(("src", "dst", "weight"), zip(*EDGES, strict=True), strict=True))
        ),
        "pajek": by_networkx(nx.write_pajek, graph),
        "gml": by_networkx(nx.write_gml, graph),
        "graphml": by_networkx(nx.write_graphml, graph),
        "gexf": by_networkx(nx.write_gexf, graph),
        "json": json.dumps(nx.node_link_data(graph), indent=1).encode(),
        "ndjson": "\n".join(map(json.dumps, events)).encode(),
    }


NUMBERED = {
    "metis": b"% a star\n7 5 1\n2 3 3 1 4 1 5 1 6 1\n1 3\n1 1\n1 1\n1 1\n1 1\n\n",
    "mtx": b"%%MatrixMarket matrix coordinate real general\n% note\n3 3 3\n1 2 0.5\n2 1 2\n2 3 0\n",
}
