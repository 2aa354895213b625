"""Loads the kernels. After an installation it has them compiled, the most urgent ones first.

numba compiles one kernel at a time in a process, and holds the GIL for most of that. So other
processes do what they can, and leave the machine code on disk for this one.
"""

import logging
import math
import multiprocessing
import threading
import time
from collections.abc import Callable
from multiprocessing.process import BaseProcess

from engine import warm_up
from engine.core import Core
from service.engine_process.child import follow_parent

log = logging.getLogger(__name__)

_LARGEST_TO_RECOMPUTE = 2e9
"""In nodes times edges. Computing a larger graph may take longer than compiling its updates."""

_SECONDS_BETWEEN_NOTICES = 15

_updates_are_compiling = threading.Event()


def load_kernels() -> None:
    """Return as soon as the default measures can be computed. The rest follows in a thread."""
    has_defaults = warm_up.runs_without_compiling(warm_up.warm_up_defaults)
    warm_up.on_compiling(_Notice())
    if not has_defaults:
        _updates_are_compiling.set()
        helper = _compile_aside(warm_up.warm_up_events, niceness=0)
        warm_up.warm_up_scores()
        helper.join()
        warm_up.warm_up_events()
    threading.Thread(target=_compile_the_rest, name="compiling", daemon=True).start()


def avoid_waiting_for_kernels(core: Core) -> None:
    """Call it before a commit. Until updates are compiled, a small graph is recomputed."""
    if _updates_are_compiling.is_set():
        summary = core.summary()
        if summary.nodes * summary.edges <= _LARGEST_TO_RECOMPUTE:
            warm_up.skip_default_updates(core)


def _compile_the_rest() -> None:
    if _updates_are_compiling.is_set():
        log.info("compiling updates in the background; until then scores are recomputed")
        try:
            _compile_aside(warm_up.warm_up_defaults, niceness=0).join()
            warm_up.warm_up_defaults()
        finally:
            _updates_are_compiling.clear()
        log.info("updates are compiled")
    # A kernel that is on disk loads in a moment, so these are not loaded until they are needed.
    if not warm_up.measures_are_compiled():
        _compile_aside(warm_up.warm_up_measures, niceness=10).join()
    if not warm_up.communities_are_compiled():
        _compile_aside(warm_up.warm_up_communities, niceness=10).join()


def _compile_aside(work: Callable[[], None], *, niceness: int) -> BaseProcess:
    """If the process fails, what it has left undone is compiled when it is first needed."""
    context = multiprocessing.get_context("spawn")
    process = context.Process(target=_compile, args=(work, niceness), daemon=True)
    process.start()
    return process


def _compile(work: Callable[[], None], niceness: int) -> None:
    follow_parent(niceness)
    work()


class _Notice:
    """Says now and then that this process is compiling, so that no wait goes unexplained."""

    def __init__(self) -> None:
        self._logged_at = -math.inf

    def __call__(self) -> None:
        if time.monotonic() - self._logged_at > _SECONDS_BETWEEN_NOTICES:
            self._logged_at = time.monotonic()
            log.info("compiling kernels; each is compiled only once")
