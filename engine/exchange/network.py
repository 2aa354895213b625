"""What the readers of frames, graphs and matrices are asked for, and what they give."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from engine.errors import InvalidEventError
from engine.exchange.columns import Column, Place
from engine.exchange.notes import listed, notes_on_lengths
from engine.graph.batch import INSERT, EventBatch
from engine.graph.metric import Metric
from engine.graph.values import (
    LONGEST_ATTRIBUTE_TEXT,
    MOST_ATTRIBUTES,
    Attribute,
    attribute,
    edge_length,
    positive_number,
    unix_seconds,
)
from engine.runtime.arrays import Bytes, Indices, Integers, edge_keys

_RULES = {"weight": positive_number, "time": unix_seconds, "length": edge_length}

WAY_OUT = ", or pass {}=None"
"""How to leave a role's values unread."""


class Usual(str):
    """The default name of a column or an attribute. Unlike a given name, it may be absent."""

    __slots__ = ()


WEIGHT, LENGTH, TIME, OP, NODE, NAME = map(
    Usual, ("weight", "length", "time", "op", "node", "name")
)


class Roles(NamedTuple):
    """The column or edge attribute for each field of an event. None reads none."""

    weight: Hashable = WEIGHT
    time: Hashable = TIME
    length: Hashable = LENGTH
    op: Hashable = OP
    follows_time: bool = True
    """If not, the usual name for times is not read. It might hold travel times."""

    def for_graph(self, *, has_lengths: bool, follows_time: bool) -> Self:
        """A graph needs lengths, or else has no use for them."""
        length = _plain(self.length) if has_lengths else None
        return self._replace(length=length, follows_time=follows_time)

    def among(self, names: Collection[Any], taken: Iterable[Hashable] = ()) -> dict[str, Hashable]:
        """The name for each role that is to be read. A usual name yields to one that is given."""
        wanted = {role: getattr(self, role) for role in ("weight", "time", "length", "op")}
        given = {*taken, *(name for name in wanted.values() if not isinstance(name, Usual))}
        usual = set(names) - given - {None if self.follows_time else TIME}
        return {
            role: _plain(name)
            for role, name in wanted.items()
            if name is not None and (name in usual or not isinstance(name, Usual))
        }


class Declared(NamedTuple):
    """Nodes that exist with or without edges."""

    nodes: list[Any]
    attributes: list[dict[str, Attribute]]
    """For each node, or else an empty list."""


@dataclass(slots=True)
class Network:
    """A graph as it was read. Its nodes are the caller's own objects."""

    rows: EventBatch
    """It has those objects in place of its ids."""
    place: Place
    directed: bool = False
    declared: Declared = field(default_factory=lambda: Declared([], []))
    notes: list[str] = field(default_factory=list)

    def fit(self, metric: Metric, *, sums: bool) -> None:
        """Check the rows for a new graph, put them in order of time, and note what is lost."""
        rows = self.rows
        if fault := metric.first_fault(rows):
            raise InvalidEventError(f"{self.place(fault.position)}: {fault.reason}")
        untimed = np.isnan(rows.times)
        if untimed.any() and not untimed.all():
            raise InvalidEventError(
                f"{self.place(int(untimed.argmax()))}: the time is missing, so its place among the "
                "other edges is unknown. Give it one, or pass time=None."
            )
        if (np.diff(rows.times) < 0).any():
            self.rows = select(rows, np.argsort(rows.times, kind="stable"))
        inserts = rows.ops == INSERT
        unweighted = np.count_nonzero(np.isnan(rows.weights) & inserts)
        is_weighted = bool(unweighted < np.count_nonzero(inserts))
        if is_weighted and unweighted:
            self.notes.append(f"{unweighted:,} edges have no weight. A new one gets the weight 1.")
        loops = inserts & (rows.ends[:, 0] == rows.ends[:, 1])
        if loops.any():
            self.notes.append(f"{loops.sum():,} self-loops were left out. Their nodes were kept.")
        are_changes = not (inserts.all() and untimed.all())
        if not are_changes and (parallel := self._count_parallel(rows.ends[~loops])):
            self._note_parallel(parallel, has_lengths=metric.has_lengths, sums=sums)
        if len(rows):
            self.notes += notes_on_lengths(rows, metric, is_weighted=is_weighted)

    def both_ways(self) -> None:
        """Make each edge two arcs."""
        rows, place = self.rows, self.place
        edges = np.concatenate([np.arange(len(rows)), np.flatnonzero(np.diff(rows.ends)[:, 0])])
        self.rows, self.place = select(rows, edges), lambda row: place(edges.item(row))
        self.rows.ends[len(rows) :] = self.rows.ends[len(rows) :, ::-1].copy()

    def _count_parallel(self, ends: Indices) -> int:
        u, v = ends.T
        keys = edge_keys(u, v) if self.directed else edge_keys(np.minimum(u, v), np.maximum(u, v))
        keys.sort()
        return int(np.count_nonzero(keys[1:] == keys[:-1]))

    def _note_parallel(self, count: int, *, has_lengths: bool, sums: bool) -> None:
        if sums and not has_lengths:
            return
        note = f"{count:,} edges join the same nodes as an earlier one, and were merged with it."
        if has_lengths:
            note += " The shortest length counts."
        if not sums and not np.isnan(self.rows.weights).all():
            note += ' The last weight counts. To add them up, pass repeats="sum".'
        if not self.directed:
            note += " The graph is undirected."
        self.notes.append(note)


