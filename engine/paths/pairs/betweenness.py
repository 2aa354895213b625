"""Keeps the tallies of the sampled pairs in step with the graph.

Before an edit, the pairs that it affects are *retired*: their shares are subtracted, and later
edits of the same batch pass them over. After the last edit they are searched and credited again.
"""

import numpy as np

from engine.graph.graph import Graph
from engine.paths.pairs.affected import find_affected, new_candidates
from engine.paths.pairs.balls import build_balls, extend_balls, store_balls, with_lists
from engine.paths.pairs.changes import no_changes
from engine.paths.pairs.components import Components, components_of, with_slots
from engine.paths.pairs.search import (
    STEPS,
    WASTED,
    Dag,
    Sides,
    credit_pairs,
    new_dag,
    new_sides,
)
from engine.paths.pairs.state import Pairs, Tally
from engine.paths.pairs.waves import new_wave
from engine.runtime.arrays import Indices
from engine.runtime.executor import Executor, Report

_FIRST_DAG = 1024
_STEPS_FOR_A_PAIR = 200
"""Besides those of its search."""
_STEPS_FOR_A_PIECE = 100_000
"""Less work is not worth another thread."""
_PIECES = 256


class PairBetweenness:
    """Needs `compute` or `index` before the first edit. The caller links and unlinks the edges."""

    _components: Components

    def __init__(
        self, graph: Graph, executor: Executor, pairs: Pairs, tallies: tuple[Tally, Tally]
    ) -> None:
        self.pairs, self.tallies = pairs, tallies
        self.steps_for_a_pair = 10.0 * _STEPS_FOR_A_PAIR
        self._graph, self._executor = graph, executor
        self._retired = no_changes(len(pairs.distance))
        self._subtracted = self._growing = self._wasted = 0
        self._candidates = new_candidates(len(pairs.ends))
        self._find_components()
        self._make_work_arrays()

    @property
    def retired_count(self) -> int:
        """How many pairs wait for `finish`."""
        return int(self._retired.size.item())

    def compute(self, report: Report | None) -> None:
        """Credit all pairs to tallies that are 0."""
        count = len(self.pairs.distance)
        self._credit(np.arange(count, dtype=np.uint32), 1, report)
        steps = sum(int(sides.work[STEPS]) for sides, _ in self._spaces.values())
        self.steps_for_a_pair = _STEPS_FOR_A_PAIR + steps / count
        self._find_waste()
        self.index()

    def index(self) -> None:
        """Store the balls of all pairs that are not retired."""
        chosen = np.flatnonzero(~self._retired.is_noted).astype(np.uint32)
        self._balls = build_balls(self._graph, self.pairs, chosen, self._waves[2])

    def make_room(self) -> None:
        """Follow the graph to more slots."""
        self._components = with_slots(self._components, self._graph.size)
        self._balls = with_lists(self._balls, self._graph.size)
        self._make_work_arrays()

    def move(self, touched: Indices, ends: Indices) -> None:
        """Of some pairs, retire those that have new ends, and take those over. This comes first."""
        old, new, retired = self.pairs.ends.reshape(-1, 2), ends.reshape(-1, 2), self._retired
        moved = touched[(old[touched] != new[touched]).any(axis=1)]
        retired.items[: len(moved)], retired.size[0] = moved, len(moved)
        retired.is_noted[moved] = True
        self.subtract()
        old[moved] = new[moved]

    def retire(self, u: int, v: int, *, is_insert: bool) -> None:
        """Find the pairs that an edit affects. `subtract` must follow before it is made."""
        self._may_have_split |= not is_insert
        self._growing = find_affected(
            (self._graph.out_arcs, self._graph.in_arcs),
            (u, v),
            is_insert,
            self.pairs,
            self._balls,
            self._components,
            self._waves,
            self._candidates,
            self._retired,
        )

    def subtract(self) -> None:
        """Take back the shares of the pairs that have just been retired."""
        first, self._subtracted = self._subtracted, self.retired_count
        if first < self._subtracted:
            self._credit(self._retired.items[first : self._subtracted], -1)

    def extend(self) -> None:
        """Let the balls grow over the edge that has just been inserted."""
        if self._growing:
            arcs = self._graph.out_arcs, self._graph.in_arcs
            growth = self._candidates.growth[: self._growing]
            if not extend_balls(arcs, self.pairs, growth, self._balls, self._waves[2]):
                self.index()

    def finish(self) -> None:
        """Credit the retired pairs again."""
        if not (count := self.retired_count):
            return
        graph, chosen, done = self._graph, self._retired.items[:count], 0
        while done < count:
            # After a component has split, searches between its parts are long and find nothing.
            part = chosen[done : 4 * done + 64]
            self._credit(part, 1)
            done += len(part)
            self._wasted += self._find_waste()
            if self._may_have_split and self._wasted > 2 * (graph.size + graph.arc_count):
                self._find_components()
        self._retired.is_noted[chosen] = False
        self._retired.size[0] = self._subtracted = 0
        arcs = graph.out_arcs, graph.in_arcs
        if store_balls(arcs, self.pairs, chosen, self._balls, self._waves[2]) < count:
            self.index()

    def _credit(self, chosen: Indices, sign: int, report: Report | None = None) -> None:
        graph, size = self._graph, int(_STEPS_FOR_A_PIECE / self.steps_for_a_pair) + 1
        rows, label = (graph.out_rows, graph.in_rows), self._components.label

        def credit(thread: int, part: Indices) -> None:
            if thread not in self._spaces:
                self._spaces[thread] = new_sides(graph.size), new_dag(graph.size, _FIRST_DAG)
            while True:
                sides, dag = self._spaces[thread]
                done = credit_pairs(rows, label, self.pairs, part, sign, sides, dag, self.tallies)
                if done == len(part):
                    return
                part = part[done:]
                self._spaces[thread] = sides, new_dag(graph.size, 4 * len(dag.arcs))

        if len(chosen) < 2 * size:
            credit(0, chosen)
        else:
            pieces = np.array_split(chosen, min(len(chosen) // size, _PIECES))
            self._executor.run_all(credit, pieces, report=report)

    def _find_waste(self) -> int:
        """The steps that have found no path, since the last call."""
        wasted = 0
        for sides, _ in self._spaces.values():
            wasted += sides.work.item(WASTED)
            sides.work[WASTED] = 0
        return wasted

    def _find_components(self) -> None:
        self._components = components_of(self._graph)
        self._may_have_split, self._wasted = False, 0

    def _make_work_arrays(self) -> None:
        slots = self._graph.size
        self._waves = new_wave(slots), new_wave(slots), new_wave(slots)
        self._spaces: dict[int, tuple[Sides, Dag]] = {}
