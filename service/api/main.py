"""Starts and stops the API process."""

import contextlib
import logging
import os
import resource
import socket
import threading

import uvicorn

from service.api.app import create_app
from service.api.backend import Backend
from service.api.listener import listen, url_of
from service.errors import ServiceError
from service.logs import set_up_logs
from service.settings import Settings
from service.store.server_check import greet_server, refuse_unusable_server

log = logging.getLogger(__name__)

_GRACE_SECONDS = 5


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, backend: Backend) -> None:
        super().__init__(config)
        self._backend = backend

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # uvicorn waits for open responses, and a subscription never ends by itself.
        self._backend.followers.close()
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: object) -> None:
        # Unlike uvicorn's own handler, this lets a clean stop end with exit status 0.
        self.force_exit, self.should_exit = self.should_exit, True


def run_api(settings: Settings, inherited_socket: int | None = None) -> None:
    """Serve until SIGTERM or SIGINT."""
    set_up_logs("api", settings)
    app = create_app(settings)
    if inherited_socket is None:
        refuse_unusable_server(settings)
        listener = listen(settings)
        log.info("listening", extra={"url": url_of(listener)})
        threading.Thread(target=_greet_or_exit, args=[settings], daemon=True).start()
    else:
        listener = socket.socket(fileno=inherited_socket)
    _allow_open_files(settings.max_subscribers + 1024)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,  # `BehindProxy` reads them, and needs to see who has sent them.
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    _Server(config, app.state.backend).run([listener])


def _greet_or_exit(settings: Settings) -> None:
    """Redis may come up after this process, and only then turn out to be unusable."""
    try:
        greet_server(settings)
    except ServiceError as error:
        log.error(str(error))
        os._exit(1)


def _allow_open_files(wanted: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(
                resource.RLIMIT_NOFILE, (min(wanted, hard) if hard > 0 else wanted, hard)
            )
