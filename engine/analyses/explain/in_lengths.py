"""The ends of the paths through a node, from the searches of updates with lengths."""

from collections.abc import Callable

import numpy as np

from engine.analyses.explain.split import Ends, split
from engine.graph.graph import Graph
from engine.paths.lengths.update.sides import MEMBERS, THROUGH, Change
from engine.paths.lengths.update.tallier import Tallier
from engine.paths.lengths.workspace import Room, Workspace
from engine.runtime.arrays import Integers
from engine.runtime.executor import Executor

_FEW_ARCS = 8
"""Up to this many incoming arcs are tallied one by one.

The paths over one arc all go the same way, so the rounds rule out far more. But each tally begins
with searches of the whole graph, which a hub cannot afford for every arc.
"""


def ends_in_lengths(
    graph: Graph,
    steps: Integers,
    node: int,
    change: Change,
    executor: Executor,
    on_batch: Callable[[int], None],
) -> Ends:
    """Tally the pairs whose shortest paths run through a node."""
    room = Room(graph.size + 1, graph.arc_count + 2, 0)
    tallier = Tallier(room, [Workspace.of(room) for _ in range(executor.threads)], executor)
    tallier.on_batch = on_batch
    degree, ends = graph.in_arcs.degree.item(node), Ends(*np.zeros((2, room.slots)))
    at_once = 1 if degree <= _FEW_ARCS else degree
    for first in range(0, degree, at_once):
        arc = split(graph, steps, node, range(first, first + at_once))
        if tallier.run(arc, change, with_ends=False):
            for shares, side in zip(ends, (tallier.sources, tallier.targets), strict=True):
                members = side.size[MEMBERS]
                shares[side.node[:members]] += side.shares[0, :members, THROUGH]
    return Ends(ends.sources[:-1], ends.targets[:-1])
