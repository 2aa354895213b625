"""Exact centrality on a graph that keeps changing. The names here are the whole public library."""

# networkx imports this package whenever it is imported itself. So a name is loaded only when it is
# first used, and nothing here may import more than networkx has loaded anyway.
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from centralive.client import (
        AnalysisFailedError,
        AsyncClient,
        AsyncRemoteGraph,
        AsyncWatch,
        BusyError,
        Client,
        ClientError,
        ConflictError,
        ForbiddenError,
        InvalidRequestError,
        NoAnswerError,
        NotFoundError,
        Patience,
        RemoteGraph,
        ServiceWarning,
        TimedOutError,
        TooLargeError,
        UnauthorizedError,
        UnavailableError,
        UnexpectedAnswerError,
        Watch,
        WatchEndedError,
    )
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
    "AnalysisFailedError",
    "AsyncClient",
    "AsyncRemoteGraph",
    "AsyncWatch",
    "BeforeAndAfter",
    "BestGroup",
    "BusyError",
    "CentraliveError",
    "Client",
    "ClientError",
    "Community",
    "CommunityScore",
    "Comparison",
    "ConflictError",
    "DivergenceError",
    "EdgeScoreChange",
    "EngineError",
    "Event",
    "Explanation",
    "ForbiddenError",
    "GroupScore",
    "HistoryPoint",
    "InputWarning",
    "InvalidEventError",
    "InvalidFileError",
    "InvalidParameterError",
    "InvalidRequestError",
    "LiveGraph",
    "Mover",
    "Movers",
    "NoAnswerError",
    "NotFoundError",
    "Patience",
    "Proposal",
    "RankedEdge",
    "RankedNode",
    "RemoteGraph",
    "Rule",
    "ScoreChange",
    "ServiceWarning",
    "Share",
    "TimedOutError",
    "TooLargeError",
    "UnauthorizedError",
    "UnavailableError",
    "UnexpectedAnswerError",
    "UnknownCommunityError",
    "UnknownMeasureError",
    "UnknownNodeError",
    "Watch",
    "WatchEndedError",
    "WhatIf",
    "read_graph",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'centralive' has no attribute {name!r}")
    home = "engine" if name in import_module("engine").__all__ else "centralive.client"
    home = "centralive.files" if name == "read_graph" else home
    value = globals()[name] = getattr(import_module(home), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
