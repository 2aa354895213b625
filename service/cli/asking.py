"""Gets an analysis done, here or by a service."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError

from api_schemas.analyses import REQUESTS, Analysis, AnalysisRequest
from api_schemas.base import NO_VERSION, explain
from service.cli.client import Client
from service.cli.file_options import Reading
from service.cli.opening import open_graph, progress, remarks
from service.cli.printing import tell
from service.errors import ConflictError, InvalidError
from service.settings import load_settings


def check_request(fields: dict[str, Any]) -> AnalysisRequest:
    """The request that a command's options make."""
    try:
        return REQUESTS.validate_python(fields)
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InvalidError(explain(error, error["loc"][1:2])) from None


def ask_file(request: AnalysisRequest, file: Path, reading: Reading) -> Analysis:
    """Analyse a file."""
    from engine.core import Core
    from engine.events import check_event
    from engine.workers import Workers
    from service.analyses import run_analysis

    settings = load_settings()
    contents = open_graph(file, reading, settings)
    for remark in remarks(contents.describe()):
        tell(remark)
    core = Core(directed=bool(contents.directed), measures=(), workers=Workers(settings.threads))
    core.apply(map(check_event, contents.events()))
    with progress("Analysing") as report:
        result = run_analysis(request, core, report)
    return Analysis(
        id="",
        kind=request.kind,
        status="done",
        progress=1,
        version=NO_VERSION,
        result=result,
        error=None,
    )


def ask_service(request: AnalysisRequest, url: str, graph: str) -> Analysis:
    """Have a service analyse a graph. Ctrl-C cancels the analysis there too."""
    client, body = Client(url, graph), REQUESTS.dump_json(request, exclude_unset=True)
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
    return analysis
