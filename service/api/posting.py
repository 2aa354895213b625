"""What the routes that take posts share."""

import asyncio
import contextlib
import hashlib
import secrets
from http import HTTPStatus

from fastapi import Response

from engine.graph.attributes import first_overflow
from engine.graph.batch import EventBatch
from service.api.backend import Backend
from service.errors import NotFoundError, TimedOutError, UnavailableError, bad_event
from service.store.connection import OUTAGES
from service.store.intake import Receipt
from service.store.topology import Topology


async def acknowledge(
    backend: Backend, graph: str, receipt: Receipt, response: Response, wait_seconds: float | None
) -> None:
    """With `wait_seconds`, wait until reads reflect the events, and then change the 202 to 200."""
    if receipt.repeated:
        response.headers["Idempotent-Replayed"] = "true"
    if wait_seconds is not None:
        # The events are stored. An error now would look like a refusal, and the client would post
        # them again.
        with contextlib.suppress(TimedOutError, UnavailableError, *OUTAGES):
            await backend.until_visible(graph, receipt.version, wait_seconds)
            response.status_code = HTTPStatus.OK


def id_for(prefix: str, incarnation: str, idempotency_key: str | None) -> str:
    """The id of something that a post creates. The same idempotency key gives the same id."""
    seed = f"{incarnation} {idempotency_key or secrets.token_hex()}"
    return f"{prefix}_{hashlib.sha256(seed.encode()).hexdigest()[:20]}"


async def require_room_for_attributes(backend: Backend, graph: str, batch: EventBatch) -> None:
    """Refuse too many attributes for a node, as far as readers can see. The engine checks again."""
    topology = Topology()
    with contextlib.suppress(NotFoundError):
        if view := await backend.followers.latest(graph):
            topology = view.publication.topology
    if fault := await asyncio.to_thread(first_overflow, batch, topology.attributes_of):
        raise bad_event(*fault)
