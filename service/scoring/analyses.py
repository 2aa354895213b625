"""Runs a requested analysis. A new one is a module in `engine.analyses` and a case here."""

from dataclasses import asdict

from api_schemas.analyses import (
    AnalysisRequest,
    BestGroupRequest,
    BestGroupResult,
    CompareRequest,
    CompareResult,
    ExplainRequest,
    ExplainResult,
    GroupBetweennessRequest,
    GroupResult,
    Result,
    SpreadRequest,
    SpreadResult,
    SteerRequest,
    SteerResult,
    WhatIfRequest,
    WhatIfResult,
    measures_in,
)
from engine.analyses.effort import Progress
from engine.analyses.explain import explain
from engine.analyses.groups.best import best_group
from engine.analyses.groups.betweenness import group_betweenness
from engine.analyses.spread import spread
from engine.analyses.steering.search import steer
from engine.analyses.what_if import what_if
from engine.core import Core
from engine.errors import InvalidEventError, UnknownNodeError
from engine.graph.events import NodeId, check_events
from service.scoring.remarks import note_on_scores


def run_analysis(
    request: AnalysisRequest, core: Core, progress: Progress, now: float | None = None
) -> Result:
    """The result. Raises an `EngineError` if the request does not fit the graph.

    `now` is when an event without a time would happen, if not at the graph's event time.
    """
    match request:
        case GroupBetweennessRequest():
            return GroupResult(**asdict(group_betweenness(core, request.nodes, progress)))
        case BestGroupRequest():
            return BestGroupResult(
                **asdict(best_group(core, request.size, request.time_limit_seconds, progress))
            )
        case ExplainRequest():
            return ExplainResult(**asdict(explain(core, request.node, request.limit, progress)))
        case WhatIfRequest():
            return _preview(request, core, now)
        case SteerRequest():
            targets = dict[NodeId, float | str](request.targets.items())
            proposal = steer(
                core,
                measure=request.measure,
                targets=targets,
                budget=request.budget,
                allow=request.allow,
                time_limit_seconds=request.time_limit_seconds,
                progress=progress,
            )
            return SteerResult(**asdict(proposal))
        case SpreadRequest():
            return SpreadResult(
                steps=spread(core, request.nodes, request.fading, request.max_steps)
            )
        case CompareRequest():
            from engine.analyses.compare import compare  # noqa: PLC0415  # scipy.stats is slow to load.

            return CompareResult(**asdict(compare(core, request.measures, progress)))


def note_on(request: AnalysisRequest, core: Core) -> str | None:
    """The note for users if the graph has weights or lengths that the analysis does not use."""
    on_paths = isinstance(request, GroupBetweennessRequest | BestGroupRequest | ExplainRequest)
    measures = ["betweenness"] if on_paths else measures_in(request)
    if isinstance(request, SpreadRequest):
        measures = ["ltr"]
    return note_on_scores(measures, core.path_method().metric, weighted=core.summary().weighted)


def _preview(request: WhatIfRequest, core: Core, now: float | None) -> WhatIfResult:
    # A typo must not read as "nothing would change".
    if (unknown := request.unknown_node(core.has_node)) is not None:
        raise UnknownNodeError(f"The graph has no node {unknown!r} to delete.")
    measure = str(core.variant(request.measure, **request.parameters))
    batch = check_events(request.written_events())
    if fault := core.path_method().metric.first_fault(batch):
        raise InvalidEventError(f"events[{fault.position}]: {fault.reason}")
    found = what_if(core, batch, measure, now)
    return WhatIfResult.model_validate(
        {
            "total": len(found),
            "changes": list(map(asdict, found[: request.limit])),
            "no_effect": found.no_effect,
            "new_nodes": found.new_nodes,
            "expired": found.expired,
            "connected_pairs": found.connected_pairs and found.connected_pairs._asdict(),
            "mean_distance": found.mean_distance and found.mean_distance._asdict(),
            "cut_off": found.cut_off,
        }
    )
