"""Checked events as columns: the form in which they travel from a request to the graph."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from engine.graph.values import AttributeChanges
from engine.runtime.arrays import Bytes, Floats, Indices

# Stream entries hold these numbers, so they must never change.
INSERT, DELETE, INSERT_NODE, DELETE_NODE, TICK = range(5)
OP_NAMES = ("insert", "delete", "insert_node", "delete_node")
"""By number. Users cannot name a tick, which only moves event time on."""

OPS = {name: op for op, name in enumerate(OP_NAMES)}

_ONE_OP = [np.array([op], np.uint8) for op in range(TICK + 1)]
_ONE_NODE, _TWO_NODES = np.array([[[0, 0]], [[0, 1]]], np.uint32)
_NOT_GIVEN = np.array([np.nan])


class CheckedEvent(NamedTuple):
    """One row of a batch. A node event has its node as `source` and as `target`."""

    op: int
    source: str
    target: str
    weight: float | None = None
    time: float | None = None
    length: float | None = None
    attributes: AttributeChanges | None = None

    def as_dict(self) -> dict[str, Any]:
        """The event as a user would write it."""
        event: dict[str, Any] = {"op": OP_NAMES[self.op]}
        if self.op in (INSERT, DELETE):
            event |= {"source": self.source, "target": self.target}
        else:
            event["node"] = self.source
        return event | {
            name: value for name in self._fields[3:] if (value := getattr(self, name)) is not None
        }


@dataclass(slots=True)
class EventBatch:
    """Events that need no further checking. NaN stands for a number that was not given.

    Batches share their arrays, so none may be changed.

    >>> batch = EventBatch.from_columns(["a", "b", "b", "c"], weights=[None, 2.5])
    >>> batch.ids, batch.ends.tolist()
    (['a', 'b', 'c'], [[0, 1], [1, 2]])
    >>> [event.as_dict() for event in batch[1:]]
    [{'op': 'insert', 'source': 'b', 'target': 'c', 'weight': 2.5}]
    """

    ids: list[str]
    """Every node id that the events name, once."""
    ops: Bytes
    ends: Indices
    """For each event, the positions of its source and its target in `ids`."""
    weights: Floats
    times: Floats
    lengths: Floats
    attributes: dict[int, AttributeChanges] | None = None
    """By position, in order, for the events that have any."""

    @classmethod
    def from_columns(
        cls,
        ends: Iterable[str],
        ops: ArrayLike | None = None,
        weights: ArrayLike | Sequence[float | None] | None = None,
        times: ArrayLike | Sequence[float | None] | None = None,
        lengths: ArrayLike | Sequence[float | None] | None = None,
    ) -> Self:
        """`ends` has source, target, source, target and so on. By default all are inserts."""
        positions = defaultdict[str, int](count().__next__)
        numbered = np.fromiter(map(positions.__getitem__, ends), np.uint32).reshape(-1, 2)
        size = len(numbered)
        numbers = [
            np.full(size, np.nan) if column is None else np.array(column, np.float64)
            for column in (weights, times, lengths)
        ]
        return cls(
            list(positions),
            np.zeros(size, np.uint8) if ops is None else np.array(ops, np.uint8),
            numbered,
            weights=numbers[0],
            times=numbers[1],
            lengths=numbers[2],
        )

    @classmethod
    def from_rows(cls, events: Sequence[CheckedEvent]) -> Self:
        """The batch of some events."""
        if len(events) == 1:
            return cls._from_row(events[0])
        ops, sources, targets, *numbers, given = zip(*events, strict=True) if events else [()] * 7
        batch = cls.from_columns(interleave(sources, targets), ops, *numbers)
        if any(given):
            batch.attributes = {position: each for position, each in enumerate(given) if each}
        return batch

    @classmethod
    def _from_row(cls, event: CheckedEvent) -> Self:
        """Making new arrays would take a good part of the time of a small update."""
        op, source, target, weight, time, length, attributes = event
        return cls(
            [source] if source == target else [source, target],
            _ONE_OP[op],
            _ONE_NODE if source == target else _TWO_NODES,
            _NOT_GIVEN if weight is None else np.array([weight], np.float64),
            _NOT_GIVEN if time is None else np.array([time], np.float64),
            _NOT_GIVEN if length is None else np.array([length], np.float64),
            {0: attributes} if attributes else None,
        )

    @classmethod
    def tick(cls, time: float | None) -> Self:
        """A batch that moves event time on, and lets the edges expire that are then due."""
        return cls.from_rows([CheckedEvent(TICK, "", "", None, time)])

    def __len__(self) -> int:
        return len(self.ops)

    def __getitem__(self, part: slice) -> Self:
        """Some of the events, with only the ids that they name."""
        if part.indices(len(self)) == (0, len(self), 1):
            return self
        used, ends = np.unique(self.ends[part].ravel(), return_inverse=True)
        given = self.attributes or {}
        rows = range(len(self))[part] if given else ()
        return type(self)(
            list(map(self.ids.__getitem__, used.tolist())),
            self.ops[part],
            ends.astype(np.uint32).reshape(-1, 2),
            self.weights[part],
            self.times[part],
            self.lengths[part],
            {new: given[old] for new, old in enumerate(rows) if old in given} or None,
        )

    def __iter__(self) -> Iterator[CheckedEvent]:
        return iter((self._only_row(),)) if len(self.ops) == 1 else self._rows()

    def _only_row(self) -> CheckedEvent:
        """Making lists of the columns would take a tenth of the time of a small update."""
        return CheckedEvent(
            self.ops.item(),
            self.ids[self.ends.item(0)],
            self.ids[self.ends.item(1)],
            _given(self.weights.item()),
            _given(self.times.item()),
            _given(self.lengths.item()),
            self.attributes[0] if self.attributes else None,
        )

    def _rows(self) -> Iterator[CheckedEvent]:
        numbers = self.weights.tolist(), self.times.tolist(), self.lengths.tolist()
        ids, attributes = self.ids, map((self.attributes or {}).get, range(len(self)))
        for op, (u, v), weight, time, length, given in zip(
            self.ops.tolist(), self.ends.tolist(), *numbers, attributes, strict=True
        ):
            yield CheckedEvent(
                op, ids[u], ids[v], _given(weight), _given(time), _given(length), given
            )

    def newest_time(self) -> float | None:
        """The latest of the times that are given."""
        return _given(float(np.fmax.reduce(self.times, initial=np.nan)))

    def with_default_time(self, time: float) -> Self:
        """The same events, with that time for those that have none."""
        return replace(self, times=np.where(np.isnan(self.times), time, self.times))


def interleave(sources: Sequence[str], targets: Sequence[str]) -> list[str]:
    """Source, target, source, target and so on."""
    ends = [""] * (2 * len(sources))
    ends[::2], ends[1::2] = sources, targets
    return ends


def _given(number: float) -> float | None:
    return None if math.isnan(number) else number
