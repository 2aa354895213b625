"""Runs a requested analysis. A new one is a module in `engine.analyses` and a case here."""

from dataclasses import asdict

from api_schemas.analyses import (
    AnalysisRequest,
    BestGroupRequest,
    BestGroupResult,
    CompareRequest,
    CompareResult,
    GroupBetweennessRequest,
    GroupResult,
    Result,
    ScoreMove,
    SpreadRequest,
    SpreadResult,
    SteerRequest,
    SteerResult,
    WhatIfRequest,
    WhatIfResult,
)
from engine.analyses.best_group import best_group
from engine.analyses.effort import Progress
from engine.analyses.groups import group_betweenness
from engine.analyses.spread import spread
from engine.analyses.steer import steer
from engine.analyses.what_if import what_if
from engine.core import Core
from engine.errors import UnknownNodeError
from engine.events import NodeId, check_event


def run_analysis(request: AnalysisRequest, core: Core, progress: Progress) -> Result:
    """The result. Raises an `EngineError` if the request does not fit the graph."""
    match request:
        case GroupBetweennessRequest():
            return GroupResult(**asdict(group_betweenness(core, request.nodes, progress)))
        case BestGroupRequest():
            return BestGroupResult(
                **asdict(best_group(core, request.size, request.time_limit_seconds, progress))
            )
        case WhatIfRequest():
            # A typo must not read as "nothing would change".
            if (unknown := request.unknown_node(core.nodes.slots)) is not None:
                raise UnknownNodeError(f"The graph has no node {unknown!r} to delete.")
            measure = str(core.variant(request.measure, **request.parameters))
            found = what_if(core, [check_event(dict(event)) for event in request.events], measure)
            return WhatIfResult(
                total=len(found),
                changes=[ScoreMove(**asdict(each)) for each in found[: request.limit]],
            )
        case SteerRequest():
            targets = dict[NodeId, float | str](request.targets.items())
            limits = request.budget, request.allow, request.time_limit_seconds
            return SteerResult(**asdict(steer(core, request.measure, targets, *limits, progress)))
        case SpreadRequest():
            return SpreadResult(
                steps=spread(core, request.nodes, request.fading, request.max_steps)
            )
        case CompareRequest():
            from engine.analyses.compare import compare  # noqa: PLC0415  # scipy.stats is slow to load.

            return CompareResult(**asdict(compare(core, request.measures, progress)))
