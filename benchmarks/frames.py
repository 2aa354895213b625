"""From a data frame to a graph without live measures, against networkx and igraph."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import best_of, duration, heading, row
from centralive import LiveGraph

_EDGES_PER_NODE = 5


def run(rows: int = 1_000_000) -> None:
    """Load the same weighted edges with integers and with texts as ids."""
    import igraph  # noqa: PLC0415
    import networkx as nx  # noqa: PLC0415
    import pandas as pd  # noqa: PLC0415

    heading(f"A frame of {rows:,} edges", "Ids", "from_pandas", "networkx", "igraph")
    rng, nodes = np.random.default_rng(1), rows // _EDGES_PER_NODE
    sources, steps = np.divmod(rng.choice(nodes * (nodes - 1), rows, replace=False), nodes - 1)
    ends = pd.DataFrame({"source": sources, "target": (sources + steps + 1) % nodes})
    for title, ids in ("Integers", ends), ("Texts", "account " + ends.astype(str)):
        frame = ids.assign(weight=1 + rng.random(rows))
        readers: list[tuple[Callable[..., Any], dict[str, Any], Callable[[Any], int]]] = [
            (LiveGraph.from_pandas, {"directed": True, "measures": ()}, lambda x: x.edge_count),
            (
                nx.from_pandas_edgelist,
                {"edge_attr": "weight", "create_using": nx.DiGraph},
                nx.number_of_edges,
            ),
            (igraph.Graph.DataFrame, {"use_vids": False}, igraph.Graph.ecount),
        ]
        times = []
        for read, options, count in readers:
            seconds, graph = best_of(partial(read, frame, **options), seconds=2)
            if count(graph) != rows:
                raise AssertionError("a graph does not have an edge for each row")
            times.append(duration(seconds))
        row(title, *times)
