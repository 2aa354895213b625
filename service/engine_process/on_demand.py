"""Computes measures that are not live."""

import contextlib
import logging
import threading
import time

import numpy as np

from engine.errors import EngineError
from service.engine_process.sandbox import ChildDiedError, OverLimitError, Sandbox, Send
from service.engine_process.snapshots import take_snapshot
from service.scoring.measures import estimate_for
from service.settings import Settings
from service.store.connection import OUTAGES, Client
from service.store.questions import Answerer, Question, Scores

log = logging.getLogger(__name__)


class OnDemand(threading.Thread):
    """Answers questions one after another, about any graph."""

    def __init__(self, client: Client, settings: Settings) -> None:
        super().__init__(name="on demand", daemon=True)
        self._answerer = Answerer(client)
        self._sandbox = Sandbox(settings)

    def run(self) -> None:
        while True:
            try:
                if question := self._answerer.claim_next(wait_seconds=1):
                    self._answer(question)
                self._sandbox.tidy()
            except OUTAGES:
                time.sleep(0.5)
            except Exception:
                log.exception("could not compute a measure")
                time.sleep(5)

    def _answer(self, question: Question) -> None:
        subject: tuple[str, str] | None = None
        try:
            with contextlib.closing(self._sandbox.run(_compute, question)) as messages:
                for message in messages:
                    if isinstance(message, Scores):
                        self._answerer.answer(question, message)
                    else:
                        subject = message or subject
                        self._answerer.hold(question)
        except (OverLimitError, ChildDiedError) as error:
            cause = str(error) or "Its process died, and may lack memory."
            advice = "Make it live, or raise the limit."
            failure = f"{question.measure} could not be computed. {cause} {advice}"
            log.warning(failure, extra={"graph": question.graph})
            if subject:
                self._answerer.answer(question, Scores(*subject, [], np.empty(0), failure))


def _compute(send: Send, settings: Settings, question: Question) -> None:
    """Send the incarnation and the version that the answer is about, and then the scores."""
    if snapshot := take_snapshot(question.graph, settings):
        incarnation, version, core = snapshot.incarnation, snapshot.published.version, snapshot.core
        send((incarnation, version))
        try:
            names, scores = core.named_scores(question.measure)
            estimate = estimate_for(core.estimate(), question.measure)
            found = core.named_intervals(question.measure)
            bounds = np.concatenate(found[1:]) if found else np.empty(0)
            send(Scores(incarnation, version, names, scores, estimate=estimate, bounds=bounds))
        except EngineError as error:
            send(Scores(incarnation, version, [], np.empty(0), str(error)))
