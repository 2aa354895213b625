"""A child process for slow work, which can be stopped at a limit and never holds up a graph."""

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Generator
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from service.engine_process.child import follow_parent
from service.settings import Settings

Send = Callable[[Any], None]

_START_SECONDS = 120
_BEAT_SECONDS = 0.25
_IDLE_SECONDS = 120
"""The child waits this long for another task. Then it is ended, to free its memory."""


class OverLimitError(Exception):
    """The work took too long or too much memory. The message says which."""


class ChildDiedError(Exception):
    """The process ended in the middle of the work."""


class Sandbox:
    """Runs one task at a time."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child: tuple[BaseProcess, Connection] | None = None
        self._used_at = 0.0

    def run(self, task: Callable[..., None], *arguments: Any) -> Generator[Any, None, None]:
        """Call `task(send, settings, *arguments)` in the child.

        Yields what it sends, and None now and then while it is silent. Time counts from its first
        message. The child is killed if the caller stops early.
        """
        process, pipe = self._start()
        seconds, finished, started = self._settings.compute_seconds, False, False
        deadline = time.monotonic() + _START_SECONDS
        try:
            pipe.send((task, arguments))
            while (left := deadline - time.monotonic()) > 0:
                message = pipe.recv() if pipe.poll(min(left, _BEAT_SECONDS)) else None
                if finished := message is Ellipsis:
                    return
                if message is not None and not started:
                    started, deadline = True, time.monotonic() + seconds
                yield message
                self._check_memory(process)
            raise OverLimitError(f"It took longer than the limit compute_seconds of {seconds:g}.")
        except (EOFError, OSError, psutil.NoSuchProcess):
            raise ChildDiedError from None
        finally:
            self._used_at = time.monotonic()
            if not finished:
                self._end()

    def tidy(self) -> None:
        """End the child if it has been idle for long."""
        if time.monotonic() - self._used_at > _IDLE_SECONDS:
            self._end()

    def _check_memory(self, process: BaseProcess) -> None:
        limit = self._settings.compute_megabytes
        if psutil.Process(process.pid).memory_info().rss > limit * 1e6:
            raise OverLimitError(
                f"It took more memory than the limit compute_megabytes of {limit}."
            )

    def _start(self) -> tuple[BaseProcess, Connection]:
        if self._child is None or not self._child[0].is_alive():
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._settings), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        return self._child

    def _end(self) -> None:
        if self._child is not None:
            process, pipe = self._child
            process.kill()
            process.join()
            pipe.close()
            self._child = None


def _serve(pipe: Connection, settings: Settings) -> None:
    follow_parent(niceness=5)  # Any lower in priority, and a busy engine would starve it.
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            task, arguments = pipe.recv()
            task(pipe.send, settings, *arguments)
            pipe.send(Ellipsis)
