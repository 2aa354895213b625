"""One uninterrupted run of a graph: load it, then apply, publish and checkpoint."""

import contextlib
import logging
import time
from functools import partial
from itertools import chain

from api_schemas.base import version_key
from api_schemas.stream import decode_entry
from engine.workers import Workers
from service.estimates import Forecast
from service.settings import Settings
from service.store.checkpoints import Checkpoints
from service.store.connection import OUTAGES
from service.store.entries import StreamReader, append_tick, read_head, read_latest_settings
from service.store.leases import Lease
from service.store.progress import Activity, Underway
from service.store.publications import Publisher
from service.store.rules import sample_of
from service.worker.audit import Audit
from service.worker.replica import Replica

log = logging.getLogger(__name__)

_WAIT_SECONDS = 0.5
_CHECKPOINT_BYTES = 64 * 2**20
_CHECKPOINT_SHARE = 0.1
"""The most of its time that a graph spends on checkpoints."""


class SupersededError(Exception):
    """The scores that are being computed are no longer wanted: the sample has been changed."""


class GraphRun:
    """After any error this object is done for. The next one starts again from what is stored."""

    def __init__(self, lease: Lease, settings: Settings, workers: Workers) -> None:
        self._name = lease.name
        self._lease = lease
        self._workers = workers
        self._forecast = Forecast(settings.patience_seconds)
        self._settings = settings
        self._checkpoints = Checkpoints(lease)
        self._publisher = Publisher(lease)
        self._activity = Activity()
        initial, seal, max_id_length = read_head(lease)
        self._tick = partial(append_tick, lease, seal)
        self._decode = partial(decode_entry, seal=seal, max_id_length=max_id_length)
        checkpoint = self._checkpoints.load()
        self._replica = replica = (
            Replica.restore(lease.name, checkpoint, workers)
            if checkpoint
            else Replica.empty(lease.name, initial, workers)
        )
        start = replica.progress.model_copy()
        self._stream = StreamReader(lease, start.version, start.entries)
        self._audit = Audit(replica.core, workers.silent(), settings.verify_seconds)
        self._saved, self._saved_events = start, 0
        self._saved_at, self._save_seconds = time.monotonic(), 0.0
        workers.report = self._report
        if self._has_new_sample():
            replica.core.paths.postpone()
        # Catch up before publishing, or readers would see the graph go back in time.
        replica.apply(self._stream.read(), self._decode)
        self._publish(whole=True)
        log.info(
            "took over a graph",
            extra={
                "graph": lease.name,
                "checkpoint": checkpoint and start.version,
                "replayed": replica.events,
                "version": replica.progress.version,
            },
        )
        if checkpoint is None:
            self.save()

    def step(self) -> None:
        """Apply what the stream has or gets in the next moment, and do what is due."""
        entries = self._stream.read(_WAIT_SECONDS)
        if first := next(entries, None):
            settings, began = self._replica.settings, time.perf_counter()
            self._replica.apply(chain([first], entries), self._decode)
            self._activity.apply_seconds.observe(time.perf_counter() - began)
            self._activity.visible_seconds.observe(
                max(time.time() - version_key(first.id)[0] / 1e3, 0)
            )
            self._publish(whole=self._replica.settings != settings)
        elif self._replica.is_due_to_expire(time.time()):
            self._tick()
        elif (drift := self._audit.poll()) is not None:
            self._activity.drift = drift
            log.info(
                "checked scores against a recomputation",
                extra={"graph": self._name, "drift": drift},
            )
            self._publish(whole=True)
        if self._checkpoint_is_due():
            self._save()
            self._publish(whole=False)

    def save(self) -> None:
        """Write a checkpoint, if any entry has come since the last."""
        if self._replica.progress.entries != self._saved.entries:
            self._save()

    def _report(self, share: float) -> None:
        core = self._replica.core
        exact = core.paths.sample is None
        if computation := self._forecast.update(share, len(core.nodes), exact=exact):
            with contextlib.suppress(*OUTAGES):  # Hours of work must not end for want of a report.
                if self._has_new_sample():
                    raise SupersededError
                self._publisher.forecast(
                    Underway(computation=computation, cluster_error=self._workers.trouble)
                )

    def _has_new_sample(self) -> bool:
        return sample_of(read_latest_settings(self._lease)) != self._replica.core.paths.sample

    def _save(self) -> None:
        replica, began = self._replica, time.monotonic()
        checkpoint = replica.checkpoint()
        self._checkpoints.save(checkpoint)
        self._saved, self._saved_events = checkpoint.progress, replica.events
        self._saved_at = time.monotonic()
        self._save_seconds = self._saved_at - began
        self._activity.checkpoints += 1
        log.debug(
            "saved a checkpoint", extra={"graph": self._name, "version": replica.progress.version}
        )

    def _checkpoint_is_due(self) -> bool:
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

    def _publish(self, *, whole: bool) -> None:
        replica, activity = self._replica, self._activity
        paths = replica.core.paths
        activity.events = replica.events
        activity.updates, activity.recomputations = paths.updates, paths.recomputations
        activity.cluster_error = self._workers.trouble
        whole = whole or replica.has_outgrown_patches or self._publisher.needs_whole()
        patches = replica.take_patches(whole=whole)
        # Events that net out, and a rebuild, leave no patch and can still change communities.
        vectors = replica.vectors() if whole or patches or replica.core.communities else None
        state = replica.progress, activity, replica.settings
        if not self._publisher.publish(*state, vectors, patches, whole=whole):
            self._publish(whole=True)
