"""A file that is being read."""

import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import TypeVar

from api_schemas.base import show
from api_schemas.files import ReadOptions
from service.errors import InvalidError
from service.files.text import UndecodableError, decode

Item = TypeVar("Item")

_BYTES_FOR_A_NODE = 64
_ITEMS_BETWEEN_REPORTS = 20_000


class FileError(InvalidError):
    """A file is broken or ambiguous."""

    def __init__(self, name: str, line: int | None, trouble: str) -> None:
        super().__init__(f"{name} line {line}: {trouble}" if line else f"{name}: {trouble}")


class WholeFileNeededError(Exception):
    """A file cannot be read in columns, so the tolerant reader must look at every line."""


@dataclass
class Source:
    """A file's bytes once they are unpacked, with what its reader needs to report on it."""

    name: str
    data: bytes
    options: ReadOptions
    max_bytes: int
    needs_time: bool = False
    report: Callable[[float], None] | None = None
    """A function that is called with the share of the file that has been read."""
    notes: list[str] = field(default_factory=list)
    wants_lengths: bool = False
    """Whether the graph that the file is loaded into measures paths by length."""
    whole: bytes | None = None
    """The whole file in UTF-8, if `data` is only its top."""

    def require_whole(self) -> None:
        """Call this before a decision that needs more than the top of the file."""
        if self.whole is not None:
            raise WholeFileNeededError

    def occurrences(self, part: str) -> int:
        """How often the whole file has some text."""
        return self.text.count(part) if self.whole is None else self.whole.count(part.encode())

    @property
    def needs_lengths(self) -> bool:
        """Whether every edge must have a length."""
        return self.wants_lengths or self.options.length is not None

    @cached_property
    def text(self) -> str:
        """The bytes as text."""
        try:
            text, assumption = decode(self.data, self.options.encoding)
        except UndecodableError as error:
            raise self.error(error.line, str(error)) from None
        self.notes += filter(None, [assumption])
        return text

    @cached_property
    def lines(self) -> list[str]:
        """The lines with their line breaks. Only CR and LF count, since ids may hold others."""
        return io.StringIO(self.text, newline="").readlines()

    @property
    def suffix(self) -> str:
        """The end of the file's name in lower case, such as `.csv` for `Edges.CSV.gz`."""
        return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    def error(self, line: int | None, trouble: str) -> FileError:
        """An error at a line."""
        return FileError(self.name, line, trouble)

    def tracked(self, items: Iterable[Item], whole: Sized) -> Iterator[Item]:
        """Yield the items and report progress. The length of `whole` stands for their number."""
        for index, item in enumerate(items):
            if self.report and not index % _ITEMS_BETWEEN_REPORTS:
                self.report(min(index / max(len(whole), 1), 1))
            yield item

    def weight(self, line: int | None, value: object, place: str = "weight") -> float | None:
        """A declared weight, or None if it is empty or weights are ignored."""
        if value is None or value == "" or not self.options.weights:
            return None
        try:
            number = float(value) if isinstance(value, str | int | float) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if isinstance(value, bool) or not 0 < number < math.inf:
            raise self.error(
                line,
                f"{place} is {show(value)}, not a number above 0. Fix it, or pass --no-weights "
                "to read every edge, this one too, without a weight.",
            )
        return number

    def whole_number(self, line: int | None, text: str, what: str) -> int:
        """A count or a position."""
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise self.error(line, f"{what} is {show(text)}. Use a whole number.")
        return int(text)

    def node_count(self, line: int | None, text: str) -> int:
        """A declared number of nodes. A short file must not be able to ask for all memory."""
        count = self.whole_number(line, text, "the number of nodes")
        if count > self.max_bytes // _BYTES_FOR_A_NODE:
            raise self.error(
                line, f"{count:,} nodes are more than the limit max_file_bytes allows."
            )
        return count

    def numbered_node(self, line: int, text: str, count: int) -> str:
        """A reference to one of `count` nodes that are numbered from 1."""
        if not 1 <= (number := self.whole_number(line, text, "a node")) <= count:
            raise self.error(line, f"there is no node {number}. Use 1 to {count}.")
        return str(number)

    def name_nodes(self, labels: Mapping[str, str]) -> dict[str, str]:
        """Map each node's key to its label. Nodes that share a label get their key added."""
        wanted = {key: label or key for key, label in labels.items()}
        uses, names = Counter(wanted.values()), {}
        for key, name in wanted.items():
            names[key] = name
            if uses[name] > 1:
                while names[key] in uses:
                    names[key] += f" ({key})"
                uses[names[key]] = 1
        if renamed := [name for key, name in names.items() if name != wanted[key]]:
            self.notes.append(
                f"{len(renamed):,} nodes share their label with another, and have their number "
                f"added, as in {show(renamed[0])}."
            )
        return names
