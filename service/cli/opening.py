"""Reads the file that a command names, showing progress on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from api_schemas.graphs import GraphSettings
from engine.graph.batch import EventBatch
from service.cli.file_options import Reading
from service.cli.graph_options import Wanted
from service.cli.printing import tell
from service.files.contents import Contents
from service.files.loads import fitting_batch, settings_for, wants_lengths
from service.files.opening import name_of, read_path, remarks
from service.files.readers import choose_direction
from service.scoring.conversions import metric_of
from service.scoring.remarks import note_on_scores
from service.settings import Settings

if TYPE_CHECKING:
    from engine import LiveGraph


def open_graph(
    path: Path,
    reading: Reading,
    settings: Settings,
    *,
    needs_time: bool = False,
    wants_lengths: bool = False,
    settle: bool = True,
) -> Contents:
    """Read a file. With `settle`, its direction is decided too."""
    with progress(f"Reading {name_of(path)}") as report:
        graph = read_path(
            path,
            reading,
            settings,
            needs_time=needs_time,
            wants_lengths=wants_lengths,
            report=report,
        )
    if settle:
        choose_direction(graph, reading.get("directed"))
    return graph


class Opened(NamedTuple):
    """A file that a command works on by itself, and the settings that go with it."""

    name: str
    contents: Contents
    settings: GraphSettings

    def batch(self) -> EventBatch:
        """The file's events."""
        return fitting_batch(self.name, self.contents, self.settings)

    def in_order(self) -> EventBatch:
        """The events of a timed file in order of time."""
        self.contents.sort_by_time()
        return self.batch()

    def live_graph(self, events: EventBatch | None = None, **more: Any) -> "LiveGraph":
        """A graph with those settings and some `more`. By default it has no live measure."""
        from engine import LiveGraph
        from service.scoring.forecast import COMPILER

        COMPILER.on_first_start = lambda: tell("Compiling kernels. Only the first run does this.")
        given = self.settings.model_dump(exclude_unset=True, exclude={"measures"})
        return LiveGraph(events or (), **{"measures": (), **given, **more})

    def note_on(self, measure: str) -> str | None:
        """The note for users if the file has something that a measure ignores."""
        weighted = self.contents.is_weighted
        return note_on_scores([measure], metric_of(self.settings), weighted=weighted)


def open_offline(
    path: Path, reading: Reading, wanted: Wanted, settings: Settings, *, needs_time: bool = False
) -> Opened:
    """Read a file, and tell the user how it was read."""
    contents = open_graph(
        path, reading, settings, needs_time=needs_time, wants_lengths=wants_lengths(wanted)
    )
    opened = Opened(name_of(path), contents, settings_for(contents, wanted))
    for remark in remarks(contents.describe(), opened.settings):
        tell(remark)
    return opened


@contextmanager
def progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on a terminal. Yields a function that takes the share that is done."""
    console, hidden = Console(stderr=True), not sys.stderr.isatty()
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(escape(doing), total=1)
        yield lambda share: bar.update(task, completed=share)
