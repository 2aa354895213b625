"""A made-up network of messages between teams, which keeps changing."""

import asyncio
import itertools
import random
from collections import deque
from collections.abc import AsyncIterator
from pathlib import Path

from engine.graph.events import Event
from service.cli.serve.demos.demo import Demo, Edge, Look

_TEAMS = ("amber", "birch", "coral", "delta", "ember", "fjord", "grove", "heath")
_TEAM_SIZE = 25
_SECONDS_BETWEEN_EVENTS = 0.2
_PASSING_EDGES = 100
_SHARE_BETWEEN_TEAMS = 0.15
_FIRST_BROKER_STEP = 60
"""By then the history is old enough for the rule."""
_STEPS_BETWEEN_BROKERS = 300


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


async def _later_events(look: Look) -> AsyncIterator[list[Event]]:
    rng, lasting = random.Random(), set(map(frozenset, _lasting_edges()))
    people = {node for edge in lasting for node in edge}
    found = (edge for edge in await look() if people >= {*edge} and {*edge} not in lasting)
    passing = deque(found)
    for step in itertools.count():
        await asyncio.sleep(_SECONDS_BETWEEN_EVENTS)
        if step % _STEPS_BETWEEN_BROKERS == _FIRST_BROKER_STEP:
            edges = _edges_of_a_broker(rng)
        elif len(passing) > _PASSING_EDGES:
            yield [Event("delete", *passing.popleft())]
            continue
        else:
            edges = [_random_edge(rng)]
        if edges := [edge for edge in edges if {*edge} not in lasting]:
            passing += edges
            yield [Event("insert", *edge) for edge in edges]


def _edges_of_a_broker(rng: random.Random) -> list[Edge]:
    """A quiet person starts to talk to the heads of all teams, which is worth an alert."""
    broker = f"{rng.choice(_TEAMS)}-{rng.randint(_TEAM_SIZE - 5, _TEAM_SIZE)}"
    return [(broker, f"{team}-{number}") for team in _TEAMS for number in (1, 2)]


def _random_edge(rng: random.Random) -> Edge:
    team, other = rng.sample(_TEAMS, 2)
    one, two = rng.sample(range(1, _TEAM_SIZE + 1), 2)
    return f"{team}-{one}", f"{other if rng.random() < _SHARE_BETWEEN_TEAMS else team}-{two}"


TEAMS = Demo(
    origin="--demo",
    folder=Path(".centralive/demo"),
    settings={"communities": {}},
    rule={"measure": "betweenness", "factor": 3, "min_change": 2000, "within_seconds": 5},
    first_events=lambda: [Event("insert", *edge) for edge in _lasting_edges()],
    later_events=_later_events,
)
