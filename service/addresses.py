"""Reads the settings that hold networks, origins and a path."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9_.-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?")
_DEFAULT_PORTS = {"http": "80", "https": "443"}
_PATH = re.compile(r"(/(?!\.\.?(?:/|$))[A-Za-z0-9_.~-]+)*")
_OWN_PATHS = "v1", "docs", "static", "metrics", "healthz", "readyz", "openapi.json"


def parse_networks(listed: str) -> list[IPv4Network | IPv6Network]:
    """Addresses or networks with commas between them."""
    return [ip_network(part, strict=False) for part in _split(listed)]


def parse_origins(listed: str) -> frozenset[str]:
    """Origins with commas between them. Each comes back as a browser writes it."""
    origins = [(part, origin_in(part)) for part in _split(listed)]
    for part, origin in origins:
        if origin is None:
            raise ValueError(
                f"{part!r} is not an origin. Name each in full and in ASCII, without a path or a "
                "wildcard, as in https://app.example.com"
            )
    return frozenset(origin for _, origin in origins if origin)


def origin_in(text: str) -> str | None:
    """An origin in lower case and without a default port. None if the text is no origin."""
    if not (match := _ORIGIN.fullmatch(text.lower())):
        return None
    scheme, host, port = match.groups()
    is_implied = port in (None, _DEFAULT_PORTS.get(scheme))
    return f"{scheme}://{host}" if is_implied else f"{scheme}://{host}:{port}"


def is_plain_path(path: str) -> bool:
    """Whether a path is empty, or starts with a slash, ends without one and needs no escaping."""
    return _PATH.fullmatch(path) is not None


def parse_root_path(text: str) -> str:
    """A path with a slash at its start and none at its end. That of the whole site is empty."""
    path = f"/{text.strip().strip('/')}".rstrip("/")
    if not is_plain_path(path):
        raise ValueError(
            f"{text!r} is not a plain path. Use letters, digits, dots, dashes and underscores, "
            "as in /tools/centralive"
        )
    if path and (first := path.split("/")[1]) in _OWN_PATHS:
        raise ValueError(f"/{first} is one of the service's own paths. Start with another")
    return path


def _split(listed: str) -> list[str]:
    return [part.strip() for part in listed.split(",") if part.strip()]
