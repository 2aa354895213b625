"""Exact centrality on a graph that keeps changing. The names here are the whole public library."""

from typing import TYPE_CHECKING, Any

from engine.communities.listing import Community
from engine.errors import (
    DivergenceError,
    EngineError,
    InvalidEventError,
    InvalidParameterError,
    UnknownCommunityError,
    UnknownMeasureError,
    UnknownNodeError,
)
from engine.events import Event
from engine.ranking import RankedNode

if TYPE_CHECKING:
    from engine.live_graph import LiveGraph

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


def __getattr__(name: str) -> Any:
    # Loading numba takes time and memory, which a process that only ranks scores need not spend.
    if name == "LiveGraph":
        from engine.live_graph import LiveGraph  # noqa: PLC0415

        return LiveGraph
    raise AttributeError(f"module 'engine' has no attribute {name!r}")
