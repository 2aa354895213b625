"""The nodes that have a place and the edges between them, as columns."""

import numpy as np

from api_schemas.maps import GraphMap
from engine.runtime.arrays import Floats
from service.reading.view import View

_MEASURE = "edge_betweenness"


def graph_map(view: View, max_edges: int) -> GraphMap:
    """The map of a graph. If it has too many edges, it keeps the busiest, and only their ends."""
    places, topology = _places(view), view.publication.topology
    listed = np.isfinite(places[:, 0])
    # A page asks this of every graph, and listing all edges of a large one takes seconds.
    edges = topology.edges if listed.any() else topology.edges_among([])
    placed = edges.select(listed[edges.tails] & listed[edges.heads])
    scores = view.scores(_MEASURE) if _MEASURE in view.scored(on_edges=True) else None
    kept, placed_nodes = placed, int(listed.sum())
    if len(placed.ids) > max_edges:
        merit = np.zeros(len(placed.ids)) if scores is None else scores[placed.ids]
        kept = placed.select(np.argsort(-merit, kind="stable")[:max_edges])
        listed = np.zeros_like(listed)
        listed[kept.tails] = listed[kept.heads] = True
    slots, positions, names = np.flatnonzero(listed), np.cumsum(listed) - 1, view.nodes.names
    return GraphMap(
        version=view.version,
        stale=view.stale,
        directed=view.settings.directed,
        total_nodes=view.nodes.count,
        total_edges=view.publication.progress.edges,
        placed_nodes=placed_nodes,
        placed_edges=len(placed.ids),
        nodes=[str(names[slot]) for slot in slots.tolist()],
        x=places[slots, 0].tolist(),
        y=places[slots, 1].tolist(),
        sources=positions[kept.tails].tolist(),
        targets=positions[kept.heads].tolist(),
        weights=kept.weights.tolist() if view.publication.progress.weighted else None,
        lengths=None if kept.lengths is None else kept.lengths.tolist(),
        scores=None if scores is None else scores[kept.ids].tolist(),
        estimate=None if scores is None else view.estimate(_MEASURE),
        note=None if scores is None else view.note(_MEASURE),
    )


def _places(view: View) -> Floats:
    """By slot, x and y. They are NaN where one is missing, or is text or a boolean."""
    places = np.full((view.nodes.size, 2), np.nan)
    for slot, attributes in view.publication.topology.attributes.items():
        x, y = attributes.get("x"), attributes.get("y")
        if type(x) in (int, float) and type(y) in (int, float):
            places[slot] = x, y
    return places
