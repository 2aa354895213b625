"""Runs an analysis on a file, or asks a running service for it."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from api_schemas.analyses import REQUESTS, Analysis, AnalysisRequest, WhatIfRequest
from api_schemas.base import NO_VERSION, explain
from service.cli.file_options import Reading
from service.cli.graph_options import Wanted
from service.cli.labels import Labels, labels_at, labels_in
from service.cli.opening import open_offline, progress
from service.errors import InvalidError
from service.scoring.conversions import config_of
from service.settings import load_settings

if TYPE_CHECKING:
    from centralive.client import RemoteGraph


def check_request(fields: dict[str, Any]) -> AnalysisRequest:
    """The request that a command's options make."""
    try:
        return REQUESTS.validate_python(fields)
    except ValidationError as failure:
        error = failure.errors()[0]
        place = error["loc"][-1:] if error["loc"][1:2] == ("events",) else error["loc"][1:2]
        raise InvalidError(explain(error, place)) from None


def ask_file(
    request: AnalysisRequest, file: Path, reading: Reading, wanted: Wanted
) -> tuple[Analysis, Labels]:
    """Analyse a file."""
    from engine.core import Core
    from engine.runtime.executor import Executor
    from engine.state import GraphState
    from service.scoring.analyses import note_on, run_analysis

    settings = load_settings()
    opened = open_offline(file, reading, wanted, settings)
    config = replace(config_of(opened.settings), measures=())
    core = Core(GraphState(config), Executor(settings.threads))
    core.apply(opened.batch())
    with progress("Analysing") as report:
        result = run_analysis(request, core, report)
    analysis = Analysis(
        id="",
        kind=request.kind,
        status="done",
        progress=1,
        version=NO_VERSION,
        result=result,
        error=None,
        note=note_on(request, core),
    )
    return analysis, labels_in(opened.contents)


def ask_service(request: AnalysisRequest, graph: "RemoteGraph") -> tuple[Analysis, Labels]:
    """Have a service analyse a graph. Ctrl-C cancels the analysis there too."""
    if isinstance(request, WhatIfRequest):
        request = _at_event_time(request, graph)
    with progress("Analysing") as report:
        return graph.analyse(request, progress=report), labels_at(graph)


def _at_event_time(request: WhatIfRequest, graph: "RemoteGraph") -> WhatIfRequest:
    """Give the events the graph's event time. The present time could expire all its edges."""
    status = graph.status()
    if status.event_time is None or status.follows_clock:
        return request
    events = [event.model_copy(update={"time": status.event_time}) for event in request.events]
    return request.model_copy(update={"events": events})
