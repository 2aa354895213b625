"""The command line and the service, inside the process of the tests."""

import io
import json
import logging
import os
import subprocess
import sys
import threading

import pytest
import uvicorn

from engine.warm_up import warm_up
from service.api.app import create_app
from service.api.listener import listen, url_of
from service.cli.main import main
from service.cluster import source_of_executors
from service.engine_process.analyst import Analyst
from service.engine_process.lease_manager import LeaseManager
from service.engine_process.on_demand import OnDemand
from service.logs import _Formatter
from service.settings import PREFIX, Settings
from service.store.connection import connect
from service.webhooks.dispatcher import Dispatcher
from tests.support.api import Api
from tests.support.forks import fork_sandboxes


def call_main(arguments, stdin, env):
    """Call the entry point with its own arguments, standard streams and settings."""
    stdout, stderr = (io.TextIOWrapper(io.BytesIO(), "utf-8") for _ in range(2))
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - env.keys():
            patch.delenv(name)
        for name in filter(lambda name: name.startswith(PREFIX), env):
            patch.setenv(name, env[name])
        patch.setattr(sys, "argv", ["centralive", *map(str, arguments)])
        patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()), "utf-8"))
        patch.setattr(sys, "stdout", stdout)
        patch.setattr(sys, "stderr", stderr)
        status = _exit_status_of_main()
    for stream in stdout, stderr:
        stream.seek(0)
    return subprocess.CompletedProcess(arguments, status, stdout.read(), stderr.read())


def _exit_status_of_main():
    try:
        main()
    except SystemExit as stop:
        if not isinstance(stop.code, str):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    return 0


class Service:
    """The API and an engine on threads, with a real server behind them and a real port in front.

    Some of an engine's threads never end, so this is made once for each process of the tests.
    """

    def __init__(self, server):
        self.redis = server.client
        with pytest.MonkeyPatch.context() as patch:
            for name in [name for name in os.environ if name.startswith(PREFIX)]:
                patch.delenv(name)
            settings = Settings(redis_url=server.url, port=0)
        self._log = logging.StreamHandler(io.StringIO())
        self._log.setFormatter(_Formatter("test", as_json=True))
        logging.getLogger("service").addHandler(self._log)
        logging.getLogger("service").setLevel(logging.INFO)
        self._stop = threading.Event()
        self._threads = [self._start_engine(settings), self._start_api(settings)]
        self.api.create(name="default")

    @property
    def output(self):
        return self._log.stream.getvalue()

    def logged(self, message):
        return records_with(message, self.output)

    def close(self):
        self.api.close()
        self._stop.set()
        self._uvicorn.should_exit = True
        for thread in self._threads:
            thread.join(30)
        logging.getLogger("service").removeHandler(self._log)

    def _start_engine(self, settings):
        warm_up()
        fork_sandboxes()
        client = connect(settings)
        OnDemand(client, settings).start()
        for _ in range(settings.analysis_workers):
            Analyst(client, settings).start()
        manager = LeaseManager(client, settings, source_of_executors(settings, print))
        Dispatcher(settings, manager.leases).start()
        return _in_background(manager.run, self._stop)

    def _start_api(self, settings):
        listener = listen(settings)
        self.api = Api(url_of(listener))
        config = uvicorn.Config(
            create_app(settings),
            log_config=None,
            access_log=False,
            proxy_headers=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=1,
        )
        self._uvicorn = uvicorn.Server(config)
        return _in_background(self._uvicorn.run, [listener])


def records_with(message, output):
    """The log records that have some words in their message."""
    lines = [line for line in output.split("\n")[:-1] if line.startswith("{")]
    return [record for record in map(json.loads, lines) if message in record["message"]]


def _in_background(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
