"""Reads the URL of Redis, which may also name Sentinels."""

from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from service.errors import InvalidError

_SENTINEL_SCHEMES = {"redis+sentinel": "redis", "rediss+sentinel": "rediss"}
_SENTINEL_PORT = 26379
_SENTINEL_FORM = "redis+sentinel://[USER:PASSWORD@]HOST:PORT,HOST:PORT/NAME[/DB]"

HostAndPort = tuple[str, int]


class Sentinels(NamedTuple):
    """Whom to ask for the address of the primary."""

    addresses: list[HostAndPort]
    name: str
    """What they call the primary."""
    username: str | None
    password: str | None


def split_url(url: str) -> tuple[str, Sentinels | None]:
    """A URL that redis-py reads, and the Sentinels that supply its host and port, if any."""
    scheme, _, rest = url.partition("://")
    if scheme not in _SENTINEL_SCHEMES:
        return url, None
    location, _, query = rest.partition("?")
    authority, _, path = location.partition("/")
    user, at, hosts = authority.rpartition("@")
    name, _, database = path.partition("/")
    if not name or not (database or "0").isdecimal():
        raise _malformed()
    options: dict[str, Any] = dict(parse_qsl(query))
    sentinels = Sentinels(
        [_host_and_port(host) for host in hosts.split(",")],
        unquote(name),
        options.pop("sentinel_username", None),
        options.pop("sentinel_password", None),
    )
    return f"{_SENTINEL_SCHEMES[scheme]}://{user}{at}/{database}?{urlencode(options)}", sentinels


def _host_and_port(text: str) -> HostAndPort:
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname:
            return parts.hostname, parts.port or _SENTINEL_PORT
    except ValueError:
        pass
    raise _malformed()


def _malformed() -> InvalidError:
    # The URL is not shown, because it may hold a password.
    return InvalidError(f"redis_url is not a valid URL of Sentinels. Use {_SENTINEL_FORM}.")
