"""The socket that the API listens on."""

import errno
import os
import socket

from service.api.access import require_safe_address
from service.errors import ConflictError
from service.settings import Settings


def listen(settings: Settings) -> socket.socket:
    """Bind the address in the settings. Port 0 takes any free port."""
    try:
        family, *_, address = socket.getaddrinfo(
            settings.host, settings.port, type=socket.SOCK_STREAM
        )[0]
        require_safe_address(str(address[0]), settings)
        listener = socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        flag = "--port" if error.errno in (errno.EADDRINUSE, errno.EACCES) else "--host"
        raise ConflictError(
            f"Cannot listen on {settings.host} port {settings.port}: {cause}. "
            f"Choose another with {flag}."
        ) from None
    return listener


def url_of(listener: socket.socket) -> str:
    """Where a client on this machine finds a socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
