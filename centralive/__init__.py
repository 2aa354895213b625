"""Exact centrality on a graph that keeps changing. The names here are the whole public library."""

# networkx imports this package whenever it is imported itself. So a name is loaded only when it is
# first used, and nothing here may import more than networkx has loaded anyway.
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from centralive.files import read_graph
    from engine import (
        Alert,
        BeforeAndAfter,
        BestGroup,
        CentraliveError,
        Community,
        CommunityScore,
        Comparison,
        DivergenceError,
        EdgeScoreChange,
        EngineError,
        Event,
        Explanation,
        GroupScore,
        HistoryPoint,
        InputWarning,
        InvalidEventError,
        InvalidFileError,
        InvalidParameterError,
        LiveGraph,
        Mover,
        Movers,
        Proposal,
        RankedEdge,
        RankedNode,
        Rule,
        ScoreChange,
        Share,
        UnknownCommunityError,
        UnknownMeasureError,
        UnknownNodeError,
        WhatIf,
    )

__all__ = [
    "Alert",
    "BeforeAndAfter",
    "BestGroup",
    "CentraliveError",
    "Community",
    "CommunityScore",
    "Comparison",
    "DivergenceError",
    "EdgeScoreChange",
    "EngineError",
    "Event",
    "Explanation",
    "GroupScore",
    "HistoryPoint",
    "InputWarning",
    "InvalidEventError",
    "InvalidFileError",
    "InvalidParameterError",
    "LiveGraph",
    "Mover",
    "Movers",
    "Proposal",
    "RankedEdge",
    "RankedNode",
    "Rule",
    "ScoreChange",
    "Share",
    "UnknownCommunityError",
    "UnknownMeasureError",
    "UnknownNodeError",
    "WhatIf",
    "read_graph",
]

_HOMES = {"read_graph": "centralive.files"}
"""The module of each name that does not come from `engine`."""


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'centralive' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES.get(name, "engine")), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
