"""The connection to a Dask scheduler, which may come and go."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

import dask
from distributed import Client

_CONNECT_SECONDS = 3
_SECONDS_BETWEEN_ATTEMPTS = 10

ALL_PAUSED = "its workers are paused for lack of memory. Give them more, or fewer threads"


class Workers(NamedTuple):
    """Dask pauses a worker that is short of memory. It then starts no task, maybe for ever."""

    threads: int
    """How many tasks the running workers can run at once."""
    paused: list[str]
    """The addresses of those that are paused."""


class Cluster:
    """Any thread may use this connection. It reports once that it is lost, and once it is back."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        # A graph goes out as an argument on purpose: see `Shipper`.
        dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"})
        for name in "distributed", "distributed.client":  # We say what has gone wrong, once.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        self._tell = tell
        self._lock = threading.Lock()
        self._client: Client | None = None
        self._next_attempt = 0.0
        self._kind_of_trouble: str | None = None
        self.trouble: str | None = None
        """Why work is being done locally or by only some of the workers, if it is."""
        self.reach()

    def reach(self) -> tuple[Client, int] | None:
        """The client and the cluster's number of threads. None while the cluster cannot be used."""
        with self._lock:
            if time.monotonic() < self._next_attempt:
                return None
            try:
                if self._client is None or self._client.status != "running":
                    self._connect()
                assert self._client is not None
                workers = find_workers(self._client)
            except Exception as error:  # What Dask raises depends on when the connection broke.
                self._disconnect()
                self.lose(f"it does not answer ({error or type(error).__name__})")
                return None
            if not workers.threads:
                self.lose(ALL_PAUSED if workers.paused else "it has no workers")
                return None
            self.note(workers)
            return self._client, workers.threads

    def note(self, workers: Workers) -> None:
        """Take note of a cluster that works, wholly or in part."""
        if workers.paused:
            self._report(
                "paused",
                f"The Dask cluster at {self._address} has paused {len(workers.paused)} of its "
                f"workers for lack of memory, such as {workers.paused[0]}. The others do the work.",
            )
        elif self.trouble:
            self._tell(f"The Dask cluster at {self._address} is back.")
            self.trouble = self._kind_of_trouble = None

    def lose(self, cause: str) -> None:
        """Do without the cluster for a while."""
        self._report(
            "lost", f"Computing locally, because of the Dask cluster at {self._address}: {cause}."
        )
        self._next_attempt = time.monotonic() + _SECONDS_BETWEEN_ATTEMPTS

    def _report(self, kind: str, trouble: str) -> None:
        if kind != self._kind_of_trouble:
            self._tell(trouble)
        self.trouble, self._kind_of_trouble = trouble, kind

    def _connect(self) -> None:
        self._disconnect()
        self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client:
            with contextlib.suppress(Exception):
                client.close(timeout=1)


def find_workers(client: Client) -> Workers:
    """Raises if the scheduler does not answer."""
    workers = client.sync(client.scheduler.identity, callback_timeout=_CONNECT_SECONDS)["workers"]
    return Workers(
        sum(each["nthreads"] for each in workers.values() if each["status"] == "running"),
        sorted(address for address, each in workers.items() if each["status"] == "paused"),
    )


def keys_held_by(client: Client, addresses: list[str]) -> set[object]:
    """The tasks that the scheduler has given to some workers, and that have not ended."""
    held = client.sync(client.scheduler.processing, callback_timeout=_CONNECT_SECONDS)
    return {key for address in addresses for key in held.get(address, ())}
