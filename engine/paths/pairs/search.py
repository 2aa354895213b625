"""Finds the shortest paths of a pair from both ends, and credits the nodes and edges on them.

The search always grows the side with fewer arcs to scan (Borassi and Natale, 2016). Side 0 is that
of the source, and side 1 that of the target.

Paths are not stored. To take a pair's shares back, it is searched again before the graph changes.
That must give the very same numbers, in whatever order the arcs lie. So every sum is of integers.
"""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, Rows, row
from engine.paths.counts import scaled
from engine.paths.pairs.changes import note
from engine.paths.pairs.instructions import atomic_add, prefetch
from engine.paths.pairs.state import CLOSED, NO_PATH, Pairs, Tally
from engine.paths.sampled_pairs import ONE
from engine.runtime.arrays import Bytes, Distances, Indices, Integers
from engine.runtime.jit import hot_kernel, inline, signed, step

# The entries of `Sides.work`. Steps are wasted if they find no path.
STEPS, WASTED = range(2)
# The entries of `Dag.sizes`.
_NODES, _ARCS = range(2)
# The columns of `Dag.arcs`.
_TAIL, _HEAD, _EDGE = range(3)

_WANTED = 4
_LARGEST_COUNT = 2**32
_ROWS_AHEAD = 6


class Sides(NamedTuple):
    """Two breadth-first searches. The arrays with two dimensions have a row for each side."""

    marks: Bytes
    """By slot, bit 0 or 1 for the side that has reached it, and `_WANTED`."""
    queue: Indices
    first: Indices
    """Where each level begins in the queue."""
    volume: Indices
    """How many arcs lead on from each level."""
    depth: Integers
    """By side, the last level."""
    work: Integers


class Dag(NamedTuple):
    """The nodes and arcs on the shortest paths of one pair."""

    nodes: Indices
    place: Indices
    """By slot, the position in `nodes`. It means nothing for other slots."""
    counts: Integers
    """By that position, like the next two. A node has `counts * 2 ** scale` paths to it."""
    scale: Integers
    flow: Integers
    arcs: Indices
    hops: Integers
    """For each hop from the source, where its arcs begin and end."""
    sizes: Integers
    """More arcs than fit mean that the DAG is incomplete."""


def new_sides(slots: int) -> Sides:
    """Work arrays for one thread. Most of their memory is never touched."""
    queue, first, volume = np.empty((3, 2, slots + 2), np.uint32)
    depth, work = np.zeros(2, np.int64), np.zeros(2, np.int64)
    return Sides(np.zeros(slots, np.uint8), queue, first, volume, depth, work)


def new_dag(slots: int, arcs: int) -> Dag:
    """Work arrays for one thread, for a DAG of up to that many arcs."""
    counts, scale, flow = np.empty((3, 2 * arcs), np.int64)
    return Dag(
        nodes=np.empty(2 * arcs, np.uint32),
        place=np.zeros(slots, np.uint32),
        counts=counts,
        scale=scale,
        flow=flow,
        arcs=np.empty((arcs, 3), np.uint32),
        hops=np.empty((arcs, 2), np.int64),
        sizes=np.zeros(2, np.int64),
    )


@hot_kernel
def credit_pairs(
    rows: tuple[Rows, Rows],
    component: Indices,
    pairs: Pairs,
    chosen: Indices,
    sign: int,
    sides: Sides,
    dag: Dag,
    tallies: tuple[Tally, Tally],
) -> int:
    """Add the shares of some pairs to the tallies of nodes and edges, or subtract them.

    Returns how many pairs it did before one did not fit into `dag`.
    """
    for done, each in enumerate(chosen):
        pair = signed(each)
        source, target = pairs.ends[2 * pair], pairs.ends[2 * pair + 1]
        if sign < 0 and pairs.distance[pair] == NO_PATH:
            continue
        if component[source] != component[target]:
            pairs.distance[pair] = NO_PATH
            pairs.radius[2 * pair] = pairs.radius[2 * pair + 1] = 0
            continue
        distance = _meet(rows, source, target, sides, dag)
        fits = distance == NO_PATH or _trace(rows, distance, sides, dag)
        for side in range(2):
            for node in sides.queue[side, : sides.first[side, sides.depth[side] + 1]]:
                sides.marks[node] = 0
        if not fits:
            return done
        if sign > 0:
            pairs.distance[pair] = distance
            _choose_radii(sides, distance, pairs.radius[2 * pair :])
        if distance != NO_PATH:
            _count_paths(dag, signed(dag.place[source]), distance)
            _credit(dag, signed(dag.place[target]), distance, sign, tallies)
    return len(chosen)


