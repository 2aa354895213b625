"""What every reader gives."""

from dataclasses import dataclass, field

from service.errors import InvalidError


@dataclass(slots=True)
class GraphFile:
    """The contents of a graph file."""

    edges: list[tuple[str, str, float | None]] = field(default_factory=list)
    nodes: list[str] = field(default_factory=list)
    """The nodes that the file declares, with or without edges."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, for the user to see."""


class FileError(InvalidError):
    """A file is broken or ambiguous."""

    def __init__(self, name: str, line: int | None, trouble: str) -> None:
        super().__init__(f"{name} line {line}: {trouble}" if line else f"{name}: {trouble}")
