"""One attempt at delivering one message, signed as standardwebhooks.com specifies."""

import asyncio
import base64
import hmac
import secrets
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from ssl import SSLContext
from typing import NamedTuple

import httpx

from api_schemas.retry_after import seconds_to_wait
from service.errors import InvalidError
from service.settings import Settings
from service.store.webhooks import Target
from service.webhooks import targets

_SECRET_PREFIX = "whsec_"

# A DNS look-up cannot be cancelled. The pool is large, so that dead hosts do not block others.
_LOOKUPS = ThreadPoolExecutor(256, thread_name_prefix="dns")


class Failure(NamedTuple):
    """Why an attempt failed."""

    reason: str
    gone: bool = False
    """Whether the receiver wants no more messages."""
    retry_after: float = 0


def new_secret() -> str:
    """A signing key."""
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


class Sender:
    """Resolves the host itself and connects to the address that it has checked, and to no other."""

    def __init__(
        self, settings: Settings, resolve: Callable[[str], list[str]] = targets.resolve
    ) -> None:
        self._allowed = settings.allowed_webhook_networks()
        self._seconds = settings.webhook_timeout_seconds
        self._resolve = resolve

    async def send(self, target: Target, message_id: str, body: bytes) -> Failure | None:
        """Post a message. Only a 2xx answer counts as delivered."""
        try:
            async with asyncio.timeout(self._seconds):
                response = await self._post(
                    httpx.URL(target.url), _headers(target, message_id, body), body
                )
        except TimeoutError:
            return Failure(f"No answer within {self._seconds:g} s.")
        except InvalidError as error:
            return Failure(str(error))
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            return Failure(f"Could not deliver: {str(error) or type(error).__name__}")
        if response.is_success:
            return None
        hint = " Redirects are not followed." if response.is_redirect else ""
        return Failure(
            f"The receiver answered {response.status_code}.{hint}",
            gone=response.status_code == httpx.codes.GONE,
            retry_after=seconds_to_wait(response.headers) or 0,
        )

    async def _post(self, url: httpx.URL, headers: dict[str, str], body: bytes) -> httpx.Response:
        host = url.raw_host.decode()
        found = await asyncio.get_running_loop().run_in_executor(_LOOKUPS, self._resolve, host)
        addresses = targets.require_allowed(found, self._allowed)
        error: Exception = OSError(f"{host} has no address")
        # A bare transport follows no redirect and uses no proxy, and the body is never read.
        async with httpx.AsyncHTTPTransport(verify=_tls()) as transport:
            for address in addresses:
                request = httpx.Request(
                    "POST",
                    url.copy_with(host=address),
                    headers={"host": url.netloc.decode(), **headers},
                    content=body,
                    extensions={
                        "sni_hostname": host,
                        "timeout": {"connect": self._seconds / len(addresses)},
                    },
                )
                try:
                    response = await transport.handle_async_request(request)
                except (httpx.ConnectError, httpx.ConnectTimeout) as failure:
                    error = failure
                else:
                    await response.aclose()
                    return response
        raise error


def _headers(target: Target, message_id: str, body: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    key = base64.b64decode(target.secret.removeprefix(_SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "user-agent": "Centralive",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


@cache
def _tls() -> SSLContext:
    return httpx.create_ssl_context()