@step
def _meet(rows: tuple[Rows, Rows], source: int, target: int, sides: Sides, dag: Dag) -> int:
    """Grow the sides until arcs join them. Puts those into the DAG, and returns the distance."""
    marks, queue, first, volume, depth, work = sides
    dag.sizes[_NODES] = dag.sizes[_ARCS] = steps = 0
    for side, end in enumerate((source, target)):
        queue[side, 0], marks[end], depth[side] = end, 1 << side, 0
        first[side, 0], first[side, 1], volume[side, 0] = 0, 1, rows[side].arcs.degree[end]
    while True:
        side = signed(volume[1, depth[1]] < volume[0, depth[0]])
        level, arcs = depth[side], rows[side].arcs
        if not volume[side, level]:
            work[WASTED] += steps
            return NO_PATH
        steps += signed(volume[side, level])
        work[STEPS] += signed(volume[side, level])
        # Most arcs are scanned in the last round, which this way writes nothing.
        nodes, size = queue[side], signed(first[side, level + 1])
        frontier = nodes[first[side, level] : size]
        _collect(rows[side], frontier, side, marks, 2 >> side, dag)
        if dag.sizes[_ARCS]:
            return signed(depth[0] + depth[1] + 1)
        for node in frontier:
            for position in row(arcs, node):
                other = arcs.targets[position]
                nodes[size] = other
                size += marks[other] == 0
                marks[other] = 1 << side
        volume[side, level + 1] = _volume(arcs, nodes[first[side, level + 1] : size])
        first[side, level + 2], depth[side] = size, level + 1


@inline
def _volume(arcs: Adjacency, nodes: Indices) -> int:
    total = 0
    for node in nodes:
        total += signed(arcs.degree[node])
    return total


@step
def _collect(rows: Rows, nodes: Indices, column: int, marks: Bytes, bit: int, dag: Dag) -> None:
    """Add the arcs between some nodes, which go into `column`, and those marked with a bit."""
    arcs, size = rows.arcs, dag.sizes[_ARCS]
    for index, node in enumerate(nodes):
        if index + 2 * _ROWS_AHEAD < len(nodes):
            prefetch(arcs.start, nodes[index + 2 * _ROWS_AHEAD])
        if index + _ROWS_AHEAD < len(nodes):
            prefetch(arcs.targets, arcs.start[nodes[index + _ROWS_AHEAD]])
        for position in row(arcs, node):
            if marks[arcs.targets[position]] & bit:
                if size < len(dag.arcs):
                    dag.arcs[size, column] = node
                    dag.arcs[size, 1 - column] = arcs.targets[position]
                    dag.arcs[size, _EDGE] = position
                size += 1
    for arc in range(dag.sizes[_ARCS], min(size, len(dag.arcs))):
        dag.arcs[arc, _EDGE] = rows.edges[dag.arcs[arc, _EDGE]]
    dag.sizes[_ARCS] = size


@step
def _trace(rows: tuple[Rows, Rows], distance: int, sides: Sides, dag: Dag) -> bool:
    """Complete the DAG, from the arcs where the sides meet back to both ends. True if it fits."""
    middle, marks = dag.sizes[_ARCS], sides.marks
    if max(middle, distance) > len(dag.arcs):
        return False
    dag.hops[sides.depth[0], 0], dag.hops[sides.depth[0], 1] = 0, middle
    for side in range(2):
        outer = _enlist(dag, 0, middle, side)
        for level in range(sides.depth[side] - 1, -1, -1):
            scanned, column = dag.nodes[outer : dag.sizes[_NODES]], 1 - side
            wanted = sides.queue[side][sides.first[side, level] : sides.first[side, level + 1]]
            if _volume(rows[column].arcs, scanned) + len(wanted) > sides.volume[side, level]:
                scanned, wanted, column = wanted, scanned, side
            begin = dag.sizes[_ARCS]
            for node in wanted:
                marks[node] |= _WANTED
            _collect(rows[column], scanned, column, marks, signed(_WANTED), dag)
            for node in wanted:
                marks[node] ^= _WANTED
            end = dag.sizes[_ARCS]
            if end > len(dag.arcs):
                return False
            hop = distance - 1 - level if side else level
            dag.hops[hop, 0], dag.hops[hop, 1] = begin, end
            outer = _enlist(dag, begin, end, side)
    return True


