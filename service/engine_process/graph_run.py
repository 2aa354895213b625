"""One uninterrupted run of a graph: load it, then apply, publish and checkpoint."""

import contextlib
import logging
import time
from functools import partial
from itertools import chain

from api_schemas.base import version_key
from engine.graph.net_change import Patch
from engine.runtime.arrays import Arrays
from engine.runtime.executor import Executor
from engine.warm_up import warm_up_for
from service.engine_process.audit import Auditor
from service.engine_process.replica import Replica
from service.engine_process.saver import Saver
from service.heap import trim_heap
from service.scoring.conversions import config_of, method_of
from service.scoring.forecast import Forecast
from service.settings import Settings
from service.store.checkpoints import Checkpoint, Checkpoints
from service.store.connection import OUTAGES
from service.store.entries import StreamReader, append_tick, read_head, read_latest_settings
from service.store.leases import Lease
from service.store.progress import Activity, ComputationStatus
from service.store.publisher import Publisher, Results
from service.store.records import Records
from service.store.stream import decode_entry
from service.store.topology import ITEMS_PER_PATCH, encode_patch

log = logging.getLogger(__name__)

_WAIT_SECONDS = 0.5


class SupersededError(Exception):
    """The scores that are being computed are no longer wanted: the sample has been changed."""


class GraphRun:
    """After any error this object must be discarded. A new one starts from what Redis holds."""

    def __init__(self, lease: Lease, settings: Settings, executor: Executor) -> None:
        self._name = lease.name
        self._lease = lease
        self._executor = executor
        self._forecast = Forecast(settings.patience_seconds)
        checkpoints = Checkpoints(lease)
        self._publisher = Publisher(lease)
        self._activity = Activity()
        initial, seal, max_id_length = read_head(lease)
        self._tick = partial(append_tick, lease, seal)
        self._decode = partial(decode_entry, seal=seal, max_id_length=max_id_length)
        checkpoint = checkpoints.load()
        is_restored = checkpoint is not None
        self._replica = replica = Replica(
            lease.name, checkpoint or Checkpoint.empty(initial), executor, Records(lease, settings)
        )
        del checkpoint  # It is as large as the graph.
        warm_up_for(config_of(replica.settings))
        start = replica.progress.model_copy()
        self._stream = StreamReader(lease, start.version, start.entries)
        self._auditor = Auditor(replica.core, executor.silent(), settings.verify_seconds)
        self._saver = Saver(lease.name, checkpoints, replica, settings)
        executor.report = self._report
        # Catch up before publishing, or readers would see the graph go back in time.
        replica.apply(self._stream.read(), self._decode)
        self._publish(None)
        log.info(
            "took over a graph",
            extra={
                "graph": lease.name,
                "checkpoint": start.version if is_restored else None,
                "replayed": replica.events,
                "version": replica.progress.version,
            },
        )
        trim_heap()
        if not is_restored:
            self._saver.start_if_changed()

    def step(self) -> None:
        """Apply what the stream has or gets in the next moment, and do what is due."""
        entries = self._stream.read(_WAIT_SECONDS)
        if first := next(entries, None):
            began = time.perf_counter()
            patches = self._replica.apply(chain([first], entries), self._decode)
            self._activity.apply_seconds.observe(time.perf_counter() - began)
            self._activity.visible_seconds.observe(
                max(time.time() - version_key(first.id)[0] / 1e3, 0)
            )
            self._publish(patches)
        elif self._replica.is_due(time.time()):
            self._tick()
        elif (drift := self._auditor.poll()) is not None:
            self._activity.drift = drift
            log.info(
                "checked scores against a recomputation",
                extra={"graph": self._name, "drift": drift},
            )
            self._publish(None)
        if self._saver.step():
            self._publish_progress()

    def save(self) -> None:
        """Write a checkpoint, if any entry has come since the last."""
        self._saver.save()

    def close(self) -> None:
        """Call it before another run of the same graph starts."""
        self._saver.close()

    def _report(self, share: float) -> None:
        core = self._replica.core
        if computation := self._forecast.update(share, core.summary().nodes, core.path_method()):
            with contextlib.suppress(*OUTAGES):  # Hours of work must not end for want of a report.
                if self._has_new_sample():
                    raise SupersededError
                self._publisher.forecast(
                    ComputationStatus(computation=computation, cluster_error=self._executor.trouble)
                )

    def _has_new_sample(self) -> bool:
        # A point of the history would be computed with the old sample again after each new start.
        if self._replica.is_reading:
            return False
        return method_of(read_latest_settings(self._lease)) != method_of(self._replica.settings)

    def _publish(self, changes: list[Patch] | None) -> None:
        """Publish the scores, with changes to the nodes and edges or else with all of them."""
        replica = self._replica
        if changes is None or self._publisher.needs_whole():
            whole = chain.from_iterable(map(encode_patch, replica.core.patches(ITEMS_PER_PATCH)))
            self._publisher.publish(self._results(replica.vectors()), whole, whole=True)
            return
        patches = [part for change in changes for part in encode_patch(change)]
        # Events that cancel each other leave no patch, and neither does a rebuild. Both can still
        # change the communities, or how long a node stays.
        is_new = patches or replica.settings.communities or replica.settings.expire_nodes
        vectors = replica.vectors() if is_new else None
        if not self._publisher.publish(self._results(vectors), patches, whole=False):
            self._publish(None)

    def _publish_progress(self) -> None:
        if not self._publisher.publish(self._results(None), [], whole=False):
            self._publish(None)

    def _results(self, vectors: Arrays | None) -> Results:
        replica, activity, summary = self._replica, self._activity, self._replica.core.summary()
        activity.events = replica.events
        activity.updates, activity.recomputations = summary.updates, summary.recomputations
        activity.cluster_error = self._executor.trouble
        activity.checkpoints = self._saver.count
        changed = {} if vectors is None else replica.core.take_changed()
        return Results(replica.progress, activity, replica.settings, vectors, changed)
