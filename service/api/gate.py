"""Checks that a request is allowed, before any of its body is read."""

import ipaddress
import re
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from api_schemas.base import show
from service.addresses import origin_in, parse_origins
from service.api.access import Role, Tokens, bearer_token
from service.api.pages import is_page
from service.api.problems import problem_response
from service.api.proxies import FORWARDED_HOST, FORWARDED_SCHEME
from service.api.tickets import TICKET, require_valid
from service.errors import ForbiddenError, ServiceError, UnauthorizedError
from service.settings import Settings

OPEN_PATHS = frozenset({"/healthz", "/readyz", "/openapi.json"})
"""These paths need no token, and neither do the pages. They reveal nothing about any graph."""

_READING = frozenset({"GET", "HEAD"})
_ANALYSES = re.compile(r"/v1/graphs/[^/]+/analyses(/[^/]+)?")


class Gate:
    """If tokens are set, a request needs one. If not, it must not come from a foreign web page."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._tokens = Tokens(settings)
        self._readers_may_analyse = settings.read_token_analyses
        self._hosts = frozenset(name.strip().lower() for name in settings.allowed_hosts.split(","))
        self._origins = parse_origins(settings.cors_origins)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            scope["type"] == "http"
            and scope["path"] not in OPEN_PATHS
            and not is_page(scope["path"])
        ):
            needed = Role.READ if scope["method"] in _READING else Role.WRITE
            try:
                (self._check_token if self._tokens else self._check_browser)(scope, needed)
            except ServiceError as error:
                await problem_response(error)(scope, receive, send)
                return
        await self._app(scope, receive, send)

    def _check_token(self, scope: Scope, needed: Role) -> None:
        role = self._tokens.role_of(bearer_token(dict(scope["headers"])))
        if role is Role.NONE and needed is Role.READ and TICKET in scope:
            require_valid(scope[TICKET], self._tokens.keys(), scope["path"])
            return
        if role is Role.NONE:
            raise UnauthorizedError(
                "A valid token is needed. Send the header Authorization: Bearer <token>, or for "
                "the command line set CENTRALIVE_TOKEN."
            )
        if role < needed:
            self._require_allowed_analysis(scope["path"])

    def _require_allowed_analysis(self, path: str) -> None:
        """Analyses run on a copy, so the operator may let a read token start and cancel them."""
        if not _ANALYSES.fullmatch(path):
            raise ForbiddenError("This token may only read. Use a write token.")
        if not self._readers_may_analyse:
            raise ForbiddenError(
                "This token may only read. Use a write token, or have the operator set "
                "CENTRALIVE_READ_TOKEN_ANALYSES."
            )

    def _check_browser(self, scope: Scope, needed: Role) -> None:
        headers = dict(scope["headers"])
        direct = headers.get(b"host", b"localhost").decode("latin-1").lower()
        host = scope.get(FORWARDED_HOST, "").lower() or direct
        # Both are checked: a page can set X-Forwarded-Host itself, and a proxy may pass that on.
        for name in direct, host:
            if not _is_ours(name, self._hosts):
                raise ForbiddenError(
                    f"Host is {show(name)}, a name that a foreign web page could have pointed "
                    "here. Add it to CENTRALIVE_ALLOWED_HOSTS, or set a token."
                )
        if needed is Role.READ:
            return
        origin = headers.get(b"origin", b"").decode("latin-1").lower()
        site = headers.get(b"sec-fetch-site")
        # No page can forge that header, and it holds even where a proxy has replaced Host.
        if origin in self._origins or site == b"same-origin":
            return
        schemes = [scheme] if (scheme := scope.get(FORWARDED_SCHEME)) else ["http", "https"]
        own = [origin_in(f"{each}://{host}") for each in schemes]
        if (origin and (origin_in(origin) or origin) not in own) or site == b"cross-site":
            raise ForbiddenError(
                f"Origin is {show(origin)}. Without tokens, pages of other origins cannot write. "
                "If the page is yours, add its origin to CENTRALIVE_CORS_ORIGINS. If it is this "
                "service behind a proxy, have the proxy pass on Host."
            )


@lru_cache(maxsize=64)
def _is_ours(host: str, allowed: frozenset[str]) -> bool:
    """DNS rebinding needs a name that the attacker controls, so any bare address is safe."""
    try:
        name = urlsplit(f"//{host}").hostname or "?"
        return name == "localhost" or name in allowed or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
