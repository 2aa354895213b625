"""The graph that `serve` starts with: a stored one, a file, the demo, or an empty one."""

import asyncio
import threading
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path

from pydantic_core import to_jsonable_python

from api_schemas.base import NO_VERSION
from api_schemas.graphs import FIXED_SETTINGS, GraphSettings
from engine.communities.state import CommunityRules
from engine.graph.batch import EventBatch
from engine.graph.events import check_events
from service.cli.file_options import Reading
from service.cli.graph_options import Wanted
from service.cli.serve.demos.demo import Demo
from service.errors import ConflictError, InvalidError
from service.scoring.conversions import community_rules_of
from service.scoring.measures import require_measure
from service.scoring.settings import check_settings, new_settings
from service.settings import Settings
from service.store.catalog import Catalog, GraphRecord, check_graph_name
from service.store.intake import CreatedMeanwhileError, Growth, Intake, Submission

_NO_ORIGIN = "an empty start"
_TOLD_APART = ("directed", "communities", "measures", "sample_rate", "sample_pairs")
"""The settings that get a note of their own, or none, when a graph is resumed."""


@dataclass(frozen=True, slots=True)
class StartingGraph:
    """What the command line asked for."""

    graph: str
    file: Path | None
    reading: Reading
    wanted: Wanted
    """Those settings of a new graph that were given."""
    demo: Demo | None

    def check(self) -> None:
        """Refuse what can be refused before anything is started."""
        check_graph_name(self.graph)
        if "nodes" in self.reading and not self.file:
            raise InvalidError("--nodes goes with a graph file. For a stored graph, use load.")
        if self.demo and self.file:
            raise InvalidError("--demo makes its own graph. Leave out either it or the file.")
        for measure in self.wanted.get("measures", ()):
            require_measure(measure, InvalidError, "--measure")
        if self.demo:
            self._check_demo(self.demo)
        new_settings(self._for_a_new_graph())

    def _check_demo(self, demo: Demo) -> None:
        chosen = self._for_a_new_graph()
        if demo.settings.get("distance") != "length":
            if chosen.get("distance") == "length":
                raise InvalidError(
                    "This demo has no lengths. Leave out the lengths, or pass --demo roads."
                )
        elif chosen["distance"] != "length" or not chosen["directed"]:
            raise InvalidError(
                f"{demo.origin} is directed and has lengths. Leave out --undirected and --distance."
            )

    async def create_or_resume(
        self, catalog: Catalog, intake: Intake, settings: Settings
    ) -> tuple[str, list[str]]:
        """Create the graph unless it is stored. Returns what was done, and notes for the user."""
        stored = await catalog.find(self.graph)
        if stored and not ((self.file or self.demo) and _is_placeholder(stored)):
            notes = self._notes_on_resuming(stored)
            # Only the sample is applied to a stored graph, because exact scores may take so long
            # that the service would never be ready for a PATCH.
            former, wanted = stored.status.settings, self.wanted
            sampled = former.with_sample(wanted.get("sample_rate"), wanted.get("sample_pairs"))
            if sampled != former:
                await catalog.configure(stored, check_settings(sampled))
            return "Resumed", notes
        if self.file:
            chosen, batch, notes = await _read(self.file, self.reading, self.wanted, settings)
        else:
            chosen = new_settings(self._for_a_new_graph())
            batch, notes = check_events(self.demo.first_events() if self.demo else []), []
        # A file has been checked against the limits on nodes and edges already.
        submission = (await asyncio.to_thread(Submission.of, batch))._replace(
            growth=Growth(0, 0), is_file=True, new_graph=chosen, origin=self._origin()
        )
        if stored:
            await catalog.delete(self.graph)
        try:
            await intake.append(self.graph, submission)
        except CreatedMeanwhileError:
            return await self.create_or_resume(catalog, intake, settings)
        return f"Loaded {self.file.name} as" if self.file else "Created", notes

    def _implied(self) -> Wanted:
        """The settings that were given, with those that follow from the options for the file."""
        lengths = "length" in self.reading or "length=" in self.reading.get("columns", "")
        implied = {"distance": "length"} if lengths else {}
        directed = self.reading.get("directed")
        return {**({} if directed is None else {"directed": directed}), **implied, **self.wanted}

    def _for_a_new_graph(self) -> Wanted:
        return {**(self.demo.settings if self.demo else {}), **self._implied()}

    def _origin(self) -> str:
        if self.demo:
            return self.demo.origin
        return ascii(self.file.name) if self.file else _NO_ORIGIN

    def _notes_on_resuming(self, stored: GraphRecord) -> list[str]:
        settings, notes = stored.status.settings, []
        elsewhere = "pass another --graph or --data-dir"
        if self.demo and stored.origin != self.demo.origin:
            held = "another demo" if str(stored.origin).startswith("--demo") else "your own data"
            raise ConflictError(f"Graph {self.graph!r} holds {held}. For this demo, {elsewhere}.")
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
        for name, value in self._implied().items():
            if name not in _TOLD_APART and value != to_jsonable_python(getattr(settings, name)):
                way = f"For another, {elsewhere}" if name in FIXED_SETTINGS else "PATCH changes it"
                notes.append(f"Its {name.removesuffix('_seconds')} stays as it was. {way}.")
        if "communities" in self.wanted and not settings.communities:
            notes.append("Its communities stay off. PATCH turns them on.")
        elif (rules := self.wanted.get("communities")) and (
            CommunityRules.of(rules) != community_rules_of(settings)
        ):
            notes.append("Its communities keep their rules. PATCH changes them.")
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
    path: Path, reading: Reading, wanted: Wanted, settings: Settings
) -> tuple[GraphSettings, EventBatch, list[str]]:
    """Read a file's settings, events and notes, in a thread that Ctrl-C does not wait for."""
    from service.cli.opening import open_graph
    from service.files.loads import prepare_load, settings_for, wants_lengths
    from service.files.opening import name_of, remarks

    done: Future[tuple[GraphSettings, EventBatch, list[str]]] = Future()

    def work() -> None:
        try:
            if done.set_running_or_notify_cancel():
                contents = open_graph(path, reading, settings, wants_lengths=wants_lengths(wanted))
                chosen = settings_for(contents, wanted)
                info, batch = prepare_load(name_of(path), contents, chosen, settings)
                done.set_result((chosen, batch, remarks(info, chosen)))
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return await asyncio.wrap_future(done)
