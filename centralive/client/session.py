"""Sends a request to one service, and sends it again while that is safe."""

import os
import re
import secrets
import ssl
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypedDict, TypeVar
from weakref import WeakSet

import httpx

from centralive.client.answers import Model, ignored_among, parse, refusal
from centralive.client.errors import (
    ClientError,
    InvalidRequestError,
    NoAnswerError,
    TooLargeError,
    UnavailableError,
    UnexpectedAnswerError,
)
from centralive.client.retries import Backoff, Patience, may_pass
from centralive.client.transport import Progress, Stream, Transport, Upload
from centralive.client.writes import Writes

Result = TypeVar("Result")

DEFAULT_URL = "http://127.0.0.1:8000"
LONGEST_WAIT = 3600

_SECONDS_TO_CONNECT = 5
_SECONDS_OF_SILENCE = 60
"""Beyond the wait that a request asks for. A subscription gets a keep-alive every 15 seconds."""

_LATER_PARAMETERS = (
    "all", "at", "bipartite", "cutoff", "distance", "ids", "length", "length_resolution",
    "nodes_from", "repeats", "sample_pairs", "where",
)  # fmt: skip
"""The first release lacks these, and does not say that it ignores them."""


class ClientOptions(TypedDict, total=False):
    """The keyword arguments of `Client` and `AsyncClient`."""

    timeout: float
    """How many seconds a read may wait for a write or for a computation. 30 by default."""
    patience: Patience
    """For how long a request is sent again."""
    read_own_writes: bool
    """False lets reads answer at once, even if they do not yet reflect this client's writes."""
    headers: Mapping[str, str]
    """They are sent with every request."""
    verify: ssl.SSLContext | bool
    """For HTTPS: a context with your own certificates, as in httpx."""
    trust_env: bool
    """False ignores environment variables such as `HTTP_PROXY`."""


@dataclass(frozen=True, slots=True)
class Call:
    """One request. A parameter of its query that is None is left out."""

    method: str
    path: str
    query: Mapping[str, Any] = field(default_factory=dict)
    body: bytes | None = None
    key: str | None = None
    """Its `Idempotency-Key`."""
    media_type: str = "application/json"
    extra_seconds: float = 0
    """How long the service may work on it in silence, other than for its `timeout`."""
    progress: Progress | None = None

    @property
    def is_repeatable(self) -> bool:
        """Whether sending it twice has the same effect, and the same answer, as sending it once."""
        return self.method in ("GET", "PUT") or self.key is not None


class Reply(NamedTuple):
    """A whole answer with a status of 2xx."""

    headers: httpx.Headers
    body: bytes


def new_key() -> str:
    """An idempotency key that no other request has."""
    return secrets.token_hex(16)


