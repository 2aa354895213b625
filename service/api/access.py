"""Who may do what."""

import hashlib
import hmac
import ipaddress
from enum import IntEnum

from pydantic import SecretStr

from service.errors import ForbiddenError
from service.settings import Settings


class Role(IntEnum):
    """Each role includes those before it."""

    NONE = 0
    READ = 1
    WRITE = 2


class Tokens:
    """The bearer tokens in the settings. Several for one role let an operator rotate them."""

    def __init__(self, settings: Settings) -> None:
        self._roles = [
            (key_of(token), role)
            for role, listed in (
                (Role.READ, settings.read_token),
                (Role.WRITE, settings.write_token),
            )
            for token in _split(listed)
        ]

    def __bool__(self) -> bool:
        return bool(self._roles)

    def keys(self) -> list[bytes]:
        """The keys that may have signed a ticket."""
        return [key for key, _ in self._roles]

    def role_of(self, token: bytes) -> Role:
        """What a token allows. The time that this takes reveals nothing about the valid tokens."""
        digest = key_of(token)
        matches = [role for known, role in self._roles if hmac.compare_digest(known, digest)]
        return max(matches, default=Role.NONE)


def bearer_token(headers: dict[bytes, bytes]) -> bytes:
    """The token of a request. It is empty if there is none, and no valid token is."""
    scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
    return token.strip() if scheme.lower() == b"bearer" else b""


def key_of(token: bytes) -> bytes:
    """A secret of a fixed length that stands for a token."""
    return hashlib.sha256(token).digest()


def require_safe_address(address: str, settings: Settings) -> None:
    """Refuse to offer a service without tokens to other machines, unless the operator insists."""
    if not (
        ipaddress.ip_address(address).is_loopback or Tokens(settings) or settings.allow_no_token
    ):
        raise ForbiddenError(
            f"Listening on {settings.host} would let anyone on the network change your graphs. "
            "Set CENTRALIVE_WRITE_TOKEN, or pass --allow-no-token."
        )


def _split(listed: SecretStr | None) -> list[bytes]:
    tokens = listed.get_secret_value().split(",") if listed else []
    return [token.strip().encode() for token in tokens if token.strip()]
