"""Reads a graph from a file on this machine, for the commands and for the library."""

import io
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import ValidationError

from api_schemas.base import explain
from api_schemas.files import FileInfo, ReadOptions
from api_schemas.graphs import GraphSettings
from service.errors import InvalidError
from service.files.contents import Contents
from service.files.loads import remark_on_sums
from service.files.node_tables import add_nodes
from service.files.readers import read_graph
from service.files.source import FileError
from service.files.unpacking import require_within
from service.heap import no_collecting
from service.settings import Settings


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


def check_reading(reading: Mapping[str, Any]) -> ReadOptions:
    """The options as the readers take them."""
    try:
        return ReadOptions(**{name: x for name, x in reading.items() if name != "nodes"})
    except ValidationError as failure:
        error = failure.errors()[0]
        flag = "input-format" if error["loc"] == ("format",) else error["loc"][0]
        raise InvalidError(explain(error, [f"--{flag}"]), field=str(error["loc"][0])) from None


def read_path(
    path: Path,
    reading: Mapping[str, Any],
    settings: Settings,
    *,
    needs_time: bool = False,
    wants_lengths: bool = False,
    report: Callable[[float], None] | None = None,
) -> Contents:
    """`reading` has fields of `ReadOptions`, and the path `nodes`. Call `choose_direction` next."""
    options, limit = check_reading(reading), settings.max_file_bytes
    data = read_bytes(path, settings)
    with no_collecting():  # The collector would take as long as the reading.
        graph = read_graph(
            name_of(path),
            data,
            options,
            limit,
            needs_time=needs_time,
            wants_lengths=wants_lengths,
            report=report,
        )
    if table := reading.get("nodes"):
        add_nodes(graph, name_of(table), read_bytes(table, settings), options, limit)
    return graph


def remarks(info: FileInfo, settings: GraphSettings) -> list[str]:
    """What a user should know about how a file was read."""
    repeats = info.repeats * (settings.repeats != "sum")
    dropped = f"Dropped {info.self_loops:,} self-loops and {repeats:,} repeated edges."
    notes = [*info.notes, *[dropped] * bool(info.self_loops or repeats)]
    return list(dict.fromkeys(notes + [remark_on_sums(info)] * (repeats != info.repeats)))
