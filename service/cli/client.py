"""The command line's way to a running service."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import httpx

from service.errors import InvalidError, ServiceError, UnavailableError


class Client:
    """Requests about one graph. A refusal becomes an error with the service's own words."""

    def __init__(self, url: str, graph: str) -> None:
        self._url = url.rstrip("/") if "://" in url else f"http://{url}"
        self._graph = f"{self._url}/v1/graphs/{quote(graph, safe='')}"
        # Subscriptions get a keep-alive every 15 s, and a read waits for 30 s at most.
        self._http = httpx.Client(timeout=httpx.Timeout(60, connect=5))
        # No flag takes the token: other users can read a command line.
        if token := os.environb.get(b"CENTRALIVE_TOKEN", b"").strip():
            self._http.headers.update({b"authorization": b"Bearer " + token})

    def get(self, path: str, **query: Any) -> bytes:
        """The body of an answer."""
        with self._open(path, query) as response:
            return response.read()

    def subscribe(self, **query: Any) -> Iterator[tuple[str, str]]:
        """The name and the data of each server-sent event, until the connection ends."""
        with self._open("/changes", query) as response:
            event, pending = "", b""
            # Not `iter_lines`, which also breaks at Unicode line separators in an id.
            for chunk in response.iter_bytes():
                *lines, pending = (pending + chunk).split(b"\n")
                for line in lines:
                    field, _, value = line.decode().partition(": ")
                    if field == "event":
                        event = value
                    elif field == "data":
                        yield event, value

    @contextmanager
    def _open(self, path: str, query: dict[str, Any]) -> Iterator[httpx.Response]:
        params = {name: value for name, value in query.items() if value is not None}
        try:
            with self._http.stream("GET", self._graph + path, params=params) as response:
                if not response.is_success:
                    raise self._refusal(response)
                yield response
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise InvalidError(
                f"--url is {self._url!r}. Use one like http://127.0.0.1:8000."
            ) from None
        except httpx.TransportError as error:
            raise UnavailableError(
                f"No answer from {self._url} ({error}). Start `centralive serve`, or pass --url."
            ) from None

    def _refusal(self, response: httpx.Response) -> ServiceError:
        response.read()
        kind = UnavailableError if response.is_server_error else ServiceError
        if response.headers.get("content-type") == "application/problem+json":
            return kind(response.json()["detail"])
        return kind(f"{self._url} answered {response.status_code}. Is it a Centralive service?")
