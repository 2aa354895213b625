"""Finds the sources whose shortest paths pass through one node."""

from engine.arrays import Distances, Flags, Indices
from engine.kernels.adjacency import Adjacency
from engine.kernels.jit import kernel
from engine.kernels.lanes import NO_LANES, TOO_THIN, Lanes, lane_bit, search_lanes, set_all


@kernel
def find_passers(
    ahead: Adjacency,
    behind: Adjacency,
    allowed: Indices,
    fan: Indices,
    lanes: Lanes,
    distance: Distances,
    passes: Flags,
) -> bool:
    """Flag the sources that reach one of `fan[1:]` by a shortest path through `fan[0]`.

    Those must be out-neighbours of it. False if the graph is too thin for the lanes.
    """
    visited = search_lanes(behind, ahead, allowed, fan, fan[:0], lanes)
    set_all(lanes.waiting, allowed, NO_LANES)
    if visited == TOO_THIN:
        return False
    distance[:] = 0
    for visit in range(visited):
        source, level = lanes.visits.node[visit], lanes.visits.level[visit]
        if lanes.visits.mask[visit] & lane_bit(0):
            distance[source] = level
        elif 0 < distance[source] == level - 1:
            passes[source] = True
    return True
