"""The exceptions that the engine raises. All derive from `EngineError`, a `ValueError`."""

from typing import Any, Self


class CentraliveError(Exception):
    """The root of all errors that the library and the client raise."""


class EngineError(CentraliveError, ValueError):
    """Something was asked of the engine that it cannot do. The graph is unchanged."""

    node: Any = None
    """The node that the message names, if it is about one."""

    def about(self, node: object) -> Self:
        """The same error, with that `node`."""
        self.node = node
        return self


class InvalidEventError(EngineError):
    """An event has a bad op, node id or weight."""


class InvalidFileError(EngineError):
    """A file is missing, broken, ambiguous or too large."""


class UnknownMeasureError(EngineError):
    """No measure has that name."""


class InvalidParameterError(EngineError):
    """A setting or a measure's parameter is unknown or out of range."""


class UnknownNodeError(EngineError):
    """The graph has no node with that id."""


class DivergenceError(EngineError):
    """A measure has no scores on this graph with these parameters."""


class UnknownCommunityError(EngineError):
    """The graph has no community with that id."""


class InputWarning(UserWarning):
    """Something in a frame, a graph or a file was left out, merged or assumed."""
