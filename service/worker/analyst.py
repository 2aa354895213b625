"""Runs analyses."""

import contextlib
import logging
import threading
import time
from typing import NamedTuple

from api_schemas.analyses import (
    REQUESTS,
    AnalysisRequest,
    BestGroupRequest,
    SteerRequest,
    SteerResult,
    measures_in,
)
from engine.errors import EngineError
from service.analyses import run_analysis
from service.estimates import estimate_of
from service.settings import Settings
from service.store.connection import OUTAGES, Client
from service.store.jobs import Job, JobQueue
from service.worker.sandbox import ChildDiedError, OverLimitError, Sandbox, Send
from service.worker.snapshots import take_snapshot

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


class _Report(NamedTuple):
    version: str | None = None
    progress: float = 0
    result: str | None = None
    error: str | None = None
    estimate: str | None = None


class Analyst(threading.Thread):
    """Runs one analysis at a time, about any graph."""

    def __init__(self, client: Client, settings: Settings) -> None:
        super().__init__(name="analyst", daemon=True)
        self._queue = JobQueue(client, settings)
        self._sandbox = Sandbox(settings)

    def run(self) -> None:
        while True:
            try:
                with contextlib.suppress(*OUTAGES):
                    while job := self._queue.claim_next():
                        self._run_job(job)
            except Exception:
                log.exception("could not run an analysis")
            self._sandbox.tidy()
            time.sleep(_POLL_SECONDS)

    def _run_job(self, job: Job) -> None:
        report, over = _Report(), False
        try:
            with contextlib.closing(self._sandbox.run(_analyse, job)) as messages:
                for message in messages:
                    report = message or report
                    if over := bool(report.result or report.error):
                        self._queue.finish(
                            job, "failed" if report.error else "done", **report._asdict()
                        )
                    elif not self._queue.report(job, report.progress, report.version):
                        return
        except OverLimitError as error:
            self._queue.finish(
                job, "failed", version=report.version, error=f"{error} Ask for less, or raise it."
            )
        except ChildDiedError:
            if not over:
                log.warning(
                    "the process of an analysis died; its claim will run out",
                    extra={"graph": job.graph},
                )


def fit_to_limit(request: AnalysisRequest, compute_seconds: float) -> AnalysisRequest:
    """A search that stops by itself has something to show, and one that is killed has not."""
    if not isinstance(request, BestGroupRequest | SteerRequest):
        return request
    seconds = min(request.time_limit_seconds, 0.8 * compute_seconds)
    return request.model_copy(update={"time_limit_seconds": seconds})


def _analyse(send: Send, settings: Settings, job: Job) -> None:
    """Sending nothing has the job tried again: a restarted Redis has no scores yet."""
    if (snapshot := take_snapshot(job.graph, settings)) is None:
        return
    if snapshot.incarnation != job.incarnation:
        send(_Report(error="The graph was deleted."))
        return
    sent_at = 0.0

    def progress(share: float) -> None:
        nonlocal sent_at
        if time.monotonic() - sent_at > _POLL_SECONDS:
            sent_at = time.monotonic()
            send(_Report(snapshot.version, share))

    progress(0)
    request = fit_to_limit(REQUESTS.validate_json(job.request), settings.compute_seconds)
    try:
        result = run_analysis(request, snapshot.core, progress)
    except EngineError as error:
        send(_Report(snapshot.version, error=str(error)))
    else:
        if isinstance(result, SteerResult) and snapshot.event_time is not None:
            for event in result.events:
                event["time"] = snapshot.event_time
        estimate = estimate_of(snapshot.core, *measures_in(request))
        sample = estimate.model_dump_json() if estimate else None
        send(_Report(snapshot.version, 1, result.model_dump_json(), estimate=sample))
