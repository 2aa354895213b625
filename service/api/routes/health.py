"""Liveness and readiness."""

from fastapi import APIRouter, Request

from api_schemas.health import Health, Readiness
from service.api.backend import backend_of
from service.api.route import Route
from service.errors import UnavailableError

router = APIRouter(route_class=Route, tags=["health"])


@router.get("/healthz")
async def healthz() -> Health:
    """200 as long as this process runs."""
    return Health()


@router.get("/readyz")
async def readyz(request: Request) -> Readiness:
    """200 if Redis answers and an engine is alive, and 503 if not.

    A process that has just started also waits until the graphs that exist have been computed.
    """
    backend = backend_of(request)
    engines = await backend.catalog.engines()
    if not engines:
        raise UnavailableError("No engine is running. Posts are stored, and reads are stale.")
    stale = [record.status for record in await backend.catalog.records() if record.status.stale]
    if not backend.has_been_ready and any(not status.error for status in stale):
        raise UnavailableError("The stored graphs are still being computed. Try again shortly.")
    backend.has_been_ready = True
    return Readiness(engines=engines, stale_graphs=len(stale))
