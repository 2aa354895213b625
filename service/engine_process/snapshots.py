"""A private copy of a graph, built from what its owner has published."""

import asyncio
import contextlib
from typing import NamedTuple

from engine.core import Core
from engine.runtime.executor import Executor
from service.errors import NotFoundError
from service.settings import Settings
from service.store.connection import OUTAGES, connect_async
from service.store.publications import Mirror, Publication


class Snapshot(NamedTuple):
    """A graph at one version."""

    incarnation: str
    published: Publication
    core: Core


def take_snapshot(graph: str, settings: Settings) -> Snapshot | None:
    """The latest published state, with its live scores. None if nothing is published."""
    mirror = asyncio.run(_read(graph, settings))
    if mirror.incarnation is None or (published := mirror.latest) is None:
        return None
    core = Core(published.state(), Executor(settings.threads))
    return Snapshot(mirror.incarnation, published, core)


async def _read(graph: str, settings: Settings) -> Mirror:
    async with connect_async(settings) as client:
        mirror = Mirror(client, graph)
        with contextlib.suppress(NotFoundError, *OUTAGES):
            await mirror.refresh()
        return mirror
