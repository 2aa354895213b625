"""Runs the searches for one changed edge, and leaves their tallies in the two sides."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from engine.graph.metric import UNREACHED
from engine.paths.lengths.network import Network
from engine.paths.lengths.scratch import batches_of
from engine.paths.lengths.search import LANES, Limits
from engine.paths.lengths.update.new_paths import merge_threads, pour
from engine.paths.lengths.update.old_paths import Pairs, new_hits, tally_pairs
from engine.paths.lengths.update.rounds import Plan, finish_round, guide, new_round, plan_round
from engine.paths.lengths.update.sides import (
    MEMBERS,
    PENDING,
    SEARCHED,
    Change,
    Side,
    find_side,
    keep_sources,
    new_dijkstra,
    new_side,
)
from engine.paths.lengths.workspace import Room, Workspace, in_parts
from engine.runtime.arrays import Flags, Indices
from engine.runtime.executor import Executor

_GROWTH = 2
"""Each round has this many times as many searches as the one before."""

_STEPS_PER_TARGET = 20.0
"""A guess at the cost of a batch in the first round."""

_WORTH_THREADS = 20_000
"""A round with fewer steps than this is over before another thread has woken up."""


class Arc(NamedTuple):
    """The changed edge in one direction, and the networks along and against that direction."""

    u: int
    v: int
    forward: Network
    backward: Network


class Tallier:
    """The paths that are lost end up in the flows of the first workspace."""

    def __init__(self, room: Room, spaces: Sequence[Workspace], executor: Executor) -> None:
        self.spaces = spaces
        self.sources, self.targets = new_side(room, len(spaces)), new_side(room, len(spaces))
        self.steps = 0.0
        """A running count of the time that the searches have taken."""
        self.on_batch: Callable[[int], None] | None = None
        """Is told the size of each batch that is done, by any thread."""
        self._executor = executor
        self._dijkstra = new_dijkstra(room)
        self._round = new_round(room.slots)
        self._hits = [new_hits(thread, room.slots) for thread in range(len(spaces))]
        self._steps_per_batch = 0.0

    @property
    def longest(self) -> int:
        """The greatest distance that any tally has seen."""
        return int(max(hits.longest.item() for hits in self._hits))

    def run(
        self, arc: Arc, change: Change, sample: Flags | None = None, *, with_ends: bool = True
    ) -> float | None:
        """Tally the pairs, or only those that start in a sample.

        Without `with_ends`, the pairs that start at u or end at v are left out.
        Returns how many paths the edge wins, or None if no shortest path can use it.
        """
        sources, targets = self.sources, self.targets
        self.steps += find_side(arc.backward, arc.u, arc.v, change, self._dijkstra, sources)
        if sample is not None:
            keep_sources(sources, sample)
        if not sources.size[PENDING]:
            return None
        self.steps += find_side(arc.forward, arc.v, arc.u, change, self._dijkstra, targets)
        if not with_ends:
            _skip_end(sources)
            _skip_end(targets)
        # Harmonic and a cutoff both depend on each member's own distances, so none can be folded.
        may_fold = not change.kept.harmonic and change.radius == UNREACHED - 1
        most = max(sources.size.item(PENDING), targets.size.item(PENDING))
        self._steps_per_batch = _STEPS_PER_TARGET * most
        # A second batch in the first round gives tighter bounds, if another thread can take it.
        has_help = len(self.spaces) > 1 and 2 * self._steps_per_batch > _WORTH_THREADS
        searches = in_first_round = LANES * (1 + has_help)
        while (fewest := min(sources.size.item(PENDING), targets.size.item(PENDING))) > 0:
            from_sources = sources.size[PENDING] == fewest
            is_whole = sample is None or not from_sources
            has_many = fewest > LANES
            plan = Plan(
                searches=searches,
                is_guided=has_many and searches > in_first_round,
                may_fold=may_fold and is_whole and has_many,
                is_whole=is_whole,
            )
            self._run_round(arc, change, plan, from_sources=from_sources)
            searches *= _GROWTH
        for space in self.spaces[1:]:
            for amounts, first in zip(space.flows, self.spaces[0].flows, strict=True):
                if amounts.size[0]:
                    pour(amounts, first)
        merge_threads(targets)
        return merge_threads(sources)

    def _run_round(self, arc: Arc, change: Change, plan: Plan, *, from_sources: bool) -> None:
        order = 1 if from_sources else -1
        near, far = (self.sources, self.targets)[::order]
        onward, back = (arc.forward, arc.backward)[::order]
        round_, potential = self._round, self._dijkstra.distance
        if plan.is_guided:
            self.steps += guide(back, near, far, change, self._dijkstra)
        chosen = round_.chosen[: plan_round(onward, near, far, plan, potential, round_)]
        # No path in H matters that is longer than the longest way over the longer edge.
        deepest = near.depth.item(near.size[MEMBERS] - 1) + far.depth.item(far.size[MEMBERS] - 1)
        targets = round_.targets[: 0 if plan.is_guided else far.size[PENDING]]
        limits = Limits(
            min(change.radius, deepest + change.long), targets, plan.is_guided, potential
        )
        self._search(Pairs(onward, near, far, round_, change, limits), batches_of(chosen))
        finish_round(near, far, plan, round_, self.spaces[0].flows)

    def _search(self, pairs: Pairs, batches: list[Indices]) -> None:
        def search(thread: int, batch: Indices) -> None:
            in_parts(partial(tally_pairs, pairs, *self.spaces[thread], self._hits[thread]), batch)
            if self.on_batch:
                self.on_batch(len(batch))

        threads = min(len(self.spaces), len(batches))
        if threads > 1 and len(batches) * self._steps_per_batch > _WORTH_THREADS:
            self._executor.run_all(search, batches)
        else:
            threads = 1
            for batch in batches:
                search(0, batch)
        steps = sum(space.take_steps() for space in self.spaces[:threads])
        self._steps_per_batch = steps / len(batches)
        self.steps += steps / threads**0.8


def _skip_end(side: Side) -> None:
    """Treat the member at the edge as searched, so that the next round has all its children."""
    count = side.size.item(PENDING)
    if count and side.pending[0] == 0:
        side.pending[: count - 1] = side.pending[1:count]
        side.size[PENDING], side.state[0] = count - 1, SEARCHED
