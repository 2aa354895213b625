"""Starts and stops the engine process."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from typing import NoReturn

from engine.warm_up import warm_up_communities, warm_up_measures
from service.cluster import source_of_workers
from service.logs import set_up_logs
from service.settings import Settings
from service.store.connection import connect, greet_server
from service.webhooks.dispatcher import Dispatcher
from service.worker.analyst import Analyst
from service.worker.holdings import Holdings
from service.worker.on_demand import OnDemand

log = logging.getLogger(__name__)

_SECONDS_TO_LOAD = 5
_SECONDS_TO_STOP = 7


def run_engine(settings: Settings) -> NoReturn:
    """Own graphs until SIGTERM or SIGINT."""
    set_up_logs("engine", settings)
    new_workers = source_of_workers(settings, log.warning)
    client = connect(settings)
    greet_server(client)
    _load_kernels()

    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler must not take the event's lock: the interrupted code may hold it.
        signal.signal(number, lambda *_: threading.Thread(target=_stop_soon, args=[stop]).start())
    OnDemand(client, settings).start()
    for _ in range(settings.analysis_workers):
        Analyst(client, settings).start()
    holdings = Holdings(client, settings, new_workers)
    Dispatcher(settings, holdings.leases).start()
    holdings.run(stop)
    logging.shutdown()
    # A normal exit would wait for kernels that are still at work on an abandoned graph.
    os._exit(0)


def _load_kernels() -> None:
    """If that takes long they are being compiled, and a second process takes on half of it."""
    context = multiprocessing.get_context("spawn")
    helper = context.Process(target=warm_up_communities, daemon=True)

    def call_for_help() -> None:
        log.info("compiling kernels; only the first start does this")
        helper.start()

    timer = threading.Timer(_SECONDS_TO_LOAD, call_for_help)
    timer.daemon = True
    timer.start()
    warm_up_measures()
    timer.cancel()
    timer.join()
    if helper.pid:
        helper.join()
    warm_up_communities()


def _stop_soon(stop: threading.Event) -> None:
    stop.set()
    time.sleep(_SECONDS_TO_STOP)
    log.warning("stopping without a hand-over, because Redis does not answer")
    os._exit(0)
