"""Which addresses a webhook may reach. A user must not aim the service at its own network."""

import socket
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

import httpx

from api_schemas.base import show
from service.errors import InvalidError

Networks = Sequence[IPv4Network | IPv6Network]

_GLOBAL_IPV6 = IPv6Network("2000::/3")
_NAT64 = IPv6Network("64:ff9b::/96")


def parse_url(text: str, allowed: Networks) -> httpx.URL:
    """Check all that can be checked without DNS. The address is checked again at each delivery."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode()
        host.encode("idna")
    except (httpx.InvalidURL, ValueError):
        url, host = httpx.URL(), ""
    if url.scheme not in ("http", "https") or not host or not 0 < (url.port or 1) < 2**16:
        raise InvalidError(f"url is {show(text)}. Use an http:// or https:// URL.", field="url")
    if url.userinfo:
        raise InvalidError("url has a password in it. Verify the signature instead.", field="url")
    require_allowed(
        ["127.0.0.1"] if f".{host}".rstrip(".").endswith(".localhost") else _numeric(host), allowed
    )
    return url


def require_allowed(addresses: Sequence[str], allowed: Networks) -> list[str]:
    """Those of a host's addresses that may be connected to. Raises if that leaves none."""
    usable = [text for text in addresses if _is_allowed(ip_address(text), allowed)]
    if addresses and not usable:
        raise InvalidError(
            f"url leads to {addresses[0]}, which is a private, loopback or link-local address. "
            "An operator can allow its network in CENTRALIVE_WEBHOOK_NETWORKS.",
            field="url",
        )
    return usable


def resolve(host: str, flags: int = 0) -> list[str]:
    """A host's addresses, best first."""
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM, flags=flags)
    return list(dict.fromkeys(str(entry[4][0]) for entry in found))


def _numeric(host: str) -> list[str]:
    """The address that a host spells out, also in forms such as 0x7f.1."""
    try:
        return resolve(host, socket.AI_NUMERICHOST)
    except OSError:
        return []


def _is_allowed(address: IPv4Address | IPv6Address, allowed: Networks) -> bool:
    if isinstance(address, IPv6Address):
        translated = IPv4Address(address.packed[-4:]) if address in _NAT64 else None
        address = address.ipv4_mapped or address.sixtofour or translated or address
    public = address.is_global and not address.is_multicast
    if isinstance(address, IPv6Address):
        public = public and address in _GLOBAL_IPV6
    return public or any(address in network for network in allowed)
