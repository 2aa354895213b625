"""Events as the API takes them: one JSON object on each line, or an array of them."""

import re

from api_schemas.events import BadEventError, EdgeEvent, parse_events
from service.files.graph_file import GraphFile
from service.files.json_text import parse_json
from service.files.source import Source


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
    if not source.options.weights:
        objects = [
            each | {"weight": None} if isinstance(each, dict) and "weight" in each else each
            for each in objects
        ]
    try:
        events = parse_events(objects)
    except BadEventError as error:
        if lines:
            raise source.error(lines[error.position], str(error)) from None
        raise source.error(None, f"events[{error.position}]: {error}") from None
    return GraphFile(
        sources=[event.source if isinstance(event, EdgeEvent) else event.node for event in events],
        targets=[event.target if isinstance(event, EdgeEvent) else event.node for event in events],
        weights=[event.weight if isinstance(event, EdgeEvent) else None for event in events],
        times=[event.time for event in events],
        ops=[event.op for event in events],
    )
