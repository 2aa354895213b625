"""The exceptions that the engine raises. All derive from `EngineError`, a `ValueError`."""


class CentraliveError(Exception):
    """The root of all errors that the library and the client raise."""


class EngineError(CentraliveError, ValueError):
    """Something was asked of the engine that it cannot do. The graph is unchanged."""


class InvalidEventError(EngineError):
    """An event has a bad op, node id or weight."""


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
