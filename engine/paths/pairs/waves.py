"""A breadth-first search that grows one level at a time, and distances found with two of them."""

from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import Adjacency, row
from engine.paths.pairs.state import NO_PATH
from engine.runtime.arrays import Distances, Indices, Integers
from engine.runtime.jit import signed, step

# The entries of `Wave.state`. The last level is `queue[FRONT : SIZE]`, and has `VOLUME` arcs.
FRONT, SIZE, RADIUS, VOLUME, _SPENT = range(5)

_STEPS_TO_START = 20


class Wave(NamedTuple):
    """All nodes within a radius of one node."""

    level: Distances
    """By slot, the distance plus 1, or 0."""
    queue: Indices
    state: Integers


def new_wave(slots: int) -> Wave:
    """An empty one."""
    return Wave(np.zeros(slots, np.int32), np.empty(slots, np.uint32), np.zeros(5, np.int64))


@step
def start(wave: Wave, arcs: Adjacency, node: int) -> None:
    """Begin again, with the radius 0."""
    level, queue, state = wave
    for old in queue[: state[SIZE]]:
        level[old] = 0
    level[node], queue[0] = 1, node
    state[FRONT] = state[RADIUS] = state[_SPENT] = 0
    state[SIZE], state[VOLUME] = 1, arcs.degree[node]


@step
def grow(wave: Wave, arcs: Adjacency) -> None:
    """Add a level."""
    level, queue, state = wave
    front, size, volume = state[SIZE], state[SIZE], 0
    for node in queue[state[FRONT] : front]:
        for position in row(arcs, node):
            other = arcs.targets[position]
            if not level[other]:
                level[other], queue[size] = state[RADIUS] + 2, other
                size += 1
    for node in queue[front:size]:
        volume += signed(arcs.degree[node])
    state[FRONT], state[SIZE], state[VOLUME], state[_SPENT] = front, size, volume, 0
    state[RADIUS] += 1


@step
def distance_within(
    shared: Wave, outward: Adjacency, probe: Wave, inward: Adjacency, node: int, limit: int
) -> int:
    """The distance between the centre of `shared` and a node, or `NO_PATH` if it is over a limit.

    Many questions use the same shared wave. It grows once the probes have cost as much as that.
    """
    ours, theirs = shared.state, probe.state
    if shared.level[node]:
        return signed(shared.level[node] - 1) if shared.level[node] - 1 <= limit else NO_PATH
    if ours[RADIUS] >= limit or not ours[VOLUME]:
        return NO_PATH
    start(probe, inward, node)
    ours[_SPENT] += _STEPS_TO_START
    # The two waves have no node in common, so the distance is more than the sum of their radii.
    while ours[VOLUME] and theirs[VOLUME] and ours[RADIUS] + theirs[RADIUS] < limit:
        least = signed(ours[RADIUS] + theirs[RADIUS] + 1)
        frontier = probe.queue[theirs[FRONT] : theirs[SIZE]]
        if ours[VOLUME] <= ours[_SPENT] + theirs[VOLUME]:
            grow(shared, outward)
            for each in frontier:
                if shared.level[each]:
                    return least
            continue
        ours[_SPENT] += theirs[VOLUME]
        for each in frontier:
            for position in row(inward, each):
                if shared.level[inward.targets[position]]:
                    return least
        if least == limit:
            break
        grow(probe, inward)
    return NO_PATH
