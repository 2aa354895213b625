"""Reading the history of scores."""

import asyncio
import math
from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, Query, Request

from api_schemas.monitoring import History, Movers
from engine.graph.values import LATEST_TIME
from engine.monitoring.points import Scores, basis_of
from engine.monitoring.queries import find_movers
from service.api.backend import backend_of
from service.api.parameters import (
    DEFAULT_TIMEOUT,
    LARGEST_PAGE,
    Conditions,
    GraphName,
    MinVersion,
    Time,
    Timeout,
    filter_of,
)
from service.api.route import Route
from service.errors import ConflictError, InvalidError
from service.reading.past import Past, note_on_bases
from service.scoring.conversions import config_of
from service.scoring.remarks import joined

router = APIRouter(route_class=Route, tags=["history"])

Measure = Annotated[str | None, Query(description="By default the first live measure of nodes.")]


@router.get("/v1/graphs/{graph}/history")
async def get_history(
    request: Request,
    graph: GraphName,
    node: Annotated[list[str], Query(max_length=100, description="Repeat it for each node.")],
    measure: Measure = None,
    since: Time = None,
    until: Time = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> History:
    """The score and rank of some nodes at each point of the history from `since` to `until`."""
    _require_order(since, until)
    backend = backend_of(request)
    past = Past(backend.history, await backend.view(graph, min_version, timeout), measure)
    return await past.series(node, since, until)


@router.get("/v1/graphs/{graph}/movers")
async def get_movers(
    request: Request,
    graph: GraphName,
    measure: Measure = None,
    since: Time = None,
    until: Time = None,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 10,
    where: Conditions = None,
    min_version: MinVersion = None,
    timeout: Timeout = DEFAULT_TIMEOUT,
) -> Movers:
    """The largest rises and falls between two points, or from one point to the present scores.

    Each time stands for the latest point that is not after it. `since` is by default the newest
    point, and is the first point if the history starts later.
    """
    _require_order(since, until)
    if since is None and until is not None:
        raise InvalidError("since is missing, and until needs it.", field="since")
    backend, wanted = backend_of(request), filter_of(where)
    view = await backend.view(graph, min_version, timeout)
    past = Past(backend.history, view, measure)
    start = await past.point(LATEST_TIME if since is None else since, "since", or_first=True)
    end = None if until is None else await past.point(until, "until")
    if end is None and not view.is_live(past.measure):
        raise ConflictError(f"{past.measure} is no longer live. Pass until.", field="measure")
    after = end.scores if end else Scores(view.nodes.names, view.scores(past.measure))
    among = set(await asyncio.to_thread(view.nodes_where, wanted)) if wanted else None
    found = await asyncio.to_thread(find_movers, start.scores, after, limit, among)
    notes = [past.note(start.time), view.note(past.measure), view.note_on_filter(wanted)]
    later = end.basis if end else basis_of(config_of(view.settings))
    notes.append(note_on_bases([start.basis, later]))
    if start.time > (math.inf if since is None else since):
        notes.append("The history starts after since, so its first point is compared.")
    return Movers.model_validate(
        {
            "version": view.version,
            "stale": view.stale,
            "measure": past.measure,
            "since": start.time,
            "until": end.time if end else None,
            "rises": list(map(asdict, found.rises)),
            "falls": list(map(asdict, found.falls)),
            "estimate": (end.estimate if end else view.estimate(past.measure)) or start.estimate,
            "note": joined(*notes),
        }
    )


def _require_order(since: float | None, until: float | None) -> None:
    if since is not None and until is not None and since > until:
        raise InvalidError("since is after until. Swap them.", field="since")
