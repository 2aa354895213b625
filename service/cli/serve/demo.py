"""A made-up network of messages between teams, which keeps changing."""

import asyncio
import contextlib
import random
from typing import Any

from api_schemas.events import EdgeEvent, Event
from api_schemas.stream import encode_events
from service.errors import BusyError, ConflictError, NotFoundError
from service.store.connection import OUTAGES
from service.store.intake import Growth, Intake

SETTINGS: dict[str, Any] = {"communities": {}}

_TEAMS = ("amber", "birch", "coral", "delta", "ember", "fjord", "grove", "heath")
_TEAM_SIZE = 25
_SECONDS_BETWEEN_EVENTS = 0.2
_SHORTCUTS = 24

Edge = tuple[str, str]


def first_events() -> list[Event]:
    """Teams that have grown around their first members, joined in a ring."""
    chance, edges = random.Random(1), list[Edge]()
    for index, team in enumerate(_TEAMS):
        ends = [f"{team}-1"]
        for number in range(2, _TEAM_SIZE + 1):
            for other in sorted({chance.choice(ends), chance.choice(ends)} - {f"{team}-{number}"}):
                edges.append((f"{team}-{number}", other))
                ends += edges[-1]
        edges.append((f"{team}-1", f"{_TEAMS[index - 1]}-2"))
    return [EdgeEvent(source=source, target=target) for source, target in edges]


async def stream_demo(intake: Intake, graph: str, edges: list[Edge]) -> None:
    """Open shortcuts between teams and close old ones, until the graph is deleted."""
    chance = random.Random()
    shortcuts = [edge for edge in edges if _is_shortcut(edge)]
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN_EVENTS)
        if len(shortcuts) > _SHORTCUTS:
            source, target = shortcuts.pop(0)
            event = EdgeEvent(op="delete", source=source, target=target)
        else:
            source, target = (
                f"{team}-{chance.randint(3, _TEAM_SIZE)}" for team in chance.sample(_TEAMS, 2)
            )
            shortcuts.append((source, target))
            event = EdgeEvent(source=source, target=target)
        try:
            with contextlib.suppress(BusyError, ConflictError, *OUTAGES):
                await intake.append(graph, encode_events([event]), Growth(2, 1))
        except NotFoundError:
            return


def _is_shortcut(edge: Edge) -> bool:
    (team, _, number), (other_team, _, other_number) = (end.partition("-") for end in edge)
    ours = team in _TEAMS and other_team in _TEAMS
    return ours and team != other_team and {number, other_number} != {"1", "2"}
