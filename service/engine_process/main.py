"""Starts and stops the engine process."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from typing import NoReturn

from engine.warm_up import (
    communities_are_compiled,
    measures_are_compiled,
    warm_up_communities,
    warm_up_defaults,
    warm_up_measures,
)
from service.cluster import source_of_executors
from service.engine_process.analyst import Analyst
from service.engine_process.lease_manager import LeaseManager
from service.engine_process.on_demand import OnDemand
from service.logs import set_up_logs
from service.settings import Settings
from service.store.connection import connect
from service.store.server_check import greet_server
from service.webhooks.dispatcher import Dispatcher

log = logging.getLogger(__name__)

_SECONDS_TO_STOP = 7


def run_engine(settings: Settings) -> NoReturn:
    """Own graphs until SIGTERM or SIGINT."""
    set_up_logs("engine", settings)
    new_executor = source_of_executors(settings, log.warning)
    client = connect(settings)
    greet_server(settings)
    _load_kernels()

    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler must not take the event's lock: the interrupted code may hold it.
        signal.signal(number, lambda *_: threading.Thread(target=_stop_soon, args=[stop]).start())
    OnDemand(client, settings).start()
    for _ in range(settings.analysis_workers):
        Analyst(client, settings).start()
    lease_manager = LeaseManager(client, settings, new_executor)
    Dispatcher(settings, lease_manager.leases).start()
    lease_manager.run(stop)
    logging.shutdown()
    # A normal exit would wait for kernels that are still at work on an abandoned graph.
    os._exit(0)


def _load_kernels() -> None:
    """Load the kernels. If they must be compiled, a second process compiles the community ones."""
    notice = threading.Timer(4, log.info, ["compiling kernels; only the first start does this"])
    notice.daemon = True
    notice.start()
    second = multiprocessing.get_context("spawn").Process(target=warm_up_communities, daemon=True)
    if not communities_are_compiled():
        second.start()
    # A kernel that is on disk loads in a moment, so the rarer ones wait until they are needed.
    (warm_up_defaults if measures_are_compiled() else warm_up_measures)()
    if second.pid:
        second.join()
    notice.cancel()


def _stop_soon(stop: threading.Event) -> None:
    stop.set()
    time.sleep(_SECONDS_TO_STOP)
    log.warning("stopping without a hand-over, because Redis does not answer")
    os._exit(0)
