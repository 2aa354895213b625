"""Keeps a graph's communities in step with its events."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self, cast

import numpy as np

from engine.communities.cover import (
    ID,
    INNER,
    LAST_ID,
    NOBODY,
    ROWS_USED,
    SERIAL,
    SIZE,
    read_members,
    write_members,
)
from engine.communities.edge_changes import KEEP
from engine.communities.listing import Listing
from engine.communities.memory import CoverMemory
from engine.communities.methods import METHODS
from engine.communities.state import CommunityRules, CommunityState, Groups
from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE, CheckedEvent
from engine.graph.graph import Graph
from engine.graph.nodes import NodeTable
from engine.runtime.arrays import Arrays, Indices, Integers


class CommunityTracker:
    """Applies events one by one to its own copy of the graph, which has its own node numbers.

    The main graph cannot be used. Its slots, and which events cancel each other, depend on how
    events are grouped into batches. The communities must not depend on that.
    """

    def __init__(
        self, rules: CommunityRules, graph: Graph, nodes: NodeTable, order: Indices
    ) -> None:
        self.rules = rules
        self._nodes = nodes
        self._loading = False
        self._listing: Listing | None = None
        self._names = list(map(nodes.names.__getitem__, order.tolist()))
        """The id of each number, or None once that node is deleted."""
        self._slots = order
        """The slot of each number, for the first numbers only. `_all_slots` adds the rest."""
        self._allocate(graph, order)

    @classmethod
    def find(
        cls,
        rules: CommunityRules,
        graph: Graph,
        nodes: NodeTable,
        former: "CommunityTracker | None",
    ) -> Self:
        """Find communities from scratch. Those of a `former` tracker pass their ids on."""
        name_in = cast(list[str], nodes.names).__getitem__
        order = np.array(sorted(nodes.slots.values(), key=name_in), np.uint32)
        tracker = cls(rules, graph, nodes, order)
        groups, last_id = (former.groups(), former._last_id) if former else (Groups.none(), 0)
        tracker._find(groups._replace(members=tracker._memory.number[groups.members]), last_id)
        return tracker

    @classmethod
    def restore(cls, state: CommunityState, graph: Graph, nodes: NodeTable) -> Self:
        """Carry on from a `snapshot`."""
        tracker = cls(state.rules, graph, nodes, state.order)
        members = tracker._memory.number[state.groups.members]
        tracker._adopt(state.groups._replace(members=members), state.notes, state.last_id)
        return tracker

    def snapshot(self) -> CommunityState:
        """A copy of the present state."""
        slots, present, groups = self._all_slots(), self._present_numbers(), self._numbered_groups()
        groups = groups._replace(members=slots[groups.members])
        notes = self._method.notes(self._rows(), present)
        return CommunityState(self.rules, groups, notes, slots[present], self._last_id)

    def groups(self) -> Groups:
        """The communities, with their members by slot."""
        groups = self._numbered_groups().named()
        return groups._replace(members=self._all_slots()[groups.members])

    def listing(self) -> Listing:
        """The communities by node id. The result is valid until the next change."""
        if self._listing is None:
            self._listing = Listing(self.groups(), self._nodes.names, self._nodes.present())
        return self._listing

    def follow(self, events: Iterable[CheckedEvent]) -> None:
        """Adapt to each of some events in turn."""
        self._listing = None
        for op, source, target, weight, *_ in events:
            if op in (INSERT, INSERT_NODE):
                self._make_room(source, target)
                if source != target:
                    strength = weight if weight and self.rules.weights else KEEP
                    self._change(self._numbers[source], self._numbers[target], strength)
            elif op == DELETE and source in self._numbers and target in self._numbers:
                self._change(self._numbers[source], self._numbers[target], 0.0)
            elif op == DELETE_NODE and source in self._numbers:
                number = self._numbers.pop(source)
                self._names[number] = None
                self._change(number, NOBODY, 0.0)

    def begin_file(self) -> None:
        """Note that a file's events follow. In a graph without edges, AFOCS is skipped for them."""
        self._loading = not self._memory.cover.arcs.degree.any()

    def end_file(self) -> None:
        """The file is complete. If it came into an empty graph, find its communities at once."""
        if self._loading:
            self.rebuild()

    def rebuild(self) -> None:
        """Find the communities from scratch. One that resembles an earlier one keeps its id."""
        self._loading, self._listing, last_id = False, None, self._last_id
        order = np.array([self._numbers[name] for name in sorted(self._numbers)], np.uint32)
        self._find(self._renumber(order).named(), last_id)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._names) if name is not None}

    @property
    def _last_id(self) -> int:
        return int(self._memory.cover.counters[LAST_ID])

    def _change(self, u: int, v: int, weight: float) -> None:
        self._method.change(u, v, weight, adapting=not self._loading)

    def _allocate(self, graph: Graph, order: Indices) -> None:
        method = METHODS[self.rules.method]
        self._memory = CoverMemory(
            graph, order, weighted=self.rules.weights, rescaled=method.rescales_weights
        )
        self._method = method(self.rules, self._memory)

    def _make_room(self, source: str, target: str) -> None:
        for name in source, target:
            if name not in self._numbers:
                self._numbers[name] = len(self._names)
                self._names.append(name)
        if not (
            self._memory.widen(self._numbers[source]) and self._memory.widen(self._numbers[target])
        ):
            present, last_id = self._present_numbers(), self._last_id
            notes = self._method.notes(self._rows(), present)
            self._adopt(self._renumber(present), notes, last_id)

    def _renumber(self, order: Indices) -> Groups:
        """Allocate a new, empty cover. Returns the former communities in the new numbering."""
        groups = self._numbered_groups()
        self._allocate(self._memory.as_graph(len(self._names)), order)
        self._names = [self._names[old] for old in order.tolist()]
        del self._numbers
        self._slots = self._slots[:0]
        return groups._replace(members=self._memory.number[groups.members])

    def _find(self, former: Groups, last_id: int) -> None:
        self._memory.cover.counters[LAST_ID] = last_id
        self._method.find(np.arange(len(self._names), dtype=np.uint32), former)

    def _adopt(self, groups: Groups, notes: Arrays, last_id: int) -> None:
        cover = self._memory.cover
        read_members(cover, groups.sizes, groups.members)
        cover.table[: len(groups.ids), ID] = groups.ids
        cover.counters[LAST_ID] = last_id
        self._method.adopt(notes)

    def _rows(self) -> Integers:
        """The rows of the table that hold a community, oldest first."""
        cover = self._memory.cover
        rows = np.flatnonzero(cover.table[: cover.counters[ROWS_USED], SIZE])
        return rows[np.argsort(cover.table[rows, SERIAL])]

    def _numbered_groups(self) -> Groups:
        cover, rows = self._memory.cover, self._rows()
        ids, sizes, inner = (cover.table[rows, column] for column in (ID, SIZE, INNER))
        members = np.empty(sizes.sum(), np.uint32)
        write_members(cover, rows, members)
        return Groups(ids, sizes, inner, members)

    def _present_numbers(self) -> Indices:
        return np.fromiter(self._numbers.values(), np.uint32, len(self._numbers))

    def _all_slots(self) -> Indices:
        """The slot of each number. That of a deleted node means nothing."""
        if names := self._names[len(self._slots) :]:
            slots = [self._nodes.slots.get(name or "", 0) for name in names]
            self._slots = np.concatenate([self._slots, np.array(slots, np.uint32)])
        return self._slots
