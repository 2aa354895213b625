"""Checks that a request is allowed, before any of its body is read."""

import ipaddress
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from api_schemas.base import show
from service.api.access import Role, Tokens
from service.api.pages import is_page
from service.api.problems import problem_response
from service.errors import ForbiddenError, ServiceError, UnauthorizedError
from service.settings import Settings

OPEN_PATHS = frozenset({"/healthz", "/readyz", "/openapi.json"})
"""These paths need no token, and neither do the pages. They reveal nothing about any graph."""

_READING = frozenset({"GET", "HEAD"})


class Gate:
    """If tokens are set, a request needs one. If not, it must not come from a foreign web page."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._tokens = Tokens(settings)
        self._hosts = frozenset(name.strip().lower() for name in settings.allowed_hosts.split(","))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            scope["type"] == "http"
            and scope["path"] not in OPEN_PATHS
            and not is_page(scope["path"])
        ):
            headers = dict(scope["headers"])
            needed = Role.READ if scope["method"] in _READING else Role.WRITE
            try:
                (self._check_token if self._tokens else self._check_browser)(headers, needed)
            except ServiceError as error:
                await problem_response(error)(scope, receive, send)
                return
        await self._app(scope, receive, send)

    def _check_token(self, headers: dict[bytes, bytes], needed: Role) -> None:
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        role = self._tokens.role_of(token.strip()) if scheme.lower() == b"bearer" else Role.NONE
        if role is Role.NONE:
            raise UnauthorizedError(
                "A valid token is needed. Send the header Authorization: Bearer <token>, or for "
                "the command line set CENTRALIVE_TOKEN."
            )
        if role < needed:
            raise ForbiddenError("This token may only read. Use a write token.")

    def _check_browser(self, headers: dict[bytes, bytes], needed: Role) -> None:
        host = headers.get(b"host", b"localhost").decode("latin-1").lower()
        if not _is_ours(host, self._hosts):
            raise ForbiddenError(
                f"Host is {show(host)}, a name that a foreign web page could have pointed here. "
                "Add it to CENTRALIVE_ALLOWED_HOSTS, or set a token."
            )
        origin = headers.get(b"origin", b"").decode("latin-1").lower()
        foreign = origin not in ("", f"http://{host}", f"https://{host}")
        if needed is Role.WRITE and (foreign or headers.get(b"sec-fetch-site") == b"cross-site"):
            raise ForbiddenError(
                f"Origin is {show(origin)}. Without tokens, pages of other origins cannot write."
            )


@lru_cache(maxsize=64)
def _is_ours(host: str, allowed: frozenset[str]) -> bool:
    """DNS rebinding needs a name that the attacker controls, so any bare address is safe."""
    try:
        name = urlsplit(f"//{host}").hostname or "?"
        return name == "localhost" or name in allowed or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
