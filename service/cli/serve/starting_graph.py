"""The graph that `serve` starts with: a stored one, a file, the demo, or an empty one."""

import asyncio
import threading
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from api_schemas.base import NO_VERSION
from api_schemas.graphs import GraphSettings
from engine.graph.batch import EventBatch
from engine.paths.sampled_sources import choose_method
from service.cli.file_options import Reading
from service.cli.serve import demo
from service.errors import ConflictError, InvalidError
from service.settings import Settings
from service.store.catalog import Catalog, GraphRecord, check_graph_name
from service.store.intake import CreatedMeanwhileError, Growth, Intake, Submission

_DEMO_ORIGIN = "--demo"
_NO_ORIGIN = "an empty start"


@dataclass(frozen=True, slots=True)
class StartingGraph:
    """What the command line asked for."""

    graph: str
    file: Path | None
    reading: Reading
    wanted: dict[str, Any]
    """Those settings of a new graph that were given."""
    demo: bool

    def check(self) -> None:
        """Refuse what can be refused before anything is started."""
        check_graph_name(self.graph)
        choose_method(self.wanted.get("sample_rate"))
        if self.demo and self.file:
            raise InvalidError("--demo makes its own graph. Leave out either it or the file.")
        for measure in self.wanted.get("measures", ()):
            from service.scoring.measures import require_measure

            require_measure(measure, InvalidError, "--measure")

    async def create_or_resume(
        self, catalog: Catalog, intake: Intake, settings: Settings
    ) -> tuple[str, list[str]]:
        """Create the graph unless it is stored. Returns what was done, and notes for the user."""
        stored = await catalog.find(self.graph)
        if stored and not ((self.file or self.demo) and _is_placeholder(stored)):
            notes = self._notes_on_resuming(stored)
            # This setting alone is applied to a stored graph, because exact scores may take so long
            # that the service would never be ready for a PATCH.
            if rate := self.wanted.get("sample_rate"):
                await catalog.change_sample_rate(stored, rate)
            return "Resumed", notes
        directed, notes = bool(self.reading.get("directed")), []
        batch = demo.first_events() if self.demo else EventBatch.from_rows([])
        if self.file:
            directed, batch, notes = await _read(self.file, self.reading, settings)
        chosen = GraphSettings(
            directed=directed, **(demo.SETTINGS if self.demo else {}) | self.wanted
        )
        # A file has been checked against the limits on nodes and edges already.
        submission = Submission.of(batch)._replace(
            growth=Growth(0, 0), is_file=True, new_graph=chosen, origin=self._origin()
        )
        if stored:
            await catalog.delete(self.graph)
        try:
            await intake.append(self.graph, submission)
        except CreatedMeanwhileError:
            return await self.create_or_resume(catalog, intake, settings)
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
                f"To load it, {elsewhere}, or add it with `centralive load`."
            )
        if self.reading.get("directed") not in (None, settings.directed):
            notes.append(
                f"The stored graph stays {'directed' if settings.directed else 'undirected'}."
            )
        if self.wanted.get("window_seconds") not in (None, settings.window_seconds):
            notes.append("Its window stays as it was. PATCH changes it.")
        if self.wanted.get("clock") not in (None, settings.clock):
            notes.append("Its clock stays as it was. PATCH changes it.")
        if "communities" in self.wanted and not settings.communities:
            notes.append("Its communities stay off. PATCH turns them on.")
        if set(self.wanted.get("measures", settings.measures)) != set(settings.measures):
            notes.append(
                f"Its live measures stay {', '.join(settings.measures)}. PATCH changes them."
            )
        return notes


def _is_placeholder(stored: GraphRecord) -> bool:
    """Whether `serve` created this graph empty, and nothing has been written to it since."""
    untouched = stored.status.version == NO_VERSION and not stored.status.backlog
    return untouched and stored.origin == _NO_ORIGIN


async def _read(
    path: Path, reading: Reading, settings: Settings
) -> tuple[bool, EventBatch, list[str]]:
    """Read a file's direction, events and notes, in a thread that Ctrl-C does not wait for."""
    from service.cli.opening import name_of, open_graph, remarks
    from service.files.loads import Load, prepare_load

    done: Future[Load] = Future()

    def work() -> None:
        try:
            if done.set_running_or_notify_cancel():
                done.set_result(
                    prepare_load(name_of(path), open_graph(path, reading, settings), settings)
                )
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    load = await asyncio.wrap_future(done)
    return load.info.directed, load.batch, remarks(load.info)
