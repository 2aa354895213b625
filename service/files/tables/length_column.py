"""Finds the column of a table that holds the lengths."""

import re
import shlex
from collections.abc import Sequence

from api_schemas.base import show
from service.files.lengths import NAMES_OF_A_SOLE_VALUE, choose_length
from service.files.source import Source
from service.files.tables.columns import (
    ROLES,
    Columns,
    find_named,
    is_position,
    parse_choice,
    recognize_header,
)

_SHORT_TIME = re.compile(r"\d{1,4}([.,]\d+)?")
_YEAR = re.compile(r"(19|20)\d\d")


def adopt_length_role(source: Source) -> None:
    """Make `--columns length=3` mean the same as `--length 3`."""
    if column := parse_choice(source).get("length"):
        if source.options.length not in (None, column):
            raise source.error(None, "--length and --columns name two lengths. Give only one.")
        source.options = source.options.model_copy(update={"length": column})


def find_length_column(
    source: Source, titles: Sequence[str], rows: list[list[str]], width: int
) -> int | None:
    """The position of the lengths, or None if none are read. `rows` are the first rows of data."""
    wanted = source.options.length
    if wanted and is_position(wanted) and wanted not in titles:
        if not 1 <= int(wanted) <= width:
            raise source.error(None, f"--length is {wanted}, but the file has {width} columns.")
        return int(wanted) - 1
    if titles:
        examples = {
            title: next((row[index] for row in rows if any(row[index : index + 1])), "")
            for index, title in enumerate(titles)
            if title and not _is_an_end(source, titles, index)
        }
        name = choose_length(source, examples)
        if name is not None and titles.count(name) > 1:
            raise source.error(
                None,
                f"two columns are called {show(name)}. Choose one by its position, "
                f"as in --length {titles.index(name) + 1}.",
            )
        return None if name is None else titles.index(name)
    if not source.needs_lengths:
        return None
    if width == 3 and (wanted or "length").lower() in NAMES_OF_A_SOLE_VALUE:
        return 2
    trouble = f"--length names {show(wanted)}" if wanted else "the graph needs lengths"
    fix = "Give a position, as in --length 3." if width > 2 else "Add a column of lengths."
    raise source.error(None, f"{trouble}, but the file has {width} columns and no header. {fix}")


def with_length(source: Source, columns: Columns, position: int) -> Columns:
    """The columns with the length among them. Its column loses any other role."""
    choice = parse_choice(source)
    for role in (role for role in ROLES[:-1] if columns.get(role) == position):
        if role == "weight" and role in choice:
            source.notes.append(f"Column {position + 1} is the length, and so is not a weight.")
        elif role in ("source", "target") or role in choice:
            raise source.error(
                None,
                f"column {position + 1} cannot be both the {role} and the length. "
                "Give each a column of its own with --columns and --length.",
            )
    kept = {role: index for role, index in columns.items() if index != position}
    if "time" not in kept and "day" in kept and "time" not in choice:
        kept["time"] = kept.pop("day")
    return kept | {"length": position}


def note_travel_times(source: Source, title: str, cells: list[str]) -> None:
    """Small numbers under `time` may be durations and not moments."""
    if source.needs_lengths or "time" in parse_choice(source) or not re.match("(?i)time\\b", title):
        return
    if all(map(_SHORT_TIME.fullmatch, cells)) and not all(map(_YEAR.fullmatch, cells)):
        source.notes.append(
            f"{show(title)} was read as the moment at which an edge appears. "
            f"If it is a travel time, pass --length {shlex.quote(title)}."
        )


def _is_an_end(source: Source, titles: Sequence[str], index: int) -> bool:
    known = recognize_header(titles) or {"source": 0, "target": 1}
    is_named = find_named(source.options.length or "length", titles) == index
    return not is_named and index in (known["source"], known["target"])