class Reader(NamedTuple):
    """An object that is to be read once the graph's settings are known."""

    read: Callable[[Roles, bool | None], Network]
    """It also takes the direction that the caller has asked for."""
    roles: Roles = Roles()
    may_mean_lengths: bool = False
    """Whether the caller has named weights, and has not said how long an edge is."""


def new_rows(
    nodes: list[Any],
    ends: Any,
    columns: Mapping[str, Column],
    place: Place,
    *,
    ops: Bytes | None = None,
    way_out: str = WAY_OUT,
) -> EventBatch:
    """Checked rows. `columns` has some of the roles weight, time and length."""
    size = len(ends)
    weights, times, lengths = (
        columns[role].numbers(rule, place, way_out.format(role) * (role != "length"))
        if role in columns
        else np.full(size, np.nan)
        for role, rule in _RULES.items()
    )
    return EventBatch(
        nodes,
        np.zeros(size, np.uint8) if ops is None else ops,
        np.ascontiguousarray(ends, np.uint32),
        weights,
        times,
        lengths,
    )


def select(rows: EventBatch, chosen: Integers) -> EventBatch:
    """Some rows, in another order."""
    names = "ops", "ends", "weights", "times", "lengths"
    return replace(rows, **{name: getattr(rows, name)[chosen] for name in names})


def edge_place(nodes: list[Any], ends: Any) -> Place:
    """Calls a row by its two nodes."""
    return lambda row: "The edge from {!r:.60} to {!r:.60}".format(*(nodes[x] for x in ends[row]))


def note_on_unread(names: Iterable[Hashable], roles: Roles, kind: str) -> list[str]:
    """Says which columns or edge attributes had no role, unless the caller has turned it off."""
    declined = {role for role in ("weight", "time", "op") if getattr(roles, role) is None}
    if not (unread := [name for name in names if name not in declined]):
        return []
    return [
        f"These {kind} were not read: {listed(unread)}. An edge keeps only what weight=, length= "
        "and time= name."
    ]


def declare(nodes: list[Any], given: Iterable[Mapping[Any, Any]], notes: list[str]) -> Declared:
    """Nodes with those of their attributes that a graph can hold, and a note on the others."""
    kept, unfit, count = [], {}, 0
    for values in given:
        fit: dict[str, Attribute] = {}
        for name, value in values.items():
            if value is None:
                continue
            if len(fit) < MOST_ATTRIBUTES and (flat := _flat(name, value)) is not None:
                fit[name] = flat
            else:
                unfit[name], count = True, count + 1
        kept.append(fit)
    if unfit:
        notes.append(
            f"{count:,} values of these node attributes were left out: {listed(unfit)}. A node "
            f"may have {MOST_ATTRIBUTES} attributes. Each has a text as its name, and is a finite "
            f"number, a boolean or a text of up to {LONGEST_ATTRIBUTE_TEXT:,} characters."
        )
    return Declared(nodes, kept if any(kept) else [])


def _plain(name: Hashable) -> Hashable:
    return str(name) if isinstance(name, Usual) else name


def _flat(name: Any, value: object) -> Attribute | None:
    if isinstance(value, np.datetime64 | np.timedelta64):  # It would pass as an integer.
        return None
    try:
        return attribute(name, value)
    except ValueError:
        return None
