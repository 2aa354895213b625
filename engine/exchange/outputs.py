"""Builds the objects of pandas and networkx. Each is imported only when it is asked for."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Columns = Mapping[str, Any]


def node_frame(nodes: list[Any], columns: Columns) -> Any:
    """A frame whose index holds the nodes."""
    import pandas as pd  # noqa: PLC0415

    # With a gap, pandas would make floats of integers, and round the large ones.
    exact = {
        name: pd.array(values, dtype="Int64")
        for name, values in columns.items()
        if isinstance(values, list) and set(map(type, values)) == {int, type(None)}
    }
    return pd.DataFrame({**columns, **exact}, index=_index(nodes).rename("node"))


def edge_frame(nodes: list[Any], ends: Iterable[Any], columns: Columns) -> Any:
    """A frame with `source` and `target`. `ends` has their positions in `nodes`."""
    import pandas as pd  # noqa: PLC0415

    sources, targets = map(_index(nodes).take, ends)
    return pd.DataFrame({"source": sources, "target": targets, **columns})


def networkx_graph(nodes: Iterable[Any], edges: Iterable[Any], *, directed: bool) -> Any:
    """Each node and each edge comes with a dict of its attributes."""
    import networkx as nx  # noqa: PLC0415

    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    return graph


def _index(nodes: list[Any]) -> Any:
    import pandas as pd  # noqa: PLC0415

    # Left to itself, pandas would split tuples into levels, and make integers among floats floats.
    kinds = {int if issubclass(kind, np.integer) else kind for kind in set(map(type, nodes))}
    return pd.Index(nodes, dtype=None if len(kinds) == 1 else object, tupleize_cols=False)
