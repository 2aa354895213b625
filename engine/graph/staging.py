"""Collects any number of batches into one net change."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from engine.graph.batch import DELETE, INSERT_NODE, CheckedEvent, EventBatch
from engine.graph.edges import Edges
from engine.graph.graph import Graph
from engine.graph.journal import (
    LATE,
    NO_SLOT,
    NODES_DELETED,
    Events,
    Outcome,
    close_journal,
    grown,
    list_newcomers,
    new_journal,
    play_events,
    touch_edges_at_deleted_nodes,
)
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.graph.window import NEVER, fitted, new_window

_NO_EXPIRIES = np.empty((0, 3))

_LARGE_CHANGE = 100_000
"""After a change of more edges than this, the journal's memory is given back."""


class Staging:
    """Applies events to a graph's nodes, edge table and window, but not to its neighbour lists.

    >>> from engine.graph.events import check_events
    >>> graph = Graph(0, Edges.none(), directed=False)
    >>> staging = Staging(graph, NodeTable())
    >>> events = [{"source": "a", "target": "b"}, {"source": "b", "target": "c"}]
    >>> _ = staging.add(check_events(events))
    >>> _ = staging.add(check_events([{"op": "delete_node", "node": "a"}]))
    >>> net = staging.close()
    >>> net.names, [graph.ends(edge) for edge in net.inserted]
    ({0: None, 1: 'b', 2: 'c'}, [(1, 2)])
    """

    def __init__(self, graph: Graph, nodes: NodeTable) -> None:
        self._graph = graph
        self._nodes = nodes
        self._window = new_window(None, None, graph.table.columns)
        self._journal = new_journal(0, 0)
        self._named: dict[int, str | None] = {}
        self._ends_of_kinds = np.zeros(4, np.int64)
        self._spare_edges = -1
        """At least this many new edges fit into the table and the journal."""

    @property
    def event_time(self) -> float | None:
        """Under a window, the newest time seen."""
        return None if (now := self._window.now.item()) == NEVER else now

    def is_due(self, time: float) -> bool:
        """Whether moving on to a time would expire an edge, or give one its first time."""
        window, times = self._window, self._graph.table.columns.time
        return bool(window.size[0] and times[window.heap[0]] <= time - window.seconds)

    def open_window(self, seconds: float, now: float | None, edges: Edges) -> None:
        """Start a window. Edges other than the given ones count from the next time that comes."""
        table = self._graph.table
        table.keep_times(True)
        if edges.times is not None:
            table.columns.time[edges.ids] = edges.times
        self._window = new_window(seconds, now, table.columns)

    def set_window(self, seconds: float | None) -> None:
        """Open, resize or close the window. Nothing expires before the next event."""
        if seconds is None:
            self._graph.table.keep_times(False)
            self._window = new_window(None, None, self._graph.table.columns)
        elif self._window.is_open:
            self._window = self._window._replace(seconds=float(seconds))
        else:
            self.open_window(seconds, None, Edges.none())

    def add(self, batch: EventBatch, *, list_expiries: bool = False) -> Outcome:
        """Apply a batch."""
        slots = list(map(self._nodes.slots.get, batch.ids, repeat(NO_SLOT)))
        events = Events(
            batch.ops,
            batch.ends,
            batch.weights,
            batch.times,
            batch.lengths,
            np.array(slots, np.uint32),
        )
        if NO_SLOT in slots:
            self._give_slots(batch.ids, events)
        graph, expiries = self._graph, _NO_EXPIRIES
        self._spare_edges -= len(batch.ops)
        if self._spare_edges < 0:
            self._spare_edges = graph.table.reserve(len(batch)) - len(batch)
            self._make_room()
        if list_expiries and self._window.is_open:
            expiries = np.empty((self._window.size[0] + len(batch), 3))
        outcome = Outcome(np.empty(len(batch), np.uint8), expiries)
        table, has_node = graph.table.columns, self._nodes.exists
        count = play_events(
            events, graph.directed, has_node, table, self._journal, self._window, outcome
        )
        return Outcome(outcome.effects, expiries[:count]) if len(expiries) else outcome

    def as_played(self, batch: EventBatch, outcome: Outcome) -> Iterator[CheckedEvent]:
        """The batch that was added last, with a delete for each expiry, and no late edges."""
        if not self._window.is_open:
            return iter(batch)
        return self._with_expiries(batch, outcome)

    def _with_expiries(self, batch: EventBatch, outcome: Outcome) -> Iterator[CheckedEvent]:
        names, expiring = self._nodes.names, defaultdict[int, list[tuple[float, list[str]]]](list)
        for position, time, edge in outcome.expiries.tolist():
            ends = [str(names[slot]) for slot in self._graph.ends(int(edge))]
            expiring[int(position)].append((time, ends if self._graph.directed else sorted(ends)))
        for position, (event, effect) in enumerate(zip(batch, outcome.effects, strict=True)):
            # Edge ids depend on the batching, so edges of one time go in the order of their names.
            for _, (source, target) in sorted(expiring.get(position, ())):
                yield CheckedEvent(DELETE, source, target)
            if effect & LATE:
                yield CheckedEvent(INSERT_NODE, event.source, event.source)
                yield CheckedEvent(INSERT_NODE, event.target, event.target)
            else:
                yield event

    def close(self) -> NetChange:
        """What the batches since the last call come to. The caller must `link` and `unlink`."""
        graph, names, self._named = self._graph, self._named, {}
        if names:
            graph.reserve(len(self._nodes.names))
        table, journal = graph.table.columns, self._journal
        if count := journal.counters[NODES_DELETED]:
            touch_edges_at_deleted_nodes(graph.out_rows, table, journal)
            touch_edges_at_deleted_nodes(graph.in_rows, table, journal)
            # A node keeps its slot until here, so that putting it back as it was costs nothing.
            slots = journal.deleted_nodes[:count]
            names |= self._nodes.free(slots[~self._nodes.exists[slots]].tolist())
        close_journal(table, journal, self._window, self._ends_of_kinds)
        inserted, deleted, modified, refreshed = self._ends_of_kinds.tolist()
        if refreshed > _LARGE_CHANGE:
            self._journal = new_journal(len(journal.marks), len(journal.deleted_at))
        return NetChange(
            names,
            journal.listed[:inserted],
            journal.listed[inserted:deleted],
            journal.listed[deleted:modified],
            journal.listed[modified:refreshed],
            journal.old_weight,
        )

    def _give_slots(self, ids: list[str], events: Events) -> None:
        newcomers = np.empty(len(ids), np.uint32)
        newcomers = newcomers[: list_newcomers(events, np.zeros(len(ids), np.bool_), newcomers)]
        names = list(map(ids.__getitem__, newcomers.tolist()))
        events.slots[newcomers] = slots = self._nodes.reserve(names)
        self._named.update(zip(slots, names, strict=True))
        self._make_room()

    def _make_room(self) -> None:
        table, slots = self._graph.table, len(self._nodes.exists)
        if len(self._journal.marks) != table.capacity or len(self._journal.deleted_at) != slots:
            self._journal = grown(self._journal, table.capacity, slots)
            self._window = fitted(self._window, table.columns)