@inline
def _enlist(dag: Dag, begin: int, end: int, column: int) -> int:
    """Add the nodes in one column of some arcs. Returns where they begin in `nodes`."""
    first = size = signed(dag.sizes[_NODES])
    for arc in range(begin, end):
        node = dag.arcs[arc, column]
        if dag.place[node] >= size or dag.nodes[dag.place[node]] != node:
            dag.nodes[size], dag.place[node] = node, size
            dag.counts[size] = dag.scale[size] = dag.flow[size] = 0
            size += 1
    dag.sizes[_NODES] = size
    return first


@step
def _count_paths(dag: Dag, source: int, distance: int) -> None:
    """From here on, arcs name their nodes by position."""
    arcs, counts, scale = dag.arcs, dag.counts, dag.scale
    counts[source] = 1
    for hop in range(distance):
        begin, end = dag.hops[hop, 0], dag.hops[hop, 1]
        for arc in range(begin, end):
            tail, head = dag.place[arcs[arc, _TAIL]], dag.place[arcs[arc, _HEAD]]
            arcs[arc, _TAIL], arcs[arc, _HEAD] = tail, head
            scale[head] = max(scale[head], scale[tail])
        for arc in range(begin, end):
            tail, head = arcs[arc, _TAIL], arcs[arc, _HEAD]
            counts[head] += counts[tail] >> min(scale[head] - scale[tail], 63)
        for arc in range(begin, end):
            head = arcs[arc, _HEAD]
            while counts[head] >= _LARGEST_COUNT:
                counts[head] >>= 1
                scale[head] += 1


@step
def _credit(dag: Dag, target: int, distance: int, sign: int, tallies: tuple[Tally, Tally]) -> None:
    """Let one unit flow from the target back to the source, evenly over the paths."""
    of_nodes, of_edges = tallies
    arcs, counts, scale, flow = dag.arcs, dag.counts, dag.scale, dag.flow
    flow[target] = ONE
    for hop in range(distance - 1, -1, -1):
        for arc in range(dag.hops[hop, 0], dag.hops[hop, 1]):
            tail, head = arcs[arc, _TAIL], arcs[arc, _HEAD]
            part = scaled(counts[tail] / counts[head], scale[tail] - scale[head])
            share = signed(flow[head] * part + 0.5)
            if hop:
                flow[tail] += share
            if len(of_edges.shares):
                _add(of_edges, arcs[arc, _EDGE], share, sign)
    flow[target] = 0
    for place in range(dag.sizes[_NODES]):
        _add(of_nodes, dag.nodes[place], flow[place], sign)


@inline
def _add(tally: Tally, item: int, share: int, sign: int) -> None:
    if share:
        atomic_add(tally.shares, item, sign * share)
        atomic_add(tally.squares, item, sign * signed(share / ONE * share + 0.5))
        note(tally.changed, item)


@step
def _choose_radii(sides: Sides, distance: int, radius: Distances) -> None:
    """The smallest balls that `affected` can work with: their radii add up to the distance - 4."""
    near, far = sides.depth[0], sides.depth[1]
    if distance == NO_PATH:
        side = signed(sides.volume[0, near] != 0)
        radius[side], radius[1 - side] = CLOSED, 0
        return
    has_larger_ball = sides.first[0, near + 1] > sides.first[1, far + 1]
    radius[0] = max(min(near - 1 - has_larger_ball, distance - 4), 0)
    radius[1] = max(distance - 4 - radius[0], 0)
