"""Reads JSON, with the line of a fault."""

import re
from typing import Any

from pydantic_core import from_json

from service.files.source import Source


def parse_json(source: Source, text: str, first_line: int = 1) -> Any:
    """The value in some text that starts at a line of the file."""
    try:
        return from_json(text)
    except ValueError as error:
        cause, _, place = str(error).partition(" at line ")
        line = re.match(r"\d+", place)
        at = first_line + (int(line[0]) - 1 if line else 0)
        raise source.error(
            at, f"this is not valid JSON ({cause}). Fix it, or write the file again."
        ) from None
