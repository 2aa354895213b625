"""A graph of one's own, made from what its owner has published."""

import asyncio
import contextlib
from typing import NamedTuple

from engine.core import Core
from engine.state import GraphState
from engine.workers import Workers
from service.errors import NotFoundError
from service.settings import Settings
from service.store.catalog import Catalog
from service.store.connection import OUTAGES, connect_async
from service.store.publications import Mirror
from service.store.rules import sample_of


class Snapshot(NamedTuple):
    """A graph at one version."""

    incarnation: str
    version: str
    core: Core
    event_time: float | None
    """The time that an event needs so as not to move the graph's window, if it needs one."""


def take_snapshot(graph: str, settings: Settings) -> Snapshot | None:
    """The latest state with its live scores, so nothing is computed. None if there is none."""
    mirror, event_time = asyncio.run(_read(graph, settings))
    if mirror.incarnation is None or (published := mirror.latest) is None:
        return None
    kept, topology = published.settings, published.topology
    state = GraphState(
        kept.directed,
        tuple(kept.measures),
        topology.nodes.names,
        *topology.edges,
        published.totals(),
        parameters=kept.parameters,
        sample=sample_of(kept),
    )
    return Snapshot(
        mirror.incarnation,
        published.version,
        Core.restore(state, Workers(settings.threads)),
        event_time,
    )


async def _read(graph: str, settings: Settings) -> tuple[Mirror, float | None]:
    async with connect_async(settings) as client:
        mirror = Mirror(client, graph)
        with contextlib.suppress(NotFoundError, *OUTAGES):
            await mirror.refresh()
            progress = (await Catalog(client, settings).get(graph)).progress
            return mirror, None if progress.follows_clock else progress.event_time
        return mirror, None
