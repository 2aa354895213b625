"""Runs a requested analysis. A new one is a module in `engine.analyses` and a case here."""

from dataclasses import asdict

from api_schemas.analyses import (
    AnalysisRequest,
    BestGroupRequest,
    BestGroupResult,
    GroupBetweennessRequest,
    GroupResult,
    Result,
    ScoreMove,
    SteerRequest,
    SteerResult,
    WhatIfRequest,
    WhatIfResult,
)
from engine.analyses.best_group import best_group
from engine.analyses.effort import Progress
from engine.analyses.groups import group_betweenness
from engine.analyses.steer import steer
from engine.analyses.what_if import what_if
from engine.core import Core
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
            if (unknown := request.unknown_node(core.nodes.slots)) is not None:
                core.nodes.slot_of(
                    unknown
                )  # Raises. A typo must not read as "nothing would change".
            found = what_if(
                core, [check_event(dict(event)) for event in request.events], request.measure
            )
            return WhatIfResult(
                total=len(found),
                changes=[ScoreMove(**asdict(each)) for each in found[: request.limit]],
            )
        case SteerRequest():
            targets = dict[NodeId, float | str](request.targets.items())
            limits = request.budget, request.allow, request.time_limit_seconds
            return SteerResult(**asdict(steer(core, request.measure, targets, *limits, progress)))
