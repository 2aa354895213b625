"""A node order in which consecutive nodes are close to each other.

Sources that are close reach most nodes at about the same level, so their lanes share the most
work. Neighbours also end up near each other in memory.
"""

import numpy as np

from engine.arrays import Flags, Indices
from engine.kernels.adjacency import Adjacency, row
from engine.kernels.jit import inline, kernel, signed, step
from engine.kernels.lanes import LANES


def cluster_order(ahead: Adjacency, behind: Adjacency) -> tuple[Indices, Indices]:
    """The nodes that have an arc, component by component, and where each component ends."""
    size = len(ahead.degree)
    order, ends = np.empty(size, np.uint32), np.empty(size, np.uint32)
    seen, placed = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    roots = np.argsort(~(ahead.degree + behind.degree), kind="stable").astype(np.uint32)
    count = _order(ahead, behind, roots, seen, placed, np.empty(size, np.uint32), order, ends)
    return order[: ends[count - 1] if count else 0], ends[:count]


@inline
def _take(arcs: Adjacency, node: int, taken: Flags, order: Indices, end: int, limit: int) -> int:
    for position in row(arcs, node):
        if end == limit:
            break
        if not taken[arcs.targets[position]]:
            order[end] = arcs.targets[position]
            taken[order[end]] = True
            end += 1
    return end


@step
def _grow(
    ahead: Adjacency,
    behind: Adjacency,
    seed: int,
    taken: Flags,
    order: Indices,
    first: int,
    limit: int,
) -> int:
    """Append the free nodes around a seed to `order`, nearest first, up to position `limit`."""
    order[first], taken[seed] = seed, True
    end = first + 1
    while first < end < limit:
        end = _take(ahead, order[first], taken, order, end, limit)
        end = _take(behind, order[first], taken, order, end, limit)
        first += 1
    return end


@kernel
def _order(
    ahead: Adjacency,
    behind: Adjacency,
    roots: Indices,
    seen: Flags,
    placed: Flags,
    component: Indices,
    order: Indices,
    ends: Indices,
) -> int:
    count = end = signed(0)
    for root in roots:
        if seen[root] or ahead.degree[root] + behind.degree[root] == 0:
            continue
        for seed in component[: _grow(ahead, behind, root, seen, component, signed(0), len(seen))]:
            if not placed[seed]:
                end = _grow(ahead, behind, seed, placed, order, end, end + LANES - end % LANES)
        ends[count] = end
        count += 1
    return count


@kernel
def gather_neighbours(
    ahead: Adjacency, behind: Adjacency, nodes: Indices, taken: Flags, order: Indices
) -> None:
    """Reorder some nodes into clusters. `taken` is all true before and after."""
    for node in nodes:
        taken[node] = False
    end = signed(0)
    for seed in nodes:
        if not taken[seed]:
            end = _grow(ahead, behind, seed, taken, order, end, end + LANES - end % LANES)
    for index in range(end):
        nodes[index] = order[index]
