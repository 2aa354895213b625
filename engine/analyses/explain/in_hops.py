"""The ends of the paths through a node, from the searches of one update in hops."""

from collections.abc import Callable

import numpy as np

from engine.analyses.explain.split import Ends, split
from engine.graph.graph import Graph
from engine.paths.hops.blocks import find_blocks, list_block
from engine.paths.hops.search.bfs import Region
from engine.paths.hops.update.filters import Filters
from engine.paths.hops.update.rounds import Rounds
from engine.paths.hops.update.sides import (
    HANGING,
    MEMBERS,
    THROUGH,
    Change,
    Side,
    find_sides,
    new_sides,
)
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Floats, Integers
from engine.runtime.executor import Executor


def ends_in_hops(
    graph: Graph, steps: Integers, node: int, executor: Executor, on_batch: Callable[[int], None]
) -> Ends:
    """Tally the pairs whose shortest paths run through a node."""
    arc = split(graph, steps, node, range(graph.in_arcs.degree.item(node)))
    size, room, arcs = graph.size + 1, graph.arc_count, (arc.forward.arcs, arc.backward.arcs)
    sides = new_sides(size, room, executor.threads)
    sources, targets = sides.sources, sides.targets
    change = Change(arc.u, arc.v, with_ties=True, with_counts=True)
    forest, block = find_blocks(*arcs, directed=True)[0], np.empty(size, np.uint32)
    region = Region(*arcs, block[: list_block(forest, arc.u, arc.v, block)])
    overflows = find_sides(region, change, sides, executor)
    # The searches count the edge as a hop, which it is not.
    targets.ends.depth[targets.hanging.order[: targets.ends.size[MEMBERS]]] -= 1
    # The two halves stand only for the nodes that hang off them, and not for themselves.
    sources.ends.multiplicity[arc.u] -= 1
    targets.ends.multiplicity[arc.v] -= 1
    rounds = Rounds(size, room, executor, Filters(), None)
    rounds.on_batch = on_batch
    kept = KeptSums(betweenness=True, harmonic=False)
    rounds.run(region, sides, kept, overflows=overflows, partial_sources=False)
    return Ends(_by_slot(sources, arc.u), _by_slot(targets, arc.v))


def _by_slot(side: Side, half: int) -> Floats:
    """Divide the tally of each member evenly among the nodes that it stands for."""
    tally = side.ends.tally[:, :, THROUGH].sum(axis=0)
    nodes = side.hanging.order[: side.ends.size[HANGING]]
    nodes = nodes[(nodes != half) & (tally[side.anchor[nodes]] > 0)]
    anchors, shares = side.anchor[nodes], np.zeros(len(tally))
    shares[nodes] = tally[anchors] / side.ends.multiplicity[anchors]
    return shares[:-1]
