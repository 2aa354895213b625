"""How much a batch can add to a graph, for the limits on nodes and edges."""

import numpy as np

from api_schemas.events import EdgeEvent, Event
from engine.arrays import edge_keys
from service.reading.view import View
from service.store.intake import Growth
from service.store.topology import Topology


def largest_growth(events: list[Event]) -> Growth:
    """A bound that needs no look at the graph. It settles the matter unless a limit is near."""
    edges = sum(event.op == "insert" for event in events)
    return Growth(2 * edges + sum(event.op == "insert_node" for event in events), edges)


def actual_growth(events: list[Event], view: View | None) -> Growth:
    """The distinct nodes and edges that a batch inserts and a view lacks."""
    topology = view.publication.topology if view else Topology()
    slots, unseen = topology.nodes.slots, dict[str, int]()

    def slot(name: str) -> int:
        if name in slots:
            return slots[name]
        return unseen.setdefault(name, len(topology.nodes.names) + len(unseen))

    pairs = []
    for event in events:
        if event.op == "insert_node":
            slot(event.node)
        elif isinstance(event, EdgeEvent) and event.op == "insert":
            pairs.append((slot(event.source), slot(event.target)))
    ends = np.array([pair for pair in pairs if pair[0] != pair[1]], np.uint32).reshape(-1, 2)
    if view and not view.settings.directed:
        ends.sort(axis=1)
    present = topology.edges
    new = np.setdiff1d(edge_keys(ends[:, 0], ends[:, 1]), edge_keys(present.tails, present.heads))
    return Growth(len(unseen), len(new))
