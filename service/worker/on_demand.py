"""Computes measures that are not live, in a child process that can be stopped at a time limit."""

import asyncio
import logging
import multiprocessing
import os
import signal
import threading
import time
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

import numpy as np

from engine.core import Core
from engine.state import GraphState
from engine.workers import Workers
from service.errors import NotFoundError
from service.settings import Settings
from service.store.connection import OUTAGES, Client, connect_async
from service.store.publications import Mirror
from service.store.questions import Answerer, Question, Scores

log = logging.getLogger(__name__)

_START_SECONDS = 120
_IDLE_SECONDS = 120
"""The child stays for the next question this long, and then gives its memory back."""


class OnDemand(threading.Thread):
    """Answers questions one after another, about any graph, from its published topology."""

    def __init__(self, client: Client, settings: Settings) -> None:
        super().__init__(name="on demand", daemon=True)
        self._settings = settings
        self._answerer = Answerer(client)
        self._child: tuple[BaseProcess, Connection] | None = None

    def run(self) -> None:
        last_used = time.monotonic()
        while True:
            try:
                if question := self._answerer.claim_next(wait_seconds=1):
                    self._answer(question)
                    last_used = time.monotonic()
                elif time.monotonic() - last_used > _IDLE_SECONDS:
                    self._end_child()
            except OUTAGES:
                self._end_child()
                time.sleep(0.5)

    def _answer(self, question: Question) -> None:
        pipe, subject = self._pipe(), None
        deadline = time.monotonic() + _START_SECONDS
        failure = (
            f"Computing {question.measure} took longer than the limit compute_seconds of "
            f"{self._settings.compute_seconds:g}. Make it a live measure, or raise the limit."
        )
        try:
            pipe.send(question)
            while (left := deadline - time.monotonic()) > 0:
                self._answerer.hold(question)
                if not pipe.poll(min(left, 1)):
                    continue
                message = pipe.recv()
                if isinstance(message, tuple):
                    subject, deadline = message, time.monotonic() + self._settings.compute_seconds
                    continue
                if message is not None:
                    self._answerer.answer(question, message)
                return
        except (EOFError, OSError):
            failure = f"The process that computed {question.measure} died. It may lack memory."
        self._end_child()
        log.warning(failure, extra={"graph": question.graph})
        if subject:
            incarnation, version = subject
            self._answerer.answer(question, Scores(incarnation, version, [], np.empty(0), failure))

    def _pipe(self) -> Connection:
        if self._child is None or not self._child[0].is_alive():
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._settings), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        return self._child[1]

    def _end_child(self) -> None:
        if self._child is not None:
            process, pipe = self._child
            process.kill()
            process.join()
            pipe.close()
            self._child = None


def _serve(pipe: Connection, settings: Settings) -> None:
    """For each question, send the incarnation and version that it is about, then the scores."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(5)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    while True:
        try:
            question = pipe.recv()
        except EOFError:
            return
        mirror = asyncio.run(_read(question.graph, settings))
        if mirror.incarnation is None or (published := mirror.latest) is None:
            pipe.send(None)
            continue
        pipe.send((mirror.incarnation, published.version))
        nodes = published.topology.nodes
        state = GraphState(
            published.settings.directed, (question.measure,), nodes.names, *published.topology.edges
        )
        core = Core.restore(state, Workers(settings.threads))
        values = core.scores(question.measure)[nodes.present]
        names = [name for name in nodes.names if name is not None]
        pipe.send(Scores(mirror.incarnation, published.version, names, values))


async def _read(graph: str, settings: Settings) -> Mirror:
    async with connect_async(settings) as client:
        mirror = Mirror(client, graph)
        try:
            await mirror.refresh()
        except (NotFoundError, *OUTAGES):
            log.debug("could not read a graph", extra={"graph": graph})
        return mirror


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        wait([parent.sentinel])
        os._exit(0)
