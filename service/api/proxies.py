"""Makes the API work behind a reverse proxy: under a path, and under another scheme and host."""

from ipaddress import IPv6Address, ip_address
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.addresses import is_plain_path, parse_networks
from service.settings import Settings

FORWARDED_HOST, FORWARDED_SCHEME = "centralive.forwarded_host", "centralive.forwarded_scheme"
"""Keys of the scope, for what a trusted proxy says that the browser has asked for."""

_REDIRECT = 307


class BehindProxy:
    """The app inside sees paths without `root_path`, and writes `Location` without it."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._root = settings.root_path
        self._trusted = parse_networks(settings.trusted_proxies)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        inner, root = dict(scope), self._root
        if self._trusted and self._is_trusted(scope):
            headers = Headers(scope=scope)
            inner[FORWARDED_HOST] = _first(headers, "x-forwarded-host")
            inner[FORWARDED_SCHEME] = _first(headers, "x-forwarded-proto")
            prefix = _first(headers, "x-forwarded-prefix").rstrip("/")
            root = prefix if prefix and is_plain_path(prefix) else root
        if self._root and scope["path"] == self._root:
            # The dashboard's links are relative, so its address must end with a slash.
            await RedirectResponse(_with_other_ending(scope, root))(scope, receive, send)
            return
        # Some proxies take the path off and some do not, and health checks come without it.
        if scope["path"].startswith(f"{self._root}/"):
            inner["path"] = scope["path"].removeprefix(self._root)
        if inner["path"] == "/openapi.json":  # FastAPI names `root_path` as the server's URL.
            inner["root_path"] = root

        async def send_located(message: Message) -> None:
            if message["type"] == "http.response.start" and (
                root or message["status"] == _REDIRECT
            ):
                headers = MutableHeaders(scope=message)
                if message["status"] == _REDIRECT:
                    headers["location"] = _with_other_ending(scope, root + inner["path"])
                elif headers.get("location", "").startswith("/"):
                    headers["location"] = root + headers["location"]
            await send(message)

        await self._app(inner, receive, send_located)

    def _is_trusted(self, scope: Scope) -> bool:
        if not scope.get("client"):
            return False
        peer = ip_address(scope["client"][0])
        peer = (peer.ipv4_mapped or peer) if isinstance(peer, IPv6Address) else peer
        return any(peer in network for network in self._trusted)


def _first(headers: Headers, name: str) -> str:
    """Each proxy of a chain may add a value. The first is from the one that the browser met."""
    return headers.get(name, "").partition(",")[0].strip()


def _with_other_ending(scope: Scope, public_path: str) -> str:
    """The request's URL with a slash added or taken off, which is all that our redirects do.

    It is relative, so it keeps the scheme, host and path that the browser has used, even where
    no proxy tells us about them.
    """
    path, query = (quote(scope[x], "%/?&=+:,;@") for x in ("raw_path", "query_string"))
    bare = path.rstrip("/")
    last, slashes = bare.rpartition("/")[2], len(path) - len(bare)
    # Clients disagree on what `..` means after several slashes.
    target = {0: f"./{last}/", 1: f"../{last}"}.get(slashes) or quote(public_path.rstrip("/"))
    return f"{target}?{query}" if query else target
