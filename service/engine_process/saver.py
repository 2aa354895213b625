"""Decides when a graph gets a checkpoint, and writes a large one beside the stream."""

import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor

from service.engine_process.replica import Replica
from service.settings import Settings
from service.store.checkpoints import Checkpoints

log = logging.getLogger(__name__)

_CHECKPOINT_BYTES = 64 * 2**20
_CHECKPOINT_SHARE = 0.1
"""The most of its time that a graph spends on checkpoints."""

_ITEMS_WORTH_A_THREAD = 200_000


class Saver:
    """The stream waits only while the state is copied."""

    def __init__(
        self, name: str, checkpoints: Checkpoints, replica: Replica, settings: Settings
    ) -> None:
        self._name, self._checkpoints = name, checkpoints
        self._replica, self._settings = replica, settings
        self.count = 0
        """How many checkpoints are complete."""
        self._saved, self._saved_events = replica.progress.model_copy(), 0
        self._saved_at, self._save_seconds = time.monotonic(), 0.0
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"checkpoint {name}")
        self._writing: Future[None] | None = None

    def step(self) -> bool:
        """Start or finish a checkpoint if it is time to. True if one has become complete."""
        count = self.count
        if self._writing and self._writing.done():
            self._finish()
        elif not self._writing and self._is_due():
            self._start()
        return self.count > count

    def start_if_changed(self) -> None:
        """Start a checkpoint, if any entry has come since the last."""
        self._finish()
        if self._replica.progress.entries != self._saved.entries:
            self._start()

    def save(self) -> None:
        """The same, and wait until it is complete."""
        self.start_if_changed()
        self._finish()

    def close(self) -> None:
        """Wait for a write that is under way. Two at once would delete each other's parts."""
        self._thread.shutdown()

    def _start(self) -> None:
        replica, began = self._replica, time.monotonic()
        checkpoint = replica.checkpoint()
        self._saved, self._saved_events = checkpoint.progress, replica.events
        is_large = checkpoint.progress.nodes + checkpoint.progress.edges > _ITEMS_WORTH_A_THREAD

        def write() -> None:
            self._checkpoints.save(checkpoint, in_background=is_large)
            self._saved_at = time.monotonic()
            self._save_seconds = self._saved_at - began
            about = {"graph": self._name, "version": checkpoint.progress.version}
            log.debug("saved a checkpoint", extra=about)

        if is_large:
            self._writing = self._thread.submit(write)
        else:
            write()
            self.count += 1

    def _finish(self) -> None:
        if writing := self._writing:
            self._writing = None
            writing.result()
            self.count += 1

    def _is_due(self) -> bool:
        progress, age = self._replica.progress, time.monotonic() - self._saved_at
        entries = progress.entries - self._saved.entries
        if age * _CHECKPOINT_SHARE < self._save_seconds:
            return False
        if age >= self._settings.checkpoint_seconds:
            # A second checkpoint of the same state lets the stream of a quiet graph be trimmed.
            return entries > 0 or self._checkpoints.holds_back_trimming
        return (
            max(self._replica.events - self._saved_events, entries)
            >= self._settings.checkpoint_events
            or progress.totals.size - self._saved.totals.size >= _CHECKPOINT_BYTES
        )