class Session:
    """What all graphs of one client share. Any number of threads or tasks may use it."""

    def __init__(
        self,
        transport: Callable[..., Transport],
        url: str,
        token: str | None,
        options: ClientOptions,
    ) -> None:
        if unknown := sorted(options.keys() - ClientOptions.__optional_keys__):
            raise TypeError(f"A client has no option {unknown[0]!r}.")
        self.timeout = options.get("timeout", 30)
        if not 0 <= self.timeout <= LONGEST_WAIT:
            raise InvalidRequestError(
                f"timeout is {self.timeout!r}. Use 0 to {LONGEST_WAIT} seconds.", field="timeout"
            )
        base = _check_url(url)
        self.address = str(base.copy_with(userinfo=b"")).rstrip("/")
        self.writes = Writes(is_on=options.get("read_own_writes", True))
        self.is_closed = False
        self._patience = options.get("patience", Patience())
        self._was_reached = self._names_ignored = False
        self._streams: WeakSet[Stream] = WeakSet()
        headers = httpx.Headers(options.get("headers"))
        if token and token.strip():
            headers.update({b"authorization": b"Bearer " + _check_token(token)})
        # Loading the certificates takes longer than a request, and plain HTTP needs none.
        verify = base.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self.transport = transport(
            auth=(base.username, base.password) if base.userinfo and not token else None,
            headers=headers,
            verify=options.get("verify", verify),
            trust_env=options.get("trust_env", True),
            # Each watch holds a connection, so a limit would let watches block all requests.
            limits=httpx.Limits(max_connections=None, max_keepalive_connections=20),
        )

    async def ask(self, model: type[Model], call: Call) -> Model:
        """The answer as a model."""
        reply = await self.send(call)
        try:
            return parse(model, reply.body, self.address)
        except UnexpectedAnswerError as error:
            error.may_have_happened = call.method != "GET"
            raise

    async def send(self, call: Call) -> Reply:
        """The answer, after as many attempts as are safe and within the patience."""
        return await self.retrying(call, lambda: self.send_once(call))

    async def retrying(self, call: Call, attempt: Callable[[], Awaitable[Result]]) -> Result:
        """Make attempts at a request."""
        backoff, may_have_happened = Backoff(self._patience), False
        while True:
            try:
                return await attempt()
            except ClientError as error:
                is_safe = call.is_repeatable or not error.may_have_happened
                may_have_happened |= error.may_have_happened
                error.may_have_happened = may_have_happened
                # If nothing has ever been reached, the URL is most likely wrong.
                is_worth_it = is_safe and may_pass(error) and self._was_reached
                if not is_worth_it or (pause := backoff.pause_after(error)) is None:
                    raise
            await self.transport.sleep(pause)

    async def send_once(self, call: Call) -> Reply:
        """The answer to one attempt."""
        stream = await self.open(call)
        return Reply(stream.response.headers, await self._read_all(call, stream))

    async def open(self, call: Call) -> Stream:
        """Make one attempt, and return when the head of a successful answer has come."""
        if self.is_closed:
            raise InvalidRequestError("The client is closed. Make a new one.")
        await self._require_parameters(call)
        stream = await self._begin(call)
        if name := ignored_among(call.query, stream.response):
            await stream.close()
            error = UnexpectedAnswerError(
                f"The service at {self.address} does not know the parameter {name}, and has "
                "carried out the request without it. Upgrade the service.",
                field=name,
            )
            error.may_have_happened = call.method != "GET"
            raise error
        return stream

    async def subscribe(self, call: Call) -> Stream:
        """`open` for an answer without an end. Closing the session closes it."""
        stream = await self.open(call)
        if not stream.response.headers.get("content-type", "").startswith("text/event-stream"):
            await stream.close()
            raise UnexpectedAnswerError(
                f"{self.address} did not answer with a stream. Is it a Centralive service?"
            )
        self._streams.add(stream)
        return stream

    async def read(self, call: Call, stream: Stream) -> bytes:
        """The next part of an answer, which is empty at its end."""
        with self._translating(call):
            return await stream.read()

    async def close(self) -> None:
        """Close all connections."""
        self.is_closed = True
        for stream in list(self._streams):
            await stream.close()
        await self.transport.close()

    async def _begin(self, call: Call) -> Stream:
        with self._translating(call):
            stream = await self.transport.open(self._request(call))
        self._was_reached, response = True, stream.response
        if not response.is_success:
            error = refusal(response, await self._read_all(call, stream), self.address)
            error.may_have_happened = isinstance(error, UnavailableError) and call.method != "GET"
            raise error
        return stream

    async def _require_parameters(self, call: Call) -> None:
        """Refuse a call that the first release would carry out without one of its parameters."""
        given = {x for x, value in call.query.items() if value is not None and value is not False}
        if self._names_ignored or not (later := sorted(given.intersection(_LATER_PARAMETERS))):
            return
        # Every later release names an unknown parameter in its answer.
        probe = Call("GET", "/v1/measures", {"probe": 1})
        stream = await self._begin(probe)
        await self._read_all(probe, stream)
        if not ignored_among(probe.query, stream.response):
            raise UnexpectedAnswerError(
                f"The service at {self.address} does not know the parameter {later[0]}. Upgrade "
                "the service.",
                field=later[0],
            )
        self._names_ignored = True

    async def _read_all(self, call: Call, stream: Stream) -> bytes:
        chunks = []
        try:
            while chunk := await self.read(call, stream):
                chunks.append(chunk)
        finally:
            await stream.close()
        return b"".join(chunks)

    def _request(self, call: Call) -> httpx.Request:
        query = {name: value for name, value in call.query.items() if value is not None}
        headers = {"idempotency-key": call.key} if call.key else {}
        if call.body is not None:
            headers["content-type"] = call.media_type
        silence = _SECONDS_OF_SILENCE + query.get("timeout", 0) + call.extra_seconds
        try:
            request = self.transport.http.build_request(
                call.method,
                self.address + call.path,
                params=query,
                content=call.body,
                headers=headers,
                timeout=httpx.Timeout(silence, connect=_SECONDS_TO_CONNECT),
            )
        except httpx.InvalidURL:
            raise TooLargeError("The request's URL is too long. Name fewer nodes.") from None
        except UnicodeError as error:
            raise InvalidRequestError(f"An argument is not valid Unicode: {error}.") from None
        if call.body and call.progress:
            request.stream = Upload(call.body, call.progress)
        return request

    @contextmanager
    def _translating(self, call: Call) -> Iterator[None]:
        try:
            yield
        except httpx.RequestError as cause:
            error = NoAnswerError(
                f"No answer from {self.address} ({str(cause) or type(cause).__name__})."
            )
            if not isinstance(cause, httpx.ConnectError | httpx.ConnectTimeout):
                self._was_reached, error.may_have_happened = True, call.method != "GET"
            raise error from cause


def _check_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, TypeError):
        parsed = httpx.URL(url if "://" in url else f"http://{url}")
        is_plain = not parsed.query and not parsed.fragment and (parsed.port or 0) < 2**16
        if parsed.scheme in ("http", "https") and parsed.host and is_plain:
            return parsed.copy_with(query=None, fragment=None)
    shown = re.sub(r"[^/]*@", "", str(url))
    raise InvalidRequestError(f"url is {shown!r}. Use one like {DEFAULT_URL}.", field="url")


def _check_token(token: str) -> bytes:
    """The error of httpx for such a header would show the token."""
    encoded = os.fsencode(token).strip()
    if re.search(rb"[\x00-\x1f\x7f]", encoded):
        raise InvalidRequestError(
            "The token has a line break or another control character. Remove it.", field="token"
        )
    return encoded
