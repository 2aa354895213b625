"""Starts and stops the engine process."""

import logging
import os
import signal
import threading
import time
from typing import NoReturn

from engine.warm_up import warm_up
from service.logs import set_up_logs
from service.settings import Settings
from service.store.connection import OUTAGES, Client, connect, inspect_server
from service.webhooks.dispatcher import Dispatcher
from service.worker.holdings import Holdings
from service.worker.on_demand import OnDemand

log = logging.getLogger(__name__)


def run_engine(settings: Settings) -> NoReturn:
    """Own graphs until SIGTERM or SIGINT."""
    set_up_logs("engine", settings)
    client = connect(settings)
    _wait_for(client)
    notice = threading.Timer(4, log.info, ["compiling kernels; only the first start does this"])
    notice.daemon = True
    notice.start()
    warm_up()
    notice.cancel()

    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler must not take the event's lock: the interrupted code may hold it.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    OnDemand(client, settings).start()
    holdings = Holdings(client, settings)
    Dispatcher(settings, holdings.leases).start()
    holdings.run(stop)
    logging.shutdown()
    # A normal exit would wait for kernels that are still at work on an abandoned graph.
    os._exit(0)


def _wait_for(client: Client) -> None:
    began, told = time.monotonic(), False
    while True:
        try:
            warnings = inspect_server(client)
            break
        except OUTAGES as error:
            if not told and time.monotonic() - began > 1:
                log.warning("waiting for Redis", extra={"cause": str(error)})
                told = True
            time.sleep(0.05)
    for warning in warnings:
        log.warning(warning)
