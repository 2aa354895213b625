"""Exact centrality on a graph that keeps changing. The names here are the whole public library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import (
    DivergenceError,
    EngineError,
    InvalidEventError,
    InvalidParameterError,
    UnknownCommunityError,
    UnknownMeasureError,
    UnknownNodeError,
)

if TYPE_CHECKING:
    from engine.communities.listing import Community
    from engine.events import Event
    from engine.live_graph import LiveGraph
    from engine.ranking import RankedNode

__all__ = [
    "Community",
    "DivergenceError",
    "EngineError",
    "Event",
    "InvalidEventError",
    "InvalidParameterError",
    "LiveGraph",
    "RankedNode",
    "UnknownCommunityError",
    "UnknownMeasureError",
    "UnknownNodeError",
]

_HOMES = {
    "Community": "communities.listing",
    "Event": "events",
    "LiveGraph": "live_graph",
    "RankedNode": "ranking",
}


def __getattr__(name: str) -> Any:
    # A name is imported when it is first used. Loading numpy and numba takes time and memory,
    # which a process that only checks events or ranks scores need not spend.
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
