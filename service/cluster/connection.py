"""The connection to a Dask scheduler, which may come and go."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable

import dask
from distributed import Client

_CONNECT_SECONDS = 3
_SECONDS_BETWEEN_ATTEMPTS = 10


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
        self.trouble: str | None = None
        """Why work is being done locally, if it is."""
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
                threads = count_threads(self._client)
            except Exception as error:  # What Dask raises depends on when the connection broke.
                self._disconnect()
                self.lose(f"it does not answer ({error or type(error).__name__})")
                return None
            if not threads:
                self.lose("it has no workers")
                return None
            if self.trouble:
                self._tell(f"The Dask cluster at {self._address} is back.")
            self.trouble = None
            return self._client, threads

    def lose(self, cause: str) -> None:
        """Do without the cluster for a while."""
        trouble = f"Computing locally, because of the Dask cluster at {self._address}: {cause}."
        if not self.trouble:
            self._tell(trouble)
        self.trouble, self._next_attempt = trouble, time.monotonic() + _SECONDS_BETWEEN_ATTEMPTS

    def _connect(self) -> None:
        self._disconnect()
        self._client = Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client:
            with contextlib.suppress(Exception):
                client.close(timeout=1)


def count_threads(client: Client) -> int:
    """How many tasks the cluster can run at once. Raises if the scheduler does not answer."""
    threads = client.sync(client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)
    return int(sum(threads.values()))
