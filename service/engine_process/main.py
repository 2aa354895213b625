"""Starts and stops the engine process."""

import logging
import os
import signal
import threading
import time
from typing import NoReturn

from service.cluster import source_of_executors
from service.engine_process.analyst import Analyst
from service.engine_process.kernels import load_kernels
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
    load_kernels()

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


def _stop_soon(stop: threading.Event) -> None:
    stop.set()
    time.sleep(_SECONDS_TO_STOP)
    log.warning("stopping without a hand-over, because Redis does not answer")
    os._exit(0)
