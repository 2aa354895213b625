"""Closures and jams in the made-up city."""

import asyncio
import itertools
import random
from collections.abc import AsyncIterator
from pathlib import Path
from typing import NamedTuple

from engine.graph.events import Event
from service.cli.serve.demos.city import City, build_city
from service.cli.serve.demos.demo import Demo, Edge, Lengths, Look

_SECONDS_PER_STEP = 2
_STEPS_OF_AN_INCIDENT = 8, 20
_FIRST_BRIDGE_STEP = 7
"""By then the history is old enough for the rule."""
_STEPS_BETWEEN_BRIDGES = 30
_SHARE_OF_CLOSURES = 0.25
_SLOWDOWN = 2, 5


class _Incident(NamedTuple):
    last_step: int
    seconds: float | None
    """The time that the street takes meanwhile. None if it is closed."""


class Traffic:
    """Decides what happens next. It leaves alone the streets that somebody else has changed."""

    def __init__(self, city: City, rng: random.Random) -> None:
        self._city = city
        self._rng = rng
        self._incidents: dict[Edge, _Incident] = {}

    def reset(self, present: Lengths) -> list[Event]:
        """End whatever an earlier run has left on the main streets and bridges."""
        edges = itertools.chain(*self._city.main_streets, *self._city.bridges)
        usual = self._city.seconds
        return [_event(edge, usual[edge]) for edge in edges if present.get(edge) != usual[edge]]

    def step(self, number: int, present: Lengths) -> list[Event]:
        """End the incidents that are due, and start one."""
        city, rng, events = self._city, self._rng, list[Event]()
        turn, since_bridge = divmod(number - _FIRST_BRIDGE_STEP, _STEPS_BETWEEN_BRIDGES)
        if since_bridge == 0:
            # The busiest comes first, since closing it is sure to raise an alert.
            street, seconds = city.bridges[(turn + 2) % len(city.bridges)], None
        else:
            street = rng.choice(city.main_streets)
            slow = round(city.seconds[street[0]] * rng.uniform(*_SLOWDOWN), 1)
            seconds = None if rng.random() < _SHARE_OF_CLOSURES else slow
        if all(x not in self._incidents and present.get(x) == city.seconds[x] for x in street):
            incident = _Incident(number + rng.randint(*_STEPS_OF_AN_INCIDENT), seconds)
            self._incidents |= dict.fromkeys(street, incident)
            events += [_event(edge, seconds) for edge in street]
        for edge, incident in list(self._incidents.items()):
            if incident.last_step <= number:
                del self._incidents[edge]
                if present.get(edge) == incident.seconds:
                    events.append(_event(edge, city.seconds[edge]))
        return events


def _event(edge: Edge, seconds: float | None) -> Event:
    return Event("delete", *edge) if seconds is None else Event("insert", *edge, length=seconds)


def _first_events() -> list[Event]:
    city = build_city()
    kinds = {bridge[0][0]: "bridgehead" for bridge in city.bridges}
    junctions = [
        Event("insert_node", node=name, attributes={"x": x, "y": y, "kind": kinds.get(name)})
        for name, (x, y) in city.places.items()
    ]
    return junctions + [_event(edge, seconds) for edge, seconds in city.seconds.items()]


async def _later_events(look: Look) -> AsyncIterator[list[Event]]:
    traffic = Traffic(build_city(), random.Random())
    if events := traffic.reset(await look()):
        yield events
    for number in itertools.count(1):
        await asyncio.sleep(_SECONDS_PER_STEP)
        if events := traffic.step(number, await look()):
            yield events


ROADS = Demo(
    origin="--demo roads",
    folder=Path(".centralive/demo-roads"),
    settings={
        "directed": True,
        "distance": "length",
        "measures": ["betweenness", "edge_betweenness", "closeness"],
    },
    # A rule on all junctions would raise an alert for each one along a detour.
    rule={"measure": "betweenness", "factor": 1.5, "within_seconds": 5, "where": "kind:bridgehead"},
    first_events=_first_events,
    later_events=_later_events,
)
