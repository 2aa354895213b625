"""Runs an analysis on a file, or asks a running service for it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from api_schemas.analyses import REQUESTS, Analysis, AnalysisRequest, WhatIfRequest
from api_schemas.base import NO_VERSION, explain
from service.cli.client import Client
from service.cli.file_options import Reading
from service.cli.graph_options import Wanted
from service.cli.labels import Labels, labels_at, labels_in
from service.cli.opening import open_offline, progress
from service.errors import ConflictError, InvalidError
from service.scoring.conversions import config_of
from service.settings import load_settings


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


def ask_service(request: AnalysisRequest, url: str, graph: str) -> tuple[Analysis, Labels]:
    """Have a service analyse a graph. Ctrl-C cancels the analysis there too."""
    client = Client(url, graph)
    if isinstance(request, WhatIfRequest):
        request = _at_event_time(request, client)
    body = REQUESTS.dump_json(request, exclude_unset=True)
    analysis = Analysis.model_validate_json(client.post("/analyses", body))
    try:
        with progress("Analysing") as report:
            while not analysis.is_over:
                report(analysis.progress)
                analysis = Analysis.model_validate_json(
                    client.get(f"/analyses/{analysis.id}", wait=True, timeout=0.5)
                )
    except KeyboardInterrupt:
        client.delete(f"/analyses/{analysis.id}")
        raise
    if analysis.status != "done":
        raise ConflictError(analysis.error or "The analysis was cancelled.")
    return analysis, labels_at(client)


def _at_event_time(request: WhatIfRequest, client: Client) -> WhatIfRequest:
    """Give the events the graph's event time. The present time could expire all its edges."""
    status = client.status()
    if status.event_time is None or status.follows_clock:
        return request
    events = [event.model_copy(update={"time": status.event_time}) for event in request.events]
    return request.model_copy(update={"events": events})
