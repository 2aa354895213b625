"""Exact centrality on a graph that keeps changing. Users import these names from `centralive`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import (
    CentraliveError,
    DivergenceError,
    EngineError,
    InputWarning,
    InvalidEventError,
    InvalidFileError,
    InvalidParameterError,
    UnknownCommunityError,
    UnknownMeasureError,
    UnknownNodeError,
)

if TYPE_CHECKING:
    from engine.analyses.compare import Comparison
    from engine.analyses.explain import Explanation, Share
    from engine.analyses.groups.best import BestGroup
    from engine.analyses.groups.betweenness import GroupScore
    from engine.analyses.steering.search import Proposal
    from engine.analyses.what_if import BeforeAndAfter, EdgeScoreChange, ScoreChange, WhatIf
    from engine.communities.listing import Community
    from engine.communities.quality import CommunityScore
    from engine.graph.events import Event
    from engine.live_graph import LiveGraph
    from engine.measures.ranking import RankedEdge, RankedNode
    from engine.monitoring.queries import HistoryPoint, Mover, Movers
    from engine.monitoring.rules import Alert, Rule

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
]

_HOMES = {
    "Alert": "monitoring.rules",
    "BeforeAndAfter": "analyses.what_if",
    "BestGroup": "analyses.groups.best",
    "Community": "communities.listing",
    "CommunityScore": "communities.quality",
    "Comparison": "analyses.compare",
    "EdgeScoreChange": "analyses.what_if",
    "Event": "graph.events",
    "Explanation": "analyses.explain",
    "GroupScore": "analyses.groups.betweenness",
    "HistoryPoint": "monitoring.queries",
    "LiveGraph": "live_graph",
    "Mover": "monitoring.queries",
    "Movers": "monitoring.queries",
    "Proposal": "analyses.steering.search",
    "RankedEdge": "measures.ranking",
    "RankedNode": "measures.ranking",
    "Rule": "monitoring.rules",
    "ScoreChange": "analyses.what_if",
    "Share": "analyses.explain",
    "WhatIf": "analyses.what_if",
}


def __getattr__(name: str) -> Any:
    # A name is imported when it is first used. Loading numpy and numba takes time and memory,
    # which a process that only checks events or ranks scores need not spend.
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(f"engine.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_HOMES]
