"""Collects any number of batches into one net change."""

from itertools import repeat

import numpy as np

from engine.graph.attributes import Attributes, merged
from engine.graph.batch import EventBatch
from engine.graph.edges import Edges
from engine.graph.expiry import (
    Expiry,
    expiry_with_room,
    holds_of,
    new_expiry,
    oldest_part_or_hold,
    state_of,
)
from engine.graph.graph import Graph
from engine.graph.journal import (
    NODES_DELETED,
    SERIAL,
    close_journal,
    grown,
    new_journal,
    touch_edges_at_deleted_nodes,
)
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.graph.playing import (
    CHANGED,
    LATE,
    NO_SLOT,
    Events,
    Outcome,
    Stage,
    list_newcomers,
    play_events,
    play_with_expiry,
)
from engine.graph.retention import ExpiryState, Retention
from engine.graph.values import MOST_ATTRIBUTES
from engine.graph.window import NEVER, fitted, new_window, oldest_time
from engine.runtime.arrays import Bytes, Floats

_NO_DETAILS = np.empty(0), np.empty((0, 4))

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
        self._retention = Retention()
        self._window = new_window(None, None, graph.table.columns)
        self._expiry: Expiry | None = None
        self._journal = new_journal(0, 0)
        self._named: dict[int, str | None] = {}
        self._described: dict[int, Attributes] = {}
        self._ends_of_kinds, self._listed = np.zeros(4, np.int64), np.zeros(1, np.int64)
        self._spare_edges = -1
        """At least this many new edges fit into the table and the journal."""
        self.overfull: list[str] = []
        """The nodes that got too many attributes in the last batch. Those events set none."""

    @property
    def event_time(self) -> float | None:
        """Under a window, the newest time seen."""
        return None if (now := self._window.now.item()) == NEVER else now

    def oldest_time(self) -> float:
        """The time of the next thing to expire, or infinity."""
        edges = oldest_time(self._window.edges, self._graph.table.columns.time)
        return min(edges, oldest_part_or_hold(self._expiry)) if self._expiry else edges

    def expiry_state(self) -> ExpiryState:
        """A copy of the parts and holds, if the graph has any."""
        return state_of(self._expiry, len(self._nodes.names)) if self._expiry else ExpiryState()

    def holds(self) -> Floats | None:
        """`ExpiryState.holds` alone."""
        return self._expiry and holds_of(self._expiry, len(self._nodes.names))

    def restore(
        self, retention: Retention, now: float | None, edges: Edges, state: ExpiryState
    ) -> None:
        """Carry on from a state. Edges without a time count from the next time that comes."""
        table = self._graph.table
        table.keep_times(retention.window_seconds is not None)
        if retention.window_seconds is not None and edges.times is not None:
            table.columns.time[edges.ids] = edges.times
        self._window = new_window(retention.window_seconds, now, table.columns)
        self._adopt(retention, state)

    def set_retention(self, retention: Retention) -> None:
        """Nothing expires before the next event. With `needs_expiry`, nothing may be staged."""
        if retention.window_seconds is not None and self._window.is_open:
            self._window = self._window._replace(seconds=float(retention.window_seconds))
            self._adopt(retention, self.expiry_state())
        else:
            self.restore(retention, None, Edges.none(), ExpiryState())

    def add(self, batch: EventBatch, *, in_detail: bool = False) -> Outcome:
        """Apply a batch. `in_detail` lists the sums and the expiries too."""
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
        self._spare_edges -= len(batch.ops)
        if self._spare_edges < 0:
            self._spare_edges = self._graph.table.reserve(len(batch)) - len(batch)
            self._make_room()
        effects, stage = np.empty(len(batch.ops), np.uint8), self._present_stage()
        has_details = in_detail and (stage.sums or stage.window.is_open)
        outcome = Outcome(effects, *(self._details(batch) if has_details else _NO_DETAILS))
        if self._expiry is None:
            play_events(events, stage, outcome)
        else:
            sizes = len(batch), self._graph.table.capacity, len(stage.has_node)
            self._expiry = expiry_with_room(self._expiry, *sizes)
            play_with_expiry(events, stage, self._expiry, outcome)
        if batch.attributes or self._nodes.attributes or self.overfull:
            self._set_attributes(batch, events, effects)
        if len(outcome.expiries):
            return outcome._replace(expiries=outcome.expiries[: self._listed[0]])
        return outcome

    def close(self) -> NetChange:
        """What the batches since the last call come to. The caller must `link` and `unlink`."""
        graph, names, self._named = self._graph, self._named, {}
        described, self._described = self._described, {}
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
            described,
        )

    def _adopt(self, retention: Retention, state: ExpiryState) -> None:
        self._retention, self._expiry = retention, None
        if retention.needs_expiry:
            self._expiry = new_expiry(
                self._graph.table.columns,
                self._nodes.exists,
                self._window.now.item(),
                state,
                sums=retention.sums,
                nodes=retention.expires_nodes,
            )

    def _present_stage(self) -> Stage:
        graph = self._graph
        return Stage(
            graph.directed,
            self._retention.sums,
            self._nodes.exists,
            graph.table.columns,
            self._journal,
            self._window,
            self._listed,
        )

    def _details(self, batch: EventBatch) -> tuple[Floats, Floats]:
        weights, expiries = _NO_DETAILS
        if self._retention.sums:
            weights = np.zeros(len(batch))
        if self._window.is_open:
            most = self._window.edges.size.item() + len(batch)
            if self._expiry:
                most += self._expiry.parts.queue.size.item() + len(self._nodes) + 3 * len(batch)
            expiries = np.empty((most, 4))
        return weights, expiries

    def _set_attributes(self, batch: EventBatch, events: Events, effects: Bytes) -> None:
        """A node that is deleted loses its attributes, even if it is inserted again."""
        journal, nodes, self.overfull = self._journal, self._nodes, []
        first = journal.counters.item(SERIAL) - len(batch) + 1
        deleted = journal.deleted_nodes[: journal.counters[NODES_DELETED]]
        for slot in deleted[journal.deleted_at[deleted] >= first].tolist():
            if nodes.attributes.pop(slot, None):
                self._described[slot] = {}
        for position, changes in (batch.attributes or {}).items():
            slot = events.slots.item(events.ends[position, 0])
            if first + position < journal.deleted_at[slot] or effects[position] & LATE:
                continue
            old = nodes.attributes.get(slot, {})
            if len(new := merged(old, changes)) > MOST_ATTRIBUTES:
                self.overfull.append(str(nodes.names[slot]))
            elif repr(new) != repr(old):  # 1, 1.0 and True are equal, but not the same.
                effects[position] |= CHANGED
                self._described[slot] = nodes.attributes[slot] = new
                if not new:
                    del nodes.attributes[slot]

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
            edges = fitted(self._window.edges, len(table.columns.time))
            self._window = self._window._replace(edges=edges)
