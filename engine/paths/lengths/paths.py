"""Counts the shortest paths that a search has found, and sweeps back over them (Brandes, 2001).

    σ(s, x)           `counts[x] * 2 ** scale[x]`
    δ_s(x) / σ(s, x)  `onward[x]`, which also holds the demand of x itself

The scale is used only once a count is too large for a float, as in a large grid.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.paths.counts import LARGEST_COUNT, SCALE_STEP
from engine.paths.lengths.search import (
    IMPROVED_SHIFT,
    LANES,
    LOGGED,
    NO_LANES,
    ROWS,
    Search,
    new_search,
    own_lane,
)
from engine.runtime.arrays import Floats, Indices, Integers, Masks
from engine.runtime.jit import inline, signed, step, unsigned
from engine.runtime.vector import (
    aligned_rows,
    below,
    choose,
    keep,
    largest,
    load_wide,
    maximum,
    power_of_two,
    splat_wide,
    store,
    total,
)

# The entries of `Paths.state`.
FIRST_ARC, IS_SCALED = range(2)


class Paths(NamedTuple):
    """By row. After `count_paths`, the log's records from `state[FIRST_ARC]` on are their arcs."""

    search: Search
    wanted: Masks
    """The lanes whose paths to a row are wanted. `count_paths` adds the rows on those paths."""
    superseded: Masks
    counts: Floats
    scale: Integers
    onward: Floats
    state: Integers


class Amounts(NamedTuple):
    """Positive amounts by index, with a list of the indices that have one."""

    values: Floats
    listed: Indices
    size: Integers


class Flows(NamedTuple):
    """How many paths run through each node, and along each edge."""

    nodes: Amounts
    edges: Amounts
    """Empty unless edge betweenness is kept."""


def new_paths(size: int, arcs: int) -> Paths:
    """Room for a graph with `size` slots and at most `arcs` arcs."""
    return Paths(
        search=new_search(size, arcs),
        wanted=np.zeros(size + 1, np.uint64),
        superseded=np.zeros(2 * size + 2, np.uint64),
        counts=aligned_rows(size + 1, LANES),
        scale=aligned_rows(size + 1, LANES, np.int64),
        onward=aligned_rows(size + 1, LANES),
        state=np.zeros(2, np.int64),
    )


def new_flows(size: int, edges: int) -> Flows:
    """No flow yet. The arrays are filled now, so that no update waits for their memory."""
    return Flows._make(
        Amounts(np.full(count, 0.0), np.empty(count + 1, np.uint32), np.zeros(1, np.int64))
        for count in (size, edges)
    )


@inline
def add_amount(amounts: Amounts, index: int, amount: float) -> None:
    """Add an amount that is 0 or more."""
    before = amounts.values[index]
    amounts.values[index] = before + amount
    amounts.listed[unsigned(amounts.size[0])] = index
    amounts.size[0] += (before == 0) & (amount != 0)


@inline
def add_flow(flows: Flows, node: int, edge: int, amount: float) -> None:
    """Add paths that run through a node and along one of its edges."""
    add_amount(flows.nodes, node, amount)
    if len(flows.edges.values):
        add_amount(flows.edges, edge, amount)


@step
def _keep_final_arcs(paths: Paths) -> None:
    """Reduce the log to the arcs of the wanted paths, each once for a lane, in topological order.

    Read backwards, an arc is superseded in a lane if a later one has improved its head, or if its
    tail is scanned again later.
    """
    log, wanted, superseded = paths.search.log, paths.wanted, paths.superseded
    superseded[: 2 * paths.search.size[ROWS]] = NO_LANES
    first = unsigned(paths.search.size[LOGGED])
    for record in range(signed(first) - 1, -1, -1):
        at = unsigned(record)
        tail, head, lanes = unsigned(log.tail[at]), unsigned(log.head[at]), log.lanes[at]
        stale = superseded[head] | superseded[tail + tail + unsigned(1)]
        superseded[head] |= lanes >> IMPROVED_SHIFT
        head >>= unsigned(1)
        lanes &= wanted[head] & ~stale
        wanted[tail] |= lanes
        to = first - unsigned(1)
        log.tail[to], log.head[to], log.edge[to], log.lanes[to] = tail, head, log.edge[at], lanes
        first -= unsigned(lanes != NO_LANES)
    paths.state[FIRST_ARC] = first


