"""Turns the periods in which nodes and edges exist into inserts and deletes, in order of time."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from service.files.graph_file import GraphFile

# Both ends belong to a spell, so at any one time the inserts come before the deletes.
_ORDER_OF_OPS = {"insert_node": 0, "insert": 1, "delete": 2, "delete_node": 3}

Values = list[tuple[float, float | None]]
"""Each value after the time from which it holds, in order of time."""


class Spell(NamedTuple):
    """A period. An end that is not given is infinite."""

    start: float = -math.inf
    end: float = math.inf


class TimedEdge(NamedTuple):
    """An edge, with when it exists."""

    source: str
    target: str
    spells: list[Spell]
    weights: Values
    lengths: Values


class _Event(NamedTuple):
    time: float
    op: str
    source: str
    target: str
    weight: float | None = None
    length: float | None = None


def play_spells(
    nodes: Mapping[str, list[Spell]], edges: Sequence[TimedEdge], first: float, *, directed: bool
) -> GraphFile:
    """The events. Whatever has no start begins at the time `first`."""
    lives = {node: _merge(spells) for node, spells in nodes.items()}
    permanent = [node for node, spells in lives.items() if spells == [Spell()]]
    events = [*_node_events(lives), *_edge_events(lives, edges, directed=directed)]
    events.sort(key=lambda event: (max(event.time, first), _ORDER_OF_OPS[event.op]))
    ops = [event.op for event in events]
    return GraphFile(
        sources=[event.source for event in events],
        targets=[event.target for event in events],
        weights=[event.weight for event in events],
        lengths=[event.length for event in events],
        times=[max(event.time, first) for event in events],
        ops=ops if set(ops) - {"insert"} else None,
        nodes=permanent,
    )


def _node_events(lives: Mapping[str, list[Spell]]) -> Iterator[_Event]:
    for node, spells in lives.items():
        for start, end in spells if spells != [Spell()] else ():
            yield _Event(start, "insert_node", node, node)
            if end < math.inf:
                yield _Event(end, "delete_node", node, node)


def _edge_events(
    lives: Mapping[str, list[Spell]], edges: Sequence[TimedEdge], *, directed: bool
) -> Iterator[_Event]:
    """An edge exists only while both of its nodes do. Parallel edges are deleted with the last."""
    by_pair = defaultdict[tuple[str, str], list[Spell]](list)
    for u, v, own_spells, weights, lengths in edges:
        spells = _merge(own_spells)
        for node in u, v:
            spells = _overlap(spells, lives.get(node, [Spell()]))
        for start, end in spells:
            changes = {time for time, _ in (*weights, *lengths) if start < time <= end}
            for time in start, *sorted(changes):
                yield _Event(time, "insert", u, v, _at(weights, time), _at(lengths, time))
        by_pair[(v, u) if not directed and (v, u) in by_pair else (u, v)] += spells
    for (u, v), spells in by_pair.items():
        yield from (_Event(end, "delete", u, v) for _, end in _merge(spells) if end < math.inf)


def _at(values: Values, time: float) -> float | None:
    index = bisect_right(values, time, key=lambda change: change[0])
    return values[index - 1][1] if index else None


def _merge(spells: Iterable[Spell]) -> list[Spell]:
    """Join the spells that overlap or touch."""
    merged: list[Spell] = []
    for spell in sorted(spells):
        if merged and spell.start <= merged[-1].end:
            merged[-1] = Spell(merged[-1].start, max(merged[-1].end, spell.end))
        else:
            merged.append(spell)
    return merged


def _overlap(ours: list[Spell], theirs: list[Spell]) -> list[Spell]:
    shared = (Spell(max(a.start, b.start), min(a.end, b.end)) for a in ours for b in theirs)
    return [spell for spell in shared if spell.start <= spell.end]
