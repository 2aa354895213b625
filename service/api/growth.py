"""How much a batch really adds to a graph. This matters only when a limit is near."""

import numpy as np

from engine.graph.batch import INSERT, INSERT_NODE, EventBatch
from engine.runtime.arrays import edge_keys
from service.reading.view import View
from service.store.intake import Growth
from service.store.topology import Topology


def actual_growth(batch: EventBatch, view: View | None) -> Growth:
    """Count the distinct nodes and edges that a batch inserts and that the graph does not have."""
    topology = view.publication.topology if view else Topology()
    known, unused = topology.nodes.slots, len(topology.nodes.names)
    slots = np.array(
        [known.get(name, unused + position) for position, name in enumerate(batch.ids)], np.uint32
    )
    named = slots[batch.ends[np.isin(batch.ops, (INSERT, INSERT_NODE))]]
    ends = named[named[:, 0] != named[:, 1]]
    if view and not view.settings.directed:
        ends.sort(axis=1)
    present = topology.edges
    new = np.setdiff1d(edge_keys(ends[:, 0], ends[:, 1]), edge_keys(present.tails, present.heads))
    return Growth(len(np.unique(named[named >= unused])), len(new))
