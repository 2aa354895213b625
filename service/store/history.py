"""Reads a graph's stored history and alerts."""

import math
from collections.abc import AsyncIterator, Iterator, Sequence
from typing import Any

from api_schemas.monitoring import Alert, AlertList
from engine.monitoring.points import Run
from service.store.connection import AsyncClient
from service.store.keys import GraphKeys
from service.store.records import decode_run

_BYTES_PER_READ = 4 * 2**20

Packed = tuple[Run, bytes, bytes]
"""A run with its node ids and its scores under one measure."""


class HistoryReader:
    """A point can be dropped while it is being read. It is then left out."""

    def __init__(self, client: AsyncClient) -> None:
        self._client = client

    async def runs(
        self, graph: str, since: float = -math.inf, until: float = math.inf
    ) -> list[Run]:
        """The runs that start within a span, after the one that holds at its start."""
        key, pipeline = GraphKeys(graph).runs, self._client.pipeline()
        pipeline.zrevrangebyscore(key, repr(since), "-inf", 0, 1)
        pipeline.zrangebyscore(key, f"({since!r}", repr(until))
        before, within = await pipeline.execute()
        return list(map(decode_run, before + within))

    async def read(
        self, graph: str, runs: Sequence[Run], measure: str
    ) -> AsyncIterator[list[Packed]]:
        """The bytes of some runs, a few megabytes at a time."""
        for part in _in_parts(runs):
            keys = list({key for run in part for key in (run.names_key, run.scores_key(measure))})
            values: Any = await self._client.hmget(GraphKeys(graph).history, keys)
            found = dict(zip(keys, values, strict=True))
            listed = ((run, found[run.names_key], found[run.scores_key(measure)]) for run in part)
            yield [each for each in listed if all(each)]

    async def alerts(self, graph: str, version: str, after: int, limit: int) -> AlertList:
        """The first alerts whose id is greater than `after`."""
        key, pipeline = GraphKeys(graph).alerts, self._client.pipeline()
        pipeline.xrange(key, f"{after + 1}-0", count=limit)
        pipeline.xrevrange(key, count=1)
        entries, newest = await pipeline.execute()
        items = [Alert.model_validate_json(fields[b"alert"]) for _, fields in entries]
        if not items:
            return AlertList(version=version, total=0, items=[])
        first, last = items[0].id, int(newest[0][0].partition(b"-")[0])
        return AlertList(
            version=version, total=last - first + 1, items=items, missed=first - after - 1
        )


def _in_parts(runs: Sequence[Run]) -> Iterator[Sequence[Run]]:
    start = size = 0
    for end, run in enumerate(runs, 1):
        size += run.size + run.names_size
        if size > _BYTES_PER_READ or end == len(runs):
            yield runs[start:end]
            start, size = end, 0
