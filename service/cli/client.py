"""The HTTP client that commands use to talk to a running service."""

import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import httpx
from pydantic import BaseModel

from api_schemas.graphs import GraphStatus
from api_schemas.scores import Ranking
from service.errors import (
    BusyError,
    ConflictError,
    InvalidError,
    NotFoundError,
    ServiceError,
    UnavailableError,
)

_PAGE = 10_000
_RETRIES = 30
_CHUNK = 2**20


class Client:
    """Requests about one graph. A refusal is raised as an error with the service's message."""

    def __init__(self, url: str, graph: str) -> None:
        self._url = url.rstrip("/") if "://" in url else f"http://{url}"
        self._graph = f"{self._url}/v1/graphs/{quote(graph, safe='')}"
        self._has_answered = False
        self._http = httpx.Client()
        # No flag takes the token: other users can read a command line.
        if token := os.environb.get(b"CENTRALIVE_TOKEN", b"").strip():
            self._http.headers.update({b"authorization": b"Bearer " + token})

    def get(self, path: str, **query: Any) -> bytes:
        """The body of an answer."""
        with self._open("GET", path, query) as response:
            return response.read()

    def delete(self, path: str) -> None:
        """Delete something."""
        with self._open("DELETE", path, {}):
            pass

    def create(self, settings: BaseModel) -> None:
        """Create the graph."""
        with self._open("PUT", "", {}, content=settings.model_dump_json()):
            pass

    def status(self) -> GraphStatus:
        """The graph's status."""
        return GraphStatus.model_validate_json(self.get(""), extra="ignore")

    def post(
        self, path: str, body: bytes, report: Callable[[float], None] | None = None, **query: Any
    ) -> bytes:
        """Post with an idempotency key, and retry.

        While the service is busy, there is no limit on the retries. If it has answered before and
        is now unavailable, they go on for about 30 seconds.
        """
        headers = {"idempotency-key": secrets.token_hex(16), "content-length": str(len(body))}
        outages = 0
        while True:
            try:
                with self._open(
                    "POST", path, query, content=_chunks(body, report), headers=headers
                ) as response:
                    return response.read()
            except UnavailableError:
                outages += 1
                if outages > _RETRIES or not self._has_answered:
                    raise
            except BusyError:
                pass
            time.sleep(1)

    def ranking(self, measure: str, limit: int | None, **options: Any) -> Ranking:
        """The first nodes of a ranking or all of them, at one version."""
        wanted, path = limit or 2**53, f"/rankings/{quote(measure, safe='')}"

        def page(offset: int) -> Ranking:
            query = {"limit": min(wanted - offset, _PAGE), "offset": offset, **options}
            return Ranking.model_validate_json(self.get(path, **query))

        for _ in range(_RETRIES):
            ranking = page(0)
            for offset in range(_PAGE, min(wanted, ranking.total), _PAGE):
                if (later := page(offset)).version != ranking.version:
                    break
                ranking.items.extend(later.items)
            else:
                return ranking
        raise ConflictError(
            "The graph changes too fast to read its ranking in pages. Export the graph instead."
        )

    def subscribe(self, path: str, **query: Any) -> Iterator[tuple[str, str]]:
        """The name and the data of each server-sent event, until the connection ends."""
        with self._open("GET", path, query) as response:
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
    def _open(
        self, method: str, path: str, query: dict[str, Any], **request: Any
    ) -> Iterator[httpx.Response]:
        params = {name: value for name, value in query.items() if value is not None}
        # A subscription gets a keep-alive every 15 s. Only an import can be silent for long.
        patience = 3600 if path == "/import" else 60 + query.get("timeout", 0)
        request["timeout"] = httpx.Timeout(patience, connect=5)
        try:
            with self._http.stream(
                method, self._graph + path, params=params, **request
            ) as response:
                self._has_answered = True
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
        kinds: dict[int, type[ServiceError]] = {404: NotFoundError, 429: BusyError}
        kind = (
            UnavailableError
            if response.is_server_error
            else kinds.get(response.status_code, ServiceError)
        )
        if response.headers.get("content-type") == "application/problem+json":
            return kind(response.json()["detail"])
        return kind(f"{self._url} answered {response.status_code}. Is it a Centralive service?")


def _chunks(body: bytes, report: Callable[[float], None] | None) -> Iterator[bytes]:
    for start in range(0, len(body), _CHUNK):
        yield body[start : start + _CHUNK]
        if report:
            report(min((start + _CHUNK) / len(body), 1))
