"""The points of a history that are kept, within a span of time and a number of bytes."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.graph.values import as_float
from engine.monitoring.points import (
    Run,
    Scores,
    first_multiple,
    pack_names,
    pack_scores,
    unpack_names,
    unpack_scores,
)
from engine.runtime.arrays import Floats

DEFAULT_BYTES = 128 * 2**20
MOST_RUNS = 20_000

_BYTES_FOR_A_KEY = 200
"""What it takes to find a stored value. It counts towards the limit too."""


class Schedule(NamedTuple):
    """The setting `history`."""

    every_seconds: float
    keep_seconds: float | None = None

    @classmethod
    def of(cls, setting: Any) -> Self:
        """Check the setting."""
        if isinstance(setting, Mapping) and setting.keys() <= set(cls._fields):
            every, keep = as_float(setting.get("every_seconds")), setting.get("keep_seconds")
            if 1e-3 <= every < 1e12 and (keep is None or every <= as_float(keep) < 1e12):
                return cls(every, keep and as_float(keep))
        raise InvalidParameterError(
            f"history is {setting!r:.80}. Give every_seconds, from 0.001 up, and if you like "
            "keep_seconds, which must be at least as long."
        )


class Archive:
    """Where a history's bytes are. This one holds them in memory."""

    def __init__(self) -> None:
        self._values: dict[str, bytes] = {}

    def read(self, key: str) -> bytes:
        """A stored value."""
        return self._values[key]

    def write(self, key: str, value: bytes | None) -> None:
        """Store a value, or with None erase it."""
        if value is None:
            del self._values[key]
        else:
            self._values[key] = value

    def relist(self, old: Run | None, new: Run | None) -> None:
        """Hear of a run that is added, changed or dropped."""


@dataclass(slots=True)
class Extent:
    """How much a history holds."""

    recorded_until: float | None = None
    """The time of the last point, even if that is no longer kept."""
    thinned_until: float | None = None
    """The time of the newest point that was dropped for lack of room."""
    size: int = 0
    points: int = 0
    numbered: int = 0


class History:
    """The runs, oldest first."""

    def __init__(
        self,
        archive: Archive | None = None,
        most_bytes: int = DEFAULT_BYTES,
        runs: Iterable[Run] = (),
        extent: Extent | None = None,
    ) -> None:
        self.runs = list(runs)
        self.extent = extent or Extent()
        self._archive = archive or Archive()
        self._most_bytes = most_bytes
        self._users_of_names = Counter(run.names for run in self.runs)
        self._latest_names: tuple[int, Sequence[str | None]] = (0, [])

    def position_at(self, time: float) -> int:
        """Where in `runs` the latest point is that is not after a time. -1 if there is none."""
        return bisect_right(self.runs, time, key=attrgetter("first")) - 1

    def scores(self, run: Run, measure: str) -> Scores:
        """The scores of a run under one of its measures."""
        number, names = self._latest_names
        if number != run.names:
            names = unpack_names(self._archive.read(run.names_key))
        return Scores(names, unpack_scores(self._archive.read(run.scores_key(measure))))

    def names(self) -> set[str]:
        """Every node that exists at some point."""
        found: set[str] = set()
        for key in {run.names_key for run in self.runs}:
            found.update(filter(None, unpack_names(self._archive.read(key))))
        return found

    def record(
        self,
        time: float,
        schedule: Schedule,
        names: Sequence[str | None],
        scores: Mapping[str, Floats],
        **about: Any,
    ) -> None:
        """Add a point that starts a new run. `about` has that run's `estimate` and `basis`."""
        number = self.extent.numbered = self.extent.numbered + 1
        packed = {measure: pack_scores(values) for measure, values in scores.items()}
        size = sum(map(len, packed.values())) + _BYTES_FOR_A_KEY * (len(packed) + 1)
        run = Run(number, time, time, schedule.every_seconds, [*packed], size, number, 0, **about)
        if self.runs and (self.runs[-1].names, names) == self._latest_names:
            run = run._replace(names=self.runs[-1].names, names_size=self.runs[-1].names_size)
        else:
            self._latest_names, data = (number, list(names)), pack_names(names)
            run = run._replace(names_size=len(data) + _BYTES_FOR_A_KEY)
            self._archive.write(run.names_key, data)
            self.extent.size += run.names_size
        for measure, data in packed.items():
            self._archive.write(run.scores_key(measure), data)
        self._users_of_names[run.names] += 1
        self.runs.append(run)
        self._relist(None, run)
        self._trim(time, schedule)

    def can_extend(self) -> bool:
        """Whether the last point is still kept."""
        return bool(self.runs) and self.runs[-1].last == self.extent.recorded_until

    def extend(self, time: float, schedule: Schedule) -> None:
        """Add the points up to a time, which all have the scores of the last one."""
        if self.can_extend():
            self._replace(-1, self.runs[-1]._replace(last=time))
        self._trim(time, schedule)

    def clear(self) -> None:
        """Drop all points, and start anew."""
        while self.runs:
            self._drop(-1)
        self.extent.recorded_until = self.extent.thinned_until = None

    def _trim(self, now: float, schedule: Schedule) -> None:
        extent, horizon = self.extent, now - (schedule.keep_seconds or math.inf)
        extent.recorded_until = now
        while self.runs and self.runs[0].last < horizon:
            self._drop(0)
        if self.runs and (oldest := self.runs[0]).first < horizon:
            first = first_multiple(horizon, oldest.every) * oldest.every
            self._replace(0, oldest._replace(first=first))
        while extent.size > self._most_bytes or len(self.runs) > MOST_RUNS:
            position = self._least_missed(now)
            last = self.runs[position].last
            extent.thinned_until = max(last, extent.thinned_until or last)
            self._drop(position)

    def _least_missed(self, now: float) -> int:
        """The run that leaves the smallest gap for its age. So gaps grow in proportion to age."""
        if len(self.runs) < 3:
            return 0
        firsts = np.fromiter(map(attrgetter("first"), self.runs), np.float64)
        return 1 + int(np.argmin((firsts[2:] - firsts[:-2]) / (now - firsts[1:-1])))

    def _drop(self, position: int) -> None:
        run = self.runs.pop(position)
        self._relist(run, None)
        for measure in run.measures:
            self._archive.write(run.scores_key(measure), None)
        self._users_of_names[run.names] -= 1
        if not self._users_of_names[run.names]:
            del self._users_of_names[run.names]
            self._archive.write(run.names_key, None)
            self.extent.size -= run.names_size

    def _replace(self, position: int, run: Run) -> None:
        self._relist(self.runs[position], run)
        self.runs[position] = run

    def _relist(self, old: Run | None, new: Run | None) -> None:
        self._archive.relist(old, new)
        for run, sign in (old, -1), (new, 1):
            if run:
                self.extent.size += sign * run.size
                self.extent.points += sign * run.points
