"""Keeps track of which server is the primary, for all connections of one client."""

import contextlib
import logging
import socket
import threading
import time
import weakref
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.store.address import HostAndPort, Sentinels

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.5
_SENTINEL_TIMEOUT_SECONDS = 1


class Primary:
    """A server at a fixed address. After a failover, that address leads to another server."""

    def __init__(self) -> None:
        self.generation = 0
        """A connection that was opened in an earlier generation is not used again."""
        self.address: HostAndPort | None = None
        """Where Sentinels last said that it is."""
        self.sockets = weakref.WeakSet[socket.socket]()
        """Those on which threads may be waiting."""

    def locate(self) -> HostAndPort | None:
        """Where to connect, unless the URL says so."""
        return None

    def distrust(self, generation: int) -> None:
        """Retire all connections, because one of them has met a replica or silence."""
        if generation == self.generation:
            self.generation += 1


class SentinelPrimary(Primary):
    """The server that Sentinels name.

    They are asked again and again, because a former primary goes on accepting writes until they
    reach it. redis-py's own client for Sentinels asks only when it opens a connection.
    """

    def __init__(self, sentinels: Sentinels, tls_options: dict[str, Any]) -> None:
        super().__init__()
        self._name = sentinels.name
        self._clients = {
            f"{host}:{port}": redis.Redis(
                host,
                port,
                username=sentinels.username,
                password=sentinels.password,
                protocol=2,
                retry=Retry(NoBackoff(), 0),
                socket_timeout=_SENTINEL_TIMEOUT_SECONDS,
                socket_connect_timeout=_SENTINEL_TIMEOUT_SECONDS,
                **tls_options,
            )
            for host, port in sentinels.addresses
        }
        self._first_lookup = threading.Lock()
        self._is_answered = True

    def locate(self) -> HostAndPort:
        with self._first_lookup:
            if self.address is None:
                self.address = self._ask()
                watch = threading.Thread(target=_follow, args=[weakref.ref(self)], daemon=True)
                watch.start()
        return self.address

    def refresh(self) -> None:
        """Move to the server that the Sentinels name now. If none answers, stay."""
        try:
            address = self._ask()
        except redis.RedisError as error:
            if self._is_answered:
                log.warning("lost the Sentinels; trying again", extra={"cause": str(error)})
            self._is_answered = False
            return
        self._is_answered = True
        if address != self.address:
            log.warning("Redis has a new primary", extra={"address": "{}:{}".format(*address)})
            waiting, self.sockets = self.sockets, weakref.WeakSet()
            self.address = address
            self.generation += 1
            # A thread may be adding its socket. That connection then ends by its timeout.
            with contextlib.suppress(RuntimeError):
                for each in list(waiting):
                    with contextlib.suppress(OSError):
                        socket.socket.shutdown(each, socket.SHUT_RDWR)

    def _ask(self) -> HostAndPort:
        answers: dict[redis.Redis, HostAndPort] = {}
        failures: dict[str, redis.RedisError] = {}
        for where, client in self._clients.items():
            try:
                found: Any = client.execute_command(  # type: ignore[no-untyped-call]
                    "SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name
                )
                if not found:
                    raise redis.ResponseError(f"It knows no primary called {self._name!r}.")
                answers[client] = found[0].decode(), int(found[1])
            except redis.RedisError as error:
                failures[where] = error
        if not answers:
            causes = " ".join(f"Sentinel {where}: {error}" for where, error in failures.items())
            refusals = redis.ResponseError, redis.AuthenticationError
            is_refused = all(isinstance(error, refusals) for error in failures.values())
            raise (redis.ResponseError if is_refused else redis.ConnectionError)(causes)
        if len(set(answers.values())) == 1:
            return next(iter(answers.values()))
        # A Sentinel that was cut off still names the former primary, under an older epoch.
        return answers[max(answers, key=self._epoch)]

    def _epoch(self, client: redis.Redis) -> int:
        try:
            state: Any = client.sentinel_master(self._name, return_responses=True)
        except redis.RedisError:
            return -1
        return int(state["config-epoch"])


def _follow(reference: "weakref.ref[SentinelPrimary]") -> None:
    """Runs for as long as the client exists."""
    while primary := reference():
        primary.refresh()
        del primary
        time.sleep(_POLL_SECONDS)
