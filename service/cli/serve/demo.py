"""A made-up network of messages between teams, which keeps changing."""

import asyncio
import contextlib
import random
from collections import deque
from typing import Any

from engine.graph.batch import EventBatch
from engine.graph.events import Event, check_events
from service.errors import BusyError, ConflictError, NotFoundError
from service.store.connection import OUTAGES
from service.store.intake import Intake, Submission

SETTINGS: dict[str, Any] = {"communities": {}}

_TEAMS = ("amber", "birch", "coral", "delta", "ember", "fjord", "grove", "heath")
_TEAM_SIZE = 25
_SECONDS_BETWEEN_EVENTS = 0.2
_PASSING_EDGES = 100
_SHARE_BETWEEN_TEAMS = 0.15

Edge = tuple[str, str]


def _lasting_edges() -> list[Edge]:
    """The edges that the demo never deletes. Each team is connected to three others."""
    rng, edges = random.Random(1), list[Edge]()
    for index, team in enumerate(_TEAMS):
        ends = [1]
        for number in range(2, _TEAM_SIZE + 1):
            for other in sorted(set(rng.choices(ends, k=4))):
                edges.append((f"{team}-{number}", f"{team}-{other}"))
                ends += number, other
        edges.append((f"{team}-1", f"{_TEAMS[index - 1]}-2"))
        if index < len(_TEAMS) // 2:
            edges.append((f"{team}-1", f"{_TEAMS[index - len(_TEAMS) // 2]}-1"))
    # Two people work in two teams each.
    for node, team in ("amber-9", "birch"), ("ember-7", "fjord"):
        edges += [(node, f"{team}-{number}") for number in (3, 4, 5, 8)]
    return edges


def first_events() -> EventBatch:
    """The graph that the demo starts with."""
    return check_events(Event("insert", *edge) for edge in _lasting_edges())


async def stream_demo(intake: Intake, graph: str, edges: list[Edge]) -> None:
    """Insert and delete edges until the graph is deleted. `edges` are its edges at the start."""
    rng, lasting = random.Random(), set(map(frozenset, _lasting_edges()))
    people = {node for edge in lasting for node in edge}
    passing = deque(edge for edge in edges if people >= {*edge} and {*edge} not in lasting)
    while True:
        if len(passing) > _PASSING_EDGES:
            op, edge = "delete", passing.popleft()
        elif {*(edge := _random_edge(rng))} in lasting:
            continue
        else:
            op = "insert"
            passing.append(edge)
        await asyncio.sleep(_SECONDS_BETWEEN_EVENTS)
        try:
            with contextlib.suppress(BusyError, ConflictError, *OUTAGES):
                await intake.append(graph, Submission.of(check_events([Event(op, *edge)])))
        except NotFoundError:
            return


def _random_edge(rng: random.Random) -> Edge:
    team, other = rng.sample(_TEAMS, 2)
    one, two = rng.sample(range(1, _TEAM_SIZE + 1), 2)
    return f"{team}-{one}", f"{other if rng.random() < _SHARE_BETWEEN_TEAMS else team}-{two}"
