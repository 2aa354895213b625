"""What a demo consists of, and how it is run."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from api_schemas.monitoring import HistorySettings, Rule
from engine.errors import InvalidParameterError
from engine.graph.events import Event, check_events
from engine.monitoring import rules
from service.errors import BusyError, ConflictError, NotFoundError
from service.scoring.conversions import schedule_of
from service.store.catalog import Catalog
from service.store.connection import OUTAGES, AsyncClient
from service.store.intake import Intake, Submission
from service.store.rules import Rules

if TYPE_CHECKING:
    from service.store.publications import Mirror

Edge = tuple[str, str]
Lengths = dict[Edge, float | None]
"""All edges of a graph, each with its length if it has one."""
Look = Callable[[], Awaitable[Lengths]]

_HISTORY = HistorySettings(every_seconds=5, keep_seconds=3600)
_RULE = "rule_demo"


@dataclass(frozen=True, slots=True)
class Demo:
    """A graph to start with, and the events that follow."""

    origin: str
    """It is stored with the graph, so that the demo writes into no other."""
    folder: Path
    """A folder of its own, so that the demo is never resumed in place of one's own file."""
    settings: Mapping[str, Any]
    rule: Mapping[str, Any]
    first_events: Callable[[], list[Event]]
    later_events: Callable[[Look], AsyncIterator[list[Event]]]
    """Yields each batch when it is due. It can look at the graph, which users may change too."""

    async def monitor(self, graph: str, catalog: Catalog, stored_rules: Rules) -> list[str]:
        """Give the graph a history and a rule where it has none. Returns notes for the user."""
        record = await catalog.get(graph)
        if record.status.error or await stored_rules.listed(graph):
            return []
        settings, rule = record.status.settings, rules.Rule.of(_RULE, self.rule)
        recording = settings.model_copy(update={"history": settings.history or _HISTORY})
        try:
            rule.require_fit(recording.measures, schedule_of(recording))
        except InvalidParameterError as error:
            return [f"The demo raises no alerts, because its rule does not fit: {error}"]
        if recording != settings:
            await catalog.configure(record, recording)
        await stored_rules.add(record, Rule(**asdict(rule)))
        return []

    async def stream(self, graph: str, client: AsyncClient, intake: Intake) -> None:
        """Post events until the graph is deleted."""
        from service.store.publications import Mirror

        with contextlib.suppress(NotFoundError):
            async for events in self.later_events(partial(_look, Mirror(client, graph))):
                with contextlib.suppress(ConflictError):
                    await _post(intake, graph, events)


async def _post(intake: Intake, graph: str, events: list[Event]) -> None:
    while True:
        with contextlib.suppress(BusyError, *OUTAGES):
            await intake.append(graph, Submission.of(check_events(events)))
            return
        await asyncio.sleep(1)


async def _look(mirror: "Mirror") -> Lengths:
    while True:
        with contextlib.suppress(*OUTAGES):
            await mirror.refresh()
        if mirror.latest:
            break
        await asyncio.sleep(1)
    names, edges = mirror.latest.topology.nodes.names, mirror.latest.topology.edges
    ends = ([str(names[x]) for x in slots.tolist()] for slots in (edges.tails, edges.heads))
    lengths = [None] * len(edges.ids) if edges.lengths is None else edges.lengths.tolist()
    return dict(zip(zip(*ends, strict=True), lengths, strict=True))
