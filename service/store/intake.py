"""Appends batches of events to a graph's stream: all of a batch or none, and at most once."""

import asyncio
import hashlib
import logging
from collections.abc import Callable, Iterable
from functools import partial
from importlib.resources import files
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from pydantic_core import from_json, to_json

from api_schemas.graphs import GraphSettings
from engine.graph.batch import INSERT, INSERT_NODE, EventBatch
from engine.graph.metric import Metric
from engine.graph.values import MOST_SECONDS_AHEAD
from service.errors import (
    BusyError,
    ConflictError,
    UnavailableError,
    bad_event,
    failed_graph,
    future_event,
    reused_key,
    unknown_graph,
)
from service.scoring.conversions import metric_of
from service.scoring.remarks import joined, warning_on_jump
from service.settings import Settings
from service.store.catalog import LUA_CATALOG, describe_new_graph, refusal_to_create
from service.store.connection import LUA_PRELUDE, AsyncClient
from service.store.formats import FORMAT, as_format_2, newer_format
from service.store.keys import GRAPHS, GraphKeys
from service.store.offsets import LUA_OFFSETS, fenced
from service.store.replication import ConfirmedScript
from service.store.stream import LARGE_BATCH, encode_entries
from service.store.uploads import Uploader, needs_upload

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_ACCEPT = (
    LUA_PRELUDE + LUA_CATALOG + LUA_OFFSETS + files(__package__).joinpath("accept.lua").read_text()
)

_FINGERPRINT_PREFIX = "3:"
"""Marks a fingerprint of columns. Formats 1 and 2 hashed the events as JSON, without a prefix."""


class Growth(NamedTuple):
    """The most that a batch can add to a graph."""

    nodes: int
    edges: int


class Submission(NamedTuple):
    """A batch that is ready for the stream."""

    batch: EventBatch
    entries: list[tuple[int, bytes]]
    growth: Growth
    is_file: bool = False
    new_graph: GraphSettings | None = None
    """Create the graph together with the batch. It must not exist."""
    origin: str = ""
    """What `serve` creates that graph from."""
    new_settings: GraphSettings | None = None
    """Change the graph's settings just before the batch."""
    old_settings: str = ""
    """The stored text that `new_settings` were made from. If it has changed, nothing is done."""
    offsets: dict[str, Any] | None = None
    """The Kafka offsets that move with the batch, from `Offsets.move`."""

    @classmethod
    def of(cls, batch: EventBatch) -> Self:
        """Encode a batch. Its growth is an upper bound, found without reading the graph."""
        edges, lone = (int(np.count_nonzero(batch.ops == op)) for op in (INSERT, INSERT_NODE))
        return cls(
            batch, encode_entries(batch), Growth(min(2 * edges + lone, len(batch.ids)), edges)
        )


class Receipt(NamedTuple):
    """Where a batch ended up in the stream."""

    version: str
    repeated: bool
    """Whether an earlier request with the same idempotency key had put it there."""
    warning: str | None = None


class GraphFullError(ConflictError):
    """The batch would take the graph past its limit of nodes or edges."""


class GraphNearlyFullError(BusyError):
    """The batch may take the graph past a limit, depending on the events in the backlog."""


class CreatedMeanwhileError(BusyError):
    """The graph that a batch was to create has been created by somebody else."""