@inline
def arcs_of(paths: Paths) -> range:
    """The records that hold the arcs, each before those that leave its head."""
    return range(unsigned(paths.state[FIRST_ARC]), unsigned(paths.search.size[LOGGED]))


@inline
def _start_counts(paths: Paths, sources: int) -> None:
    for at in range(1, paths.search.size[ROWS]):
        store(paths.counts, at, keep(own_lane(at, sources), splat_wide(1.0)))
        store(paths.onward, at, splat_wide(0.0))


@step
def _count_with_scale(paths: Paths, sources: int) -> None:
    log, counts, scale = paths.search.log, paths.counts, paths.scale
    _start_counts(paths, sources)
    scale[: paths.search.size[ROWS]] = 0
    for arc in arcs_of(paths):
        tail, head, lanes = log.tail[arc], log.head[arc], log.lanes[arc]
        power = maximum(load_wide(scale, head), keep(lanes, load_wide(scale, tail)))
        count = load_wide(counts, head) * power_of_two(load_wide(scale, head) - power)
        count += keep(lanes, load_wide(counts, tail) * power_of_two(load_wide(scale, tail) - power))
        is_large = below(LARGEST_COUNT, count)
        store(counts, head, choose(is_large, count / LARGEST_COUNT, count))
        store(scale, head, choose(is_large, power + SCALE_STEP, power))


@step
def count_paths(paths: Paths, sources: int) -> None:
    """Count the shortest paths to the `wanted` rows, and clear `onward`."""
    _keep_final_arcs(paths)
    _start_counts(paths, sources)
    log, counts, most = paths.search.log, paths.counts, splat_wide(0.0)
    for arc in arcs_of(paths):
        head = log.head[arc]
        count = load_wide(counts, head) + keep(log.lanes[arc], load_wide(counts, log.tail[arc]))
        store(counts, head, count)
        most = maximum(count, most)
    paths.state[IS_SCALED] = largest(most) > LARGEST_COUNT
    if paths.state[IS_SCALED]:
        _count_with_scale(paths, sources)


@inline
def scale_of(paths: Paths, at: int) -> Any:
    """The exponents that go with a row's counts."""
    return load_wide(paths.scale, at) if paths.state[IS_SCALED] else splat_wide(0)


@inline
def rescaled(paths: Paths, values: Any, tail: int, head: int) -> Any:
    """Values for each path to `head`, as values for each path to `tail`."""
    if paths.state[IS_SCALED]:
        return values * power_of_two(load_wide(paths.scale, tail) - load_wide(paths.scale, head))
    return values


@step
def sweep(paths: Paths, sources: int, flows: Flows) -> None:
    """Pass the demand in `onward` back to the sources, and add it to what it runs through."""
    log, onward = paths.search.log, paths.onward
    for record in range(paths.search.size[LOGGED] - 1, paths.state[FIRST_ARC] - 1, -1):
        arc = unsigned(record)
        tail, head = log.tail[arc], log.head[arc]
        passed = keep(log.lanes[arc], rescaled(paths, load_wide(onward, head), tail, head))
        store(onward, tail, load_wide(onward, tail) + passed)
        flow = passed * load_wide(paths.counts, tail)
        amount = total(flow)
        if len(flows.edges.values):
            add_amount(flows.edges, log.edge[arc], amount)
        if tail <= sources:
            amount = total(keep(~own_lane(tail, sources), flow))
        add_amount(flows.nodes, paths.search.node_at[tail], amount)
