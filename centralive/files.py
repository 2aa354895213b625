"""Reads a graph file into a `LiveGraph`, with the readers that the commands and the service use."""

import os
import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from api_schemas.files import FileFormat, ReadOptions
from engine.errors import InvalidFileError, InvalidParameterError
from engine.exchange.ids import require_distinct
from engine.exchange.inputs import OwnBatch
from engine.exchange.notes import warn
from engine.graph.batch import EventBatch
from engine.live_graph import LiveGraph
from service.errors import ServiceError, TooLargeError
from service.files.loads import fitting_batch, settings_for, wants_lengths
from service.files.opening import name_of, read_path, remarks
from service.files.readers import choose_direction
from service.files.source import FileError
from service.scoring.conversions import metric_of
from service.scoring.remarks import note_on_scores
from service.settings import load_settings

_FOR_READING = (
    "distance", "length_resolution", "cutoff", "repeats", "window_seconds", "expire_nodes",
    "history", "clock",
)  # fmt: skip
"""The settings that decide how a file is read, or what is noted about it."""

_ALL_COLUMNS_READ = re.compile(r"Columns: ((?:(?:, )?\w+ is (?:'[^',]*'|column \d+))+)\.")
_SWITCHES = {
    "--directed": "directed=True",
    "--undirected": "directed=False",
    "--header": "header=True",
    "--no-header": "header=False",
    "--no-weights": "weights=False",
    "--bipartite": "bipartite=True",
}
_FLAGS = "|".join([*_SWITCHES, "--input-format", *(f"--{x}" for x in ReadOptions.model_fields)])
_FLAG = re.compile(
    rf"((?:[Pp]ass|as in|or) )?({_FLAGS})\b"
    r"( (?:'[^']*'|[^\s.,]+(?:[.,][^\s.,]+)*))?"
)


def read_graph(
    path: str | os.PathLike[str],
    *,
    format: FileFormat | None = None,  # noqa: A002
    directed: bool | None = None,
    columns: str | None = None,
    length: str | None = None,
    weights: bool = True,
    header: bool | None = None,
    encoding: str | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    ids: str | None = None,
    bipartite: bool = False,
    nodes: str | os.PathLike[str] | None = None,
    node_type: Callable[[str], Hashable] | None = None,
    **settings: Any,
) -> LiveGraph:
    """The graph in a file of any format that the commands read, with the same options.

    What was assumed or left out is reported as an `InputWarning`. `nodes` is the path of a table
    of attributes. Ids are text, unless `node_type`, such as `int`, makes other nodes of them.
    `settings` are the keyword arguments of `LiveGraph`.
    """
    reading = {
        "format": format, "directed": directed, "columns": columns, "length": length,
        "weights": weights, "header": header, "encoding": encoding, "dates": dates, "ids": ids,
        "bipartite": bipartite, "nodes": None if nodes is None else _path(nodes, "nodes"),
    }  # fmt: skip
    file = _path(path, "path")
    wanted = {name: settings[name] for name in _FOR_READING if name in settings}
    try:
        contents = read_path(file, reading, load_settings(), wants_lengths=wants_lengths(wanted))
        choose_direction(contents, directed)
        chosen = settings_for(contents, wanted)
    except (FileError, TooLargeError) as error:
        raise InvalidFileError(_in_python(str(error))) from None
    except ServiceError as error:
        raise InvalidParameterError(_in_python(str(error))) from None
    try:
        batch = fitting_batch(name_of(file), contents, chosen)
    except ServiceError as error:
        raise InvalidFileError(str(error)) from None
    edges = batch if node_type is None else _converted(name_of(file), batch, node_type)
    notes = remarks(contents.describe(), chosen)
    warn(_in_python(note) for note in notes if not _is_expected(note, columns))
    graph = LiveGraph(
        edges, **{**settings, "directed": chosen.directed, "distance": chosen.distance}
    )
    note = note_on_scores(graph.measures, metric_of(chosen), weighted=contents.is_weighted)
    if note and "distance" not in settings:
        warn([_in_python(note)])
    return graph


def _path(given: object, option: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InvalidParameterError(f"{option} is a {type(given).__name__}. Pass a file's path.")
    return Path(given)


def _converted(name: str, batch: EventBatch, node_type: Callable[[str], Hashable]) -> OwnBatch:
    nodes: list[Any] = []
    for text in batch.ids:
        try:
            nodes.append(node_type(text))
        except (ValueError, LookupError) as error:
            raise InvalidFileError(f"{name}: node_type fails on {text!r:.60}: {error}") from error
    require_distinct(nodes, f"In {name}, node_type gives it for several ids.")
    return OwnBatch(replace(batch, ids=nodes))


def _is_expected(note: str, columns: str | None) -> bool:
    """A table always gets a note on its columns. It is no warning if nothing was guessed."""
    if not (found := _ALL_COLUMNS_READ.fullmatch(note)):
        return False
    roles = (part.split(" is ", 1) for part in found[1].split(", "))
    return all(
        role == "length" or title == repr(role) or f"{role}=" in (columns or "")
        for role, title in roles
    )


def _in_python(message: str) -> str:
    """A reader's message, with keyword arguments where it names the flags of a command.

    >>> _in_python("Pass --no-header, or pass --columns source=1,target=3. --length names 'km'.")
    "Pass header=False, or pass columns='source=1,target=3'. length= names 'km'."
    """

    def rewrite(found: re.Match[str]) -> str:
        lead, flag, word = found.groups("")
        if flag in _SWITCHES:
            return f"{lead}{_SWITCHES[flag]}{word}"
        keyword = f"{flag.removeprefix('--').removeprefix('input-')}="
        value = word.strip().strip("'")
        is_value = lead and value not in ("", "to", "if")
        return f"{lead}{keyword}{value!r}" if is_value else f"{lead}{keyword}{word}"

    return _FLAG.sub(rewrite, message)
