"""Events as the API takes them: one JSON object on each line, or an array of them."""

import re
import shlex
from math import isfinite
from typing import Any

from api_schemas.base import show
from api_schemas.events import BadEventError, EdgeEvent, parse_events
from service.files.float_ids import note_equal_numbers, restore_number
from service.files.graph_file import GraphFile
from service.files.json_text import parse_json
from service.files.lengths import choose_length, read_length
from service.files.source import FileError, Source
from service.files.tables.cells import as_text
from service.files.tables.columns import looks_like_a_length
from service.files.tables.times import is_number, read_times


def recognizes(source: Source) -> bool:
    """Whether the file starts with a JSON object, or an array of them."""
    return re.match(r'\s*(\[\s*)?\{\s*"', source.text) is not None


def read(source: Source) -> GraphFile:
    """Read events."""
    lines: list[int] = []
    first = next((line.strip() for line in source.lines if line.strip()), "")
    if not first:
        raise source.error(None, "the file is empty. Write one event on each line.")
    if first.startswith("[") or first == "{":
        document = parse_json(source, source.text)
        objects = document if isinstance(document, list) else [document]
    else:
        lines = [number for number, line in enumerate(source.lines, 1) if line.strip()]
        objects = [
            parse_json(source, source.lines[line - 1].strip(), line)
            for line in source.tracked(lines, lines)
        ]
    lengths = _take_lengths(source, objects, lines)
    if not source.options.weights:
        objects = [
            each | {"weight": None} if isinstance(each, dict) and "weight" in each else each
            for each in objects
        ]
    _check_attributes(source, objects, lines)
    _restore_ids(source, objects)
    _convert_times(source, objects, lines)
    try:
        events = parse_events(objects)
    except BadEventError as error:
        field, reason = error.field or "", str(error)
        if lengths is None and looks_like_a_length(field):
            reason += f" If it is the length, pass --length {shlex.quote(field)}."
        raise _error(source, lines, error.position, reason) from None
    graph = GraphFile(
        sources=[event.source if isinstance(event, EdgeEvent) else event.node for event in events],
        targets=[event.target if isinstance(event, EdgeEvent) else event.node for event in events],
        weights=[event.weight if isinstance(event, EdgeEvent) else None for event in events],
        times=[event.time for event in events],
        ops=[event.op for event in events],
        lengths=lengths,
        row_attributes={
            row: event.attributes
            for row, event in enumerate(events)
            if not isinstance(event, EdgeEvent) and event.attributes
        },
    )
    if '.0"' in source.text:
        note_equal_numbers(source, [*graph.sources, *graph.targets])
    return graph


def _error(source: Source, lines: list[int], position: int, reason: str) -> FileError:
    if lines:
        return source.error(lines[position], reason)
    return source.error(None, f"events[{position}]: {reason}")


def _check_attributes(source: Source, objects: list[Any], lines: list[int]) -> None:
    for position, event in enumerate(objects):
        if not isinstance(event, dict) or not isinstance(event.get("attributes"), dict):
            continue
        if event.get("op") != "insert_node":
            raise _error(source, lines, position, "attributes needs op to be insert_node.")
        for name, value in event["attributes"].items():
            if isinstance(value, list | dict) or (isinstance(value, float) and not isfinite(value)):
                reason = f"the attribute {show(name)} is {show(value)}."
                fix = "Use text, a finite number, true, false or null."
                raise _error(source, lines, position, f"{reason} {fix}")


def _take_lengths(
    source: Source, objects: list[Any], lines: list[int]
) -> list[float | None] | None:
    """Remove the lengths from the edge events, and return those of the inserts."""
    edges = {
        position: event
        for position, event in enumerate(objects)
        if isinstance(event, dict) and event.get("op", "insert") in ("insert", "delete")
    }
    inserts = {position: event for position, event in edges.items() if event.get("op") != "delete"}
    name = "length" if any(each.get("length") is not None for each in inserts.values()) else None
    if inserts and source.needs_lengths:
        fields = {field: value for event in inserts.values() for field, value in event.items()}
        others = {
            field: fields[field] for field in fields if field not in ("op", "source", "target")
        }
        name = choose_length(source, others)
        if name != "length" and "length" in fields:
            source.notes.append("The field length was not read, since --length names another.")
    if name is None:
        return None
    lengths: list[float | None] = [None] * len(objects)
    for position, event in edges.items():
        value = event.pop(name, None)
        if position in inserts:
            line, place = (lines[position], name) if lines else (None, f"events[{position}].{name}")
            lengths[position] = read_length(source, line, value, place)
    return lengths


def _restore_ids(source: Source, objects: list[Any]) -> None:
    for event in objects:
        for field in ("source", "target", "node") if isinstance(event, dict) else ():
            if isinstance(event.get(field), float):
                event[field] = restore_number(source, event[field])


def _convert_times(source: Source, objects: list[Any], lines: list[int]) -> None:
    """Turn the times into Unix seconds, judging them together as a column of a table is judged.

    Unlike a column, a file of events may mix numbers and dates, so each kind is read by itself.
    """
    numbers, dates = dict[int, str](), dict[int, str]()
    for position, event in enumerate(objects):
        time = event.get("time") if isinstance(event, dict) else None
        if type(time) in (str, int, float) and (cell := as_text(time).strip()):
            (numbers if is_number(cell) else dates)[position] = cell
    for cells in numbers, dates:
        places = [lines[position] if lines else None for position in cells]
        times = read_times(source, list(cells.values()), places, in_table=False)
        for position, seconds in zip(cells, times or (), strict=True):
            objects[position]["time"] = seconds
