"""A batch as a follower of single events has to see it: with all that the window has done."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from engine.graph.batch import DELETE, DELETE_NODE, INSERT, INSERT_NODE, CheckedEvent, EventBatch
from engine.graph.graph import Graph
from engine.graph.playing import LATE, NODE_LEFT, Outcome


def as_played(
    batch: EventBatch, outcome: Outcome, graph: Graph, names: Sequence[str | None]
) -> Iterator[CheckedEvent]:
    """The batch that was added last, with an event for each expiry, sums, and no late edges."""
    if not len(outcome.weights) and not len(graph.table.columns.time):
        return iter(batch)
    return _in_detail(batch, outcome, graph, names)


def _in_detail(
    batch: EventBatch, outcome: Outcome, graph: Graph, names: Sequence[str | None]
) -> Iterator[CheckedEvent]:
    expiring = _expiries(outcome, graph, names)
    for position, (event, effect) in enumerate(zip(batch, outcome.effects.tolist(), strict=True)):
        if position in expiring:
            yield from _in_order(expiring[position])
        if effect & LATE:
            yield CheckedEvent(INSERT_NODE, event.source, event.source)
            yield CheckedEvent(INSERT_NODE, event.target, event.target)
        elif len(outcome.weights) and event.op == INSERT:
            yield event._replace(weight=outcome.weights.item(position))
        else:
            yield event
    if len(batch) in expiring:
        yield from _in_order(expiring[len(batch)])


_Expiries = dict[tuple[Any, ...], float]
"""From a time and two ids to the weight that is left then."""


def _expiries(outcome: Outcome, graph: Graph, names: Sequence[str | None]) -> dict[int, _Expiries]:
    found = defaultdict[int, _Expiries](dict)
    for position, time, item, weight in outcome.expiries.tolist():
        slots = (int(item),) * 2 if weight == NODE_LEFT else graph.ends(int(item))
        ends = [str(names[slot]) for slot in slots]
        found[int(position)][time, *(ends if graph.directed else sorted(ends))] = weight
    return found


def _in_order(expiries: _Expiries) -> Iterator[CheckedEvent]:
    """Edge ids depend on the batching, so edges of one time go in the order of their names."""
    for (_, source, target), weight in sorted(expiries.items()):
        if weight > 0:
            yield CheckedEvent(INSERT, source, target, weight)
        else:
            yield CheckedEvent(DELETE_NODE if weight == NODE_LEFT else DELETE, source, target)
