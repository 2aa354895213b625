"""What the routes that take posts share."""

import contextlib
import hashlib
import secrets
from http import HTTPStatus

from fastapi import Response

from service.api.backend import Backend
from service.errors import TimedOutError, UnavailableError
from service.store.connection import OUTAGES
from service.store.intake import Receipt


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
            await backend.view(graph, receipt.version, wait_seconds)
            response.status_code = HTTPStatus.OK


def id_for(prefix: str, incarnation: str, idempotency_key: str | None) -> str:
    """The id of something that a post creates. The same idempotency key gives the same id."""
    seed = f"{incarnation} {idempotency_key or secrets.token_hex()}"
    return f"{prefix}_{hashlib.sha256(seed.encode()).hexdigest()[:20]}"
