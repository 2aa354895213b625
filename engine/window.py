"""A sliding window of event time. An edge that is not inserted again within it expires."""

import heapq
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from engine.errors import InvalidParameterError
from engine.events import Change

Pair = tuple[str, str]

_NEVER = -math.inf


class _Stamp(NamedTuple):
    time: float
    serial: int


class Window:
    """Adds to a run of changes the deletes that their times call for.

    Each delete comes at the very change that makes it due, so batching changes nothing. An edge
    that comes before any time is known counts as inserted at the first time that does come.
    """

    def __init__(
        self,
        seconds: float,
        *,
        directed: bool,
        now: float | None,
        edges: Iterable[tuple[Pair, float]],
    ) -> None:
        """Start at an event time, with when each of a graph's edges was last inserted."""
        self.seconds = check_span(seconds)
        self._directed = directed
        self._now = _NEVER if now is None else now
        self._serial = 0
        self._stamps = {self._key(*pair): _Stamp(time, 0) for pair, time in edges}
        self._deleted_nodes: dict[str, int] = {}
        self._queue: list[tuple[float, Pair]] = []
        self._tidy()

    @property
    def now(self) -> float | None:
        """The newest time seen."""
        return None if self._now == _NEVER else self._now

    def is_due(self, time: float) -> bool:
        """Whether moving on to a time might expire an edge, or give one its first time."""
        return bool(self._queue) and self._queue[0][0] <= time - self.seconds

    def last_insert(self, source: str, target: str) -> float:
        """When an edge of the graph was last inserted."""
        return self._stamps[self._key(source, target)].time

    def expand(self, changes: Iterable[Change]) -> Iterator[Change]:
        """The changes with the expiries between them. One without a time happens `now`."""
        for change in changes:
            op, source, target, _, time = change
            if time is not None and time > self._now:
                self._advance(time)
            if self._now != _NEVER:
                yield from self._expire()
            self._serial += 1
            if op == "insert" and source != target:
                if not self._refresh(
                    self._key(source, target), self._now if time is None else time
                ):
                    yield from (Change("insert_node", node, node) for node in (source, target))
                    continue
            elif op == "delete":
                self._stamps.pop(self._key(source, target), None)
            elif op == "delete_node":
                self._deleted_nodes[source] = self._serial
            yield change
            if len(self._queue) + len(self._deleted_nodes) > 2 * len(self._stamps) + 1000:
                self._tidy()

    def _advance(self, time: float) -> None:
        first, self._now = self._now == _NEVER, time
        if first:
            self._stamps = {
                pair: _Stamp(time, stamp.serial) for pair, stamp in self._stamps.items()
            }
            self._tidy()

    def _expire(self) -> Iterator[Change]:
        while self.is_due(self._now):
            inserted, pair = heapq.heappop(self._queue)
            if pair in self._stamps and self._stamps[pair].time == inserted:
                del self._stamps[pair]
                yield Change("delete", *pair)

    def _refresh(self, pair: Pair, time: float) -> bool:
        """Note an insert. False if it is so late that the window has passed it."""
        if self._now != _NEVER and time <= self._now - self.seconds:
            return False
        if not self._is_alive(pair) or self._stamps[pair].time < time:
            self._stamps[pair] = _Stamp(time, self._serial)
            heapq.heappush(self._queue, (time, pair))
        return True

    def _is_alive(self, pair: Pair) -> bool:
        """A deleted node leaves its edges' stamps behind, since nothing lists them by node."""
        stamp, deleted = self._stamps.get(pair), self._deleted_nodes
        return (
            stamp is not None
            and max(deleted.get(pair[0], -1), deleted.get(pair[1], -1)) < stamp.serial
        )

    def _tidy(self) -> None:
        """Drop what only stands for edges that have gone, or have been inserted again."""
        self._stamps = {pair: stamp for pair, stamp in self._stamps.items() if self._is_alive(pair)}
        self._deleted_nodes.clear()
        self._queue = [(stamp.time, pair) for pair, stamp in self._stamps.items()]
        heapq.heapify(self._queue)

    def _key(self, source: str, target: str) -> Pair:
        return (source, target) if self._directed or source < target else (target, source)


def check_span(seconds: float) -> float:
    """A window's length."""
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, int | float)
        or not 1e-3 <= seconds < 1e12
    ):
        raise InvalidParameterError(
            f"window_seconds is {seconds!r}. Use a number from 0.001 up, or None."
        )
    return float(seconds)
