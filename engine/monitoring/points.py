"""The scores at a point in time, and the form in which they are stored."""

import json
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np

from engine.measures.ranking import Ranking
from engine.runtime.arrays import Floats
from engine.state import GraphConfig


class Run(NamedTuple):
    """One or more points in a row that have the same scores, which are stored once."""

    number: int
    first: float
    last: float
    every: float
    measures: Sequence[str]
    size: int
    """The bytes of its scores."""
    names: int
    """The number of the run that stored the node ids. Later runs share them while they can."""
    names_size: int
    estimate: dict[str, Any] | None = None
    basis: int = 0
    """The `basis_of` the settings at that time."""

    @property
    def points(self) -> int:
        """How many it has."""
        return round((self.last - self.first) / self.every) + 1

    @property
    def names_key(self) -> str:
        """Where the id in each slot is stored."""
        return f"{self.names}:"

    def scores_key(self, measure: str) -> str:
        """Where the score in each slot is stored."""
        return f"{self.number}:{measure}"

    def latest_point(self, time: float) -> float:
        """The time of its last point that is not after a time."""
        return min(last_multiple(time, self.every) * self.every, self.last)

    def multiples(self, since: float, until: float) -> range:
        """Its points within a span, as multiples of `every`."""
        first = first_multiple(max(since, self.first), self.every)
        return range(first, last_multiple(min(until, self.last), self.every) + 1)


def basis_of(config: GraphConfig) -> int:
    """A number that changes with the settings that decide what scores mean."""
    parameters = sorted((name, sorted(each.items())) for name, each in config.parameters.items())
    return zlib.crc32(repr((astuple(config.method), parameters)).encode())


def first_multiple(time: float, every: float) -> int:
    """The least k for which `k * every`, as floats compute it, is not before a time."""
    near = math.ceil(time / every)
    return next(k for k in range(near - 1, near + 3) if k * every >= time)


def last_multiple(time: float, every: float) -> int:
    """The greatest k for which it is not after a time."""
    first = first_multiple(time, every)
    return first - (first * every > time)


class Scores(NamedTuple):
    """Those of one measure at one point."""

    names: Sequence[str | None]
    """By slot, or None where there was no node."""
    values: Floats

    def ranking(self) -> Ranking:
        """Their ranks."""
        present = np.fromiter(map(bool, self.names), np.bool_, len(self.names))
        return Ranking(self.names, self.values, present)

    def above_zero(self) -> Iterator[tuple[Any, float]]:
        """Each node whose score is not 0, with that score."""
        slots = np.flatnonzero(self.values)
        names = map(self.names.__getitem__, slots.tolist())
        return zip(names, self.values[slots].tolist(), strict=True)


def pack_names(names: Sequence[str | None]) -> bytes:
    """Compressed JSON."""
    return zlib.compress(json.dumps(names, separators=(",", ":")).encode(), 1)


def unpack_names(data: bytes) -> list[str | None]:
    """The reverse of `pack_names`."""
    names: list[str | None] = json.loads(zlib.decompress(data))
    return names


def pack_scores(scores: Floats) -> bytes:
    """The first bytes of all floats, then all second bytes and so on, which compresses better."""
    return zlib.compress(scores.astype("<f8").view(np.uint8).reshape(-1, 8).T.tobytes(), 1)


def unpack_scores(data: bytes) -> Floats:
    """The reverse of `pack_scores`."""
    planes = np.frombuffer(zlib.decompress(data), np.uint8).reshape(8, -1)
    return np.frombuffer(planes.T.tobytes(), "<f8")
