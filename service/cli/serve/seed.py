"""The graph that `serve` starts with: a stored one, a file, the demo, or an empty one."""

import asyncio
from dataclasses import dataclass
from pathlib import Path

from api_schemas.base import NO_VERSION
from api_schemas.events import BadEventError, Event, parse_events
from api_schemas.graphs import GraphSettings
from service.cli.serve import demo
from service.errors import ConflictError, InvalidError
from service.files.readers import read_graph_file
from service.settings import Settings
from service.store.catalog import Catalog, GraphRecord, check_graph_name

_DEMO_ORIGIN = "--demo"
_NO_ORIGIN = "an empty start"


@dataclass(frozen=True, slots=True)
class Seed:
    """What the command line asked for."""

    graph: str
    file: Path | None
    directed: bool | None
    measures: list[str]
    demo: bool

    def check(self) -> None:
        """Refuse what can be refused before anything is started."""
        check_graph_name(self.graph)
        if self.demo and self.file:
            raise InvalidError("--demo makes its own graph. Leave out either it or the file.")
        for measure in self.measures:
            from service.measures import require_measure

            require_measure(measure, InvalidError, "--measure")

    async def plant(self, catalog: Catalog, settings: Settings) -> tuple[str, list[str]]:
        """Create the graph unless it is stored. Returns what was done, and notes for the user."""
        stored = await catalog.find(self.graph)
        if stored and (self.file or self.demo) and _is_placeholder(stored):
            await catalog.delete(self.graph)
        elif stored:
            return "Resumed", self._notes_on_resuming(stored)
        chosen = {"measures": list(dict.fromkeys(self.measures))} if self.measures else {}
        graph_settings = GraphSettings.model_validate({"directed": bool(self.directed), **chosen})
        events, notes = list[Event](), list[str]()
        if self.file:
            events, notes = await asyncio.to_thread(_read, self.file, settings)
        elif self.demo:
            events = demo.first_events()
        if not await catalog.create(self.graph, graph_settings, events, self._origin()):
            return await self.plant(catalog, settings)
        return f"Loaded {self.file.name} as" if self.file else "Created", notes

    def _origin(self) -> str:
        return _DEMO_ORIGIN if self.demo else ascii(self.file.name) if self.file else _NO_ORIGIN

    def _notes_on_resuming(self, stored: GraphRecord) -> list[str]:
        settings, notes = stored.status.settings, []
        elsewhere = "pass another --graph or --data-dir"
        if self.demo and stored.origin != _DEMO_ORIGIN:
            raise ConflictError(
                f"Graph {self.graph!r} holds your own data. For the demo, {elsewhere}."
            )
        if self.file:
            origin = f" (from {stored.origin})" if stored.origin else ""
            notes.append(
                f"{self.file.name} was not loaded over the stored graph{origin}. "
                f"To load it, {elsewhere}."
            )
        if self.directed not in (None, settings.directed):
            notes.append(
                f"The stored graph stays {'directed' if settings.directed else 'undirected'}."
            )
        if self.measures and set(self.measures) != set(settings.measures):
            notes.append(
                f"Its live measures stay {', '.join(settings.measures)}. PATCH changes them."
            )
        return notes


def _is_placeholder(stored: GraphRecord) -> bool:
    """Whether `serve` created a graph for want of a file, and nothing has been written to it."""
    untouched = stored.status.version == NO_VERSION and not stored.status.backlog
    return untouched and stored.origin == _NO_ORIGIN


def _read(path: Path, settings: Settings) -> tuple[list[Event], list[str]]:
    contents = read_graph_file(path)
    nodes = {end for edge in contents.edges for end in edge[:2]}.union(contents.nodes)
    for limit, count in (("max_nodes", len(nodes)), ("max_edges", len(contents.edges))):
        if count > getattr(settings, limit):
            raise InvalidError(
                f"{path.name} has {count} {limit[4:]}, over the limit {limit} of "
                f"{getattr(settings, limit)}. Raise CENTRALIVE_{limit.upper()}."
            )
    objects = [
        {"source": source, "target": target, "weight": weight}
        for source, target, weight in contents.edges
    ]
    declared = [{"op": "insert_node", "node": node} for node in contents.nodes]
    try:
        return parse_events([*objects, *declared], settings.max_id_length), contents.notes
    except BadEventError as error:
        raise InvalidError(f"{path.name}, edge {error.position + 1}: {error}") from None
