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
    Result,
    SteerRequest,
    SteerResult,
    WhatIfRequest,
    measures_in,
)
from engine.errors import EngineError, InvalidEventError
from service.engine_process.sandbox import ChildDiedError, OverLimitError, Sandbox, Send
from service.engine_process.snapshots import take_snapshot
from service.scoring.analyses import note_on, run_analysis
from service.scoring.measures import estimate_for
from service.scoring.remarks import warning_on_jump
from service.settings import Settings
from service.store.connection import OUTAGES, Client
from service.store.jobs import Job, JobQueue
from service.store.publications import Publication

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1


class _Report(NamedTuple):
    version: str | None = None
    progress: float = 0
    result: str | None = None
    error: str | None = None
    estimate: str | None = None
    note: str | None = None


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
    """Shorten a search's time limit, so that it returns its best result before it is killed."""
    if not isinstance(request, BestGroupRequest | SteerRequest):
        return request
    seconds = min(request.time_limit_seconds, 0.8 * compute_seconds)
    return request.model_copy(update={"time_limit_seconds": seconds})


def _analyse(send: Send, settings: Settings, job: Job) -> None:
    """Run a job in the child process.

    After Redis restarts, no scores are published for a moment. Nothing is sent then, and the job is
    tried again.
    """
    if (snapshot := take_snapshot(job.graph, settings)) is None:
        return
    if snapshot.incarnation != job.incarnation:
        send(_Report(error="The graph was deleted."))
        return
    version, core, sent_at = snapshot.published.version, snapshot.core, 0.0

    def progress(share: float) -> None:
        nonlocal sent_at
        if time.monotonic() - sent_at > _POLL_SECONDS:
            sent_at = time.monotonic()
            send(_Report(version, share))

    progress(0)
    request = fit_to_limit(REQUESTS.validate_json(job.request), settings.compute_seconds)
    now = time.time() if snapshot.published.settings.clock == "mixed" else None
    try:
        result = run_analysis(request, core, progress, _now_for(request, snapshot.published, now))
    except EngineError as error:
        send(_Report(version, error=str(error)))
        return
    if now is not None:
        result = _account_for_window(request, result, snapshot.published, now)
    estimate = estimate_for(core.estimate(), *measures_in(request))
    sample = estimate.model_dump_json() if estimate else None
    send(
        _Report(version, 1, result.model_dump_json(), estimate=sample, note=note_on(request, core))
    )


def _now_for(request: AnalysisRequest, published: Publication, now: float | None) -> float | None:
    """When the events of a preview happen. The copy has sums, but not their parts."""
    settings, progress = published.settings, published.progress
    span, event_time, due = settings.window_seconds, progress.event_time, progress.next_expiry
    if not isinstance(request, WhatIfRequest) or settings.repeats != "sum":
        return now
    now = None if progress.follows_clock else now
    times = [now if event.time is None else event.time for event in request.events]
    newest = max((time for time in times if time is not None), default=None)
    if span and None not in (event_time, due, newest) and due <= newest < event_time + span:  # type: ignore[operator]
        raise InvalidEventError(
            "Where repeats is sum, a what-if cannot move event time on so that parts of weights "
            f"expire. Give the events the graph's event time, which is {event_time!r}."
        )
    return now


def _account_for_window(
    request: AnalysisRequest, result: Result, published: Publication, now: float
) -> Result:
    """Under `clock: mixed`, an event without a time moves a graph of past data to the present.

    So proposed edits get the graph's event time, and a preview gets the warning that a post would.
    """
    span, event_time = published.settings.window_seconds, published.progress.event_time
    if span is None or event_time is None:
        return result
    if published.progress.follows_clock:
        event_time = max(event_time, now)
    elif isinstance(result, SteerResult):
        for event in result.events:
            event["time"] = event_time
    if isinstance(request, WhatIfRequest):
        times = (now if event.time is None else event.time for event in request.events)
        warning = warning_on_jump(event_time, max(times, default=event_time), span)
        return result.model_copy(update={"warning": warning})
    return result