class Intake:
    """Appends batches to the streams of graphs."""

    def __init__(self, client: AsyncClient, settings: Settings) -> None:
        self._settings = settings
        self._metrics: dict[str, Metric] = {}
        """What each graph had when it was last seen, unless that was hops. The script checks it."""
        self._accept = ConfirmedScript(client, _ACCEPT)
        self._uploader = Uploader(client)
        self._limits = {
            "backlog": settings.max_backlog,
            "backlog_bytes": settings.max_backlog_bytes,
            "nodes": settings.max_nodes,
            "edges": settings.max_edges,
            "seconds_ahead": MOST_SECONDS_AHEAD,
            "idempotency_seconds": str(settings.idempotency_seconds),
        }

    async def append(
        self, name: str, submission: Submission, idempotency_key: str | None = None
    ) -> Receipt:
        """Append a batch, unless it passes a limit or its key is known."""
        keys, batch = GraphKeys(name), submission.batch
        request = await _aside(batch, partial(self._request, name, submission))
        receipt = [keys.receipt(_digest([idempotency_key.encode()]))] if idempotency_key else []
        if receipt:
            digest = partial(_digest, (data for _, data in submission.entries))
            request["fingerprint"] = _FINGERPRINT_PREFIX + await _aside(batch, digest)
        while True:
            metric = self._metrics.get(name, Metric())
            fault = await _aside(batch, partial(metric.first_fault, batch))
            request |= {"assumed": _distance_settings(metric), "has_fault": fault is not None}
            outcome, *rest = await self._send(keys, receipt, request, submission.entries)
            details = [detail.decode() for detail in rest]
            if outcome != b"other settings":
                break
            stored = GraphSettings.model_validate_json(details[0], extra="ignore")
            self._metrics[name] = metric_of(stored)
        if fault and outcome == b"fault":
            raise bad_event(*fault)
        if outcome == b"mismatch" and await _aside(
            batch, partial(_is_same_in_format_2, submission, details[0])
        ):
            return Receipt(details[1], repeated=True)
        if outcome not in (b"accepted", b"repeat"):
            raise self._refusal(name, submission.batch, outcome, *details[:1])
        jump = warning_on_jump(*from_json(details[1])) if details[1:] else None
        rounding = None if submission.is_file else metric.remark_on(submission.batch)
        warning = joined(jump, rounding)
        if warning and outcome == b"accepted":
            log.warning(warning, extra={"graph": name, "version": details[0]})
        return Receipt(details[0], outcome == b"repeat", warning)

    async def _send(
        self,
        keys: GraphKeys,
        receipt: list[str],
        request: dict[str, Any],
        entries: list[tuple[int, bytes]],
    ) -> Any:
        """Run the script. A large batch is uploaded first, if a trial would accept it."""
        accept = partial(self._accept, [keys.record, keys.events, GRAPHS, *receipt])
        if not needs_upload(entries):
            return await accept([to_json(request), *(part for entry in entries for part in entry)])
        if (answer := await accept([to_json(request | {"is_trial": True})])) != [b"would accept"]:
            return answer
        async with self._uploader.uploaded(keys, entries[:-1]) as upload:
            return await accept([to_json(request | {"upload": upload}), *entries[-1]])

    def _request(self, name: str, submission: Submission) -> dict[str, Any]:
        batch, untimed = submission.batch, np.isnan(submission.batch.times)
        untimed_count = int(np.count_nonzero(untimed))
        request: dict[str, Any] = {
            "format": FORMAT,
            "limits": self._limits,
            "defaults": _distance_settings(Metric()),
            "count": len(batch),
            "size": sum(len(data) for _, data in submission.entries),
            "growth": submission.growth,
            "is_file": submission.is_file,
            "has_untimed": untimed_count > 0,
            "ends_untimed": untimed_count > 0 and bool(untimed[-1]),
        }
        if untimed_count < len(batch):
            request["newest_time"] = batch.newest_time()
            request["first_time"] = float(batch.times[untimed.argmin()])
        if settings := submission.new_graph:
            new = describe_new_graph(name, settings, self._settings, submission.origin)
            request["new_graph"] = new
        if submission.offsets:
            request["offsets"] = submission.offsets
        if submission.new_settings:
            request["new_settings"] = submission.new_settings.model_dump_json()
            request["old_settings"] = submission.old_settings
        return request

    def _refusal(self, name: str, batch: EventBatch, outcome: bytes, detail: str = "") -> Exception:
        match outcome:
            case b"unknown":
                return unknown_graph(name)
            case b"exists":
                return CreatedMeanwhileError(f"Graph {name!r} was created meanwhile. Try again.")
            case b"changed":
                return BusyError(f"The settings of graph {name!r} changed meanwhile. Try again.")
            case b"fenced":
                return fenced()
            case b"upload lost":
                return UnavailableError(
                    "Redis lost a part of this batch before all of it had arrived. "
                    "Nothing was stored. Send it again."
                )
            case b"failed":
                return failed_graph(name, detail)
            case b"mismatch":
                return reused_key()
            case b"newer":
                return failed_graph(name, str(newer_format("It", int(detail))))
            case b"future":
                position = int(np.argmax(batch.times > float(detail) + MOST_SECONDS_AHEAD))
                return future_event(position, batch.times[position])
            case b"busy":
                return BusyError(
                    f"With the events that wait to be applied, this batch would pass the limit "
                    f"{detail} of {getattr(self._settings, detail)}. Send it again shortly.",
                    limit=detail,
                )
        return refusal_to_create(outcome, name, self._settings) or self._too_large(outcome, detail)

    def _too_large(self, outcome: bytes, items: str) -> Exception:
        limit = f"max_{items}"
        passes = f"take the graph past the limit {limit} of {getattr(self._settings, limit)}"
        if outcome == b"undecided":
            return GraphNearlyFullError(
                f"With the events that wait, this batch might {passes}. Send it again shortly.",
                limit=limit,
            )
        return GraphFullError(
            f"This batch would {passes}. Delete some {items}, or raise CENTRALIVE_{limit.upper()}.",
            limit=limit,
        )


async def _aside(batch: EventBatch, work: Callable[[], Result]) -> Result:
    """Work on a large batch in a thread, so that the event loop goes on answering."""
    return await asyncio.to_thread(work) if len(batch) > LARGE_BATCH else work()


def _distance_settings(metric: Metric) -> dict[str, object]:
    return {"distance": metric.distance, "length_resolution": metric.resolution}


def _is_same_in_format_2(submission: Submission, fingerprint: str) -> bool:
    """A producer may repeat, after an upgrade, a post that the earlier release had accepted."""
    return not fingerprint.startswith(_FINGERPRINT_PREFIX) and fingerprint == _digest(
        as_format_2(submission.batch, is_file=submission.is_file)
    )


def _digest(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:32]
