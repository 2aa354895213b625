"""Reads the file that a command names, showing progress on a terminal."""

import gc
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from pydantic import ValidationError
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from api_schemas.base import explain
from api_schemas.files import FileInfo, ReadOptions
from api_schemas.graphs import GraphSettings
from engine.graph.batch import EventBatch
from service.cli.file_options import Reading
from service.cli.graph_options import Wanted
from service.cli.printing import tell
from service.errors import InvalidError
from service.files.contents import Contents
from service.files.loads import fitting_batch, remark_on_sums, settings_for, wants_lengths
from service.files.node_tables import add_nodes
from service.files.readers import choose_direction, read_graph
from service.files.source import FileError
from service.files.unpacking import require_within
from service.scoring.conversions import metric_of
from service.scoring.remarks import note_on_scores
from service.settings import Settings

if TYPE_CHECKING:
    from engine import LiveGraph


def name_of(path: Path) -> str:
    """What messages call a file."""
    return (
        "standard input"
        if str(path) == "-"
        else path.name.encode(errors="replace").decode() or str(path)
    )


def read_bytes(path: Path, settings: Settings) -> bytes:
    """A file's bytes, or those of standard input for `-`."""
    data, name, limit = io.BytesIO(), name_of(path), settings.max_file_bytes
    try:
        with sys.stdin.buffer if str(path) == "-" else path.open("rb") as stream:
            # A pipe has no size, so it can be refused only while it is read.
            require_within(name, _bytes_left(stream), limit)
            while chunk := stream.read(2**22):
                data.write(chunk)
                require_within(name, data.tell(), limit)
    except OSError as error:
        raise FileError(str(path), None, f"{error.strerror}. Check the path.") from None
    return data.getvalue()


def _bytes_left(stream: BinaryIO) -> int:
    try:
        return os.fstat(stream.fileno()).st_size - stream.tell()
    except OSError:
        return 0


def check_reading(reading: Reading) -> ReadOptions:
    """The options as the readers take them."""
    try:
        return ReadOptions(**{name: x for name, x in reading.items() if name != "nodes"})
    except ValidationError as failure:
        error = failure.errors()[0]
        flag = "input-format" if error["loc"] == ("format",) else error["loc"][0]
        raise InvalidError(explain(error, [f"--{flag}"])) from None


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
    options, name = check_reading(reading), name_of(path)
    data = read_bytes(path, settings)
    with progress(f"Reading {name}") as report, _no_collecting():
        graph = read_graph(
            name,
            data,
            options,
            settings.max_file_bytes,
            needs_time=needs_time,
            wants_lengths=wants_lengths,
            report=report,
        )
    if table := reading.get("nodes"):
        add_nodes(
            graph, name_of(table), read_bytes(table, settings), options, settings.max_file_bytes
        )
    if settle:
        choose_direction(graph, options.directed)
    return graph


class Opened(NamedTuple):
    """A file that a command works on by itself, and the settings that go with it."""

    name: str
    contents: Contents
    settings: GraphSettings

    def batch(self) -> EventBatch:
        """The file's events."""
        return fitting_batch(self.name, self.contents, self.settings)

    def in_order(self) -> tuple[EventBatch, list[float]]:
        """The events of a timed file in order of time, and their times."""
        self.contents.sort_by_time()
        batch = self.batch()
        return batch, batch.times.tolist()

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


def remarks(info: FileInfo, settings: GraphSettings) -> list[str]:
    """What a user should know about how a file was read."""
    repeats = info.repeats * (settings.repeats != "sum")
    dropped = f"Dropped {info.self_loops:,} self-loops and {repeats:,} repeated edges."
    notes = [*info.notes, *[dropped] * bool(info.self_loops or repeats)]
    return list(dict.fromkeys(notes + [remark_on_sums(info)] * (repeats != info.repeats)))


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would take as long as the reading and find nothing."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@contextmanager
def progress(doing: str) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on a terminal. Yields a function that takes the share that is done."""
    console, hidden = Console(stderr=True), not sys.stderr.isatty()
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(escape(doing), total=1)
        yield lambda share: bar.update(task, completed=share)
