"""Kernels for the distances from each source to every node, in one direction.

Each source has a *lane*, which is a column of the table. A repair visits only the nodes whose
distance changes, and their neighbours. They return False if a distance is too long for the table.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from engine.graph.adjacency import Adjacency, row
from engine.paths.pairs.changes import Changes, note
from engine.paths.pairs.instructions import lowest_bit
from engine.paths.sampled_pairs import ONE, SOURCES
from engine.runtime.arrays import Indices, Integers, Masks
from engine.runtime.jit import inline, kernel, signed, step, unsigned

# The rows of the masks: the lanes that have reached a node, that reach it next, and that just did.
_SEEN, _COMING, _ARRIVED = range(3)
_PULL_ABOVE = 8

Table = NDArray[Any]
"""By slot and lane. The largest number of its type stands for no path."""


class Sums(NamedTuple):
    """By slot, over the other nodes that are sources and have a path."""

    reach: Integers
    farness: Integers
    farness_squares: Integers
    harmonic: Integers
    """In `ONE`s. It and its squares are empty unless they are kept."""
    harmonic_squares: Integers


@inline
def _far_of(table: Table) -> int:
    """The number that stands for no path. `np.iinfo` would make loading these kernels slow."""
    return signed(1 << min(8 * table.itemsize, 31)) - 1


@inline
def _count(sums: Sums, node: int, distance: int, times: int) -> None:
    if distance:
        sums.reach[node] += times
        sums.farness[node] += times * distance
        sums.farness_squares[node] += times * distance * distance
        if len(sums.harmonic):
            sums.harmonic[node] += times * (ONE // distance)
            sums.harmonic_squares[node] += times * (ONE // (distance * distance))


@kernel
def clear_lanes(table: Table, sums: Sums, lanes: Integers) -> None:
    """Forget some sources."""
    far = _far_of(table)
    for node in range(len(table)):
        for lane in lanes:
            if table[node, lane] != far:
                _count(sums, node, signed(table[node, lane]), -1)
                table[node, lane] = far


@kernel
def fill_lanes(
    arcs: tuple[Adjacency, Adjacency],
    table: Table,
    sums: Sums,
    starts: Integers,
    masks: Masks,
    queues: Indices,
) -> bool:
    """Search from the source in each row (lane, slot), all at once with one bit for each."""
    far, size, distance = _far_of(table), len(starts), 0
    seen, coming, arrived, lanes = masks[_SEEN], masks[_COMING], masks[_ARRIVED], unsigned(0)
    for index in range(size):
        queues[0, index] = starts[index, 1]
        coming[starts[index, 1]] = unsigned(1) << unsigned(starts[index, 0])
        lanes |= coming[starts[index, 1]]
    while size:
        if distance == far:
            return False
        level, following = queues[distance & 1][:size], queues[1 - (distance & 1)]
        for node in level:
            bits = arrived[node] = coming[node]
            seen[node] |= bits
            coming[node] = times = 0
            while bits:
                table[node, lowest_bit(bits)] = distance
                bits &= bits - unsigned(1)
                times += 1
            _count(sums, node, distance, times)
        if size > len(table) // _PULL_ABOVE:
            size = _pull(arcs[1], lanes, masks, following)
        else:
            size = _push(arcs[0], level, masks, following)
        for node in level:
            arrived[node] = 0
        distance += 1
    return True


@step
def _push(onward: Adjacency, level: Indices, masks: Masks, following: Indices) -> int:
    """Find the next level from the nodes of this one. Returns its size."""
    seen, coming, size = masks[_SEEN], masks[_COMING], 0
    for node in level:
        for position in row(onward, node):
            other = onward.targets[position]
            new = masks[_ARRIVED, node] & ~seen[other]
            if new:
                if not coming[other]:
                    following[size] = other
                    size += 1
                coming[other] |= new
    return size


@step
def _pull(back: Adjacency, lanes: int, masks: Masks, following: Indices) -> int:
    """The same, by asking each node that still lacks a lane. That is quicker for a large level."""
    arrived, size = masks[_ARRIVED], 0
    for node in range(len(back.degree)):
        lacking, offered = lanes & ~masks[_SEEN, node], unsigned(0)
        if lacking:
            for position in row(back, node):
                offered |= arrived[back.targets[position]]
            if offered & lacking:
                masks[_COMING, node], following[size] = offered & lacking, node
                size += 1
    return size


class Lane(NamedTuple):
    """One column of a table, with what a change of it has to keep current."""

    table: Table
    number: int
    far: int
    sums: Sums
    changed: Changes


@inline
def _get(lane: Lane, node: int) -> int:
    return signed(lane.table[node, lane.number])


@step
def _set(lane: Lane, node: int, distance: int) -> None:
    if _get(lane, node) != lane.far:
        _count(lane.sums, node, _get(lane, node), -1)
    if distance != lane.far:
        _count(lane.sums, node, distance, 1)
    lane.table[node, lane.number] = distance
    note(lane.changed, node)


@kernel
def repair_lanes(
    arcs: tuple[Adjacency, Adjacency],
    edge: tuple[int, int],
    is_insert: bool,
    ways: int,
    table: Table,
    sums: Sums,
    changed: Changes,
    work: Integers,
) -> bool:
    """Follow an edit that has been made. `arcs` lead away from the sources, and back to them."""
    far = _far_of(table)
    for way in range(ways):
        u, v = edge[way], edge[1 - way]
        for number in range(SOURCES):
            before, after = signed(table[u, number]), signed(table[v, number])
            if before == far:
                continue
            lane, count = Lane(table, number, far, sums, changed), 0
            if is_insert and (before + 1 < after or after == far):
                work[0, 0], count = (before + 1) << 32 | v, 1
            elif not is_insert and before + 1 == after != far:
                count = _cut_off(arcs, lane, v, work[0])
            if count and not _spread(arcs[0], lane, work[0, :count], work[1]):
                return False
    return True


@inline
def _has_parent(back: Adjacency, lane: Lane, node: int) -> bool:
    wanted = _get(lane, node) - 1
    for position in row(back, node):  # noqa: SIM110  # numba has no generators.
        if _get(lane, back.targets[position]) == wanted:
            return True
    return False


@step
def _cut_off(arcs: tuple[Adjacency, Adjacency], lane: Lane, first: int, seeds: Integers) -> int:
    """Take the distance from every node that has lost all its shortest paths.

    Lists those that have a neighbour with a distance as seeds, and returns how many they are.
    """
    onward, back = arcs
    if _has_parent(back, lane, first):
        return 0
    seeds[0], size, done, count = _get(lane, first) << 32 | first, 1, 0, 0
    _set(lane, first, lane.far)
    while done < size:
        below = (seeds[done] >> 32) + 1
        for position in row(onward, seeds[done] & 0xFFFFFFFF):
            node = signed(onward.targets[position])
            if _get(lane, node) == below != lane.far and not _has_parent(back, lane, node):
                seeds[size] = below << 32 | node
                size += 1
                _set(lane, node, lane.far)
        done += 1
    for index in range(size):
        node, nearest = seeds[index] & 0xFFFFFFFF, lane.far
        for position in row(back, node):
            nearest = min(nearest, _get(lane, back.targets[position]))
        if nearest != lane.far:
            seeds[count] = (nearest + 1) << 32 | node
            count += 1
    return count


@step
def _spread(onward: Adjacency, lane: Lane, seeds: Integers, queue: Integers) -> bool:
    """Lower distances, nearest first. A seed is a distance and a node, as one number."""
    left, done, size = len(seeds), 0, 0
    for index in range(left // 2 - 1, -1, -1):
        _sift_down(seeds, index, left)
    while left or done < size:
        if left and (done == size or seeds[0] >> 32 <= _get(lane, queue[done]) + 1):
            distance, node = seeds[0] >> 32, seeds[0] & 0xFFFFFFFF
            left -= 1
            seeds[0] = seeds[left]
            _sift_down(seeds, signed(0), left)
            size = _lower(lane, node, distance, queue, size)
        else:
            distance = _get(lane, queue[done]) + 1
            for position in row(onward, queue[done]):
                size = _lower(lane, signed(onward.targets[position]), distance, queue, size)
            done += 1
        if size < 0:
            return False
    return True


@inline
def _lower(lane: Lane, node: int, distance: int, queue: Integers, size: int) -> int:
    """Queue a node if a distance is better than its own. Returns the new size, or -1 for good."""
    if size < 0 or distance == _get(lane, node) == lane.far:
        return -1
    if distance >= _get(lane, node):
        return size
    _set(lane, node, distance)
    queue[size] = node
    return size + 1


@step
def _sift_down(heap: Integers, index: int, size: int) -> None:
    while 2 * index + 1 < size:
        child = 2 * index + 1
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[index] <= heap[child]:
            return
        heap[index], heap[child] = heap[child], heap[index]
        index = child
