"""A file that was read in columns."""

from dataclasses import dataclass, replace

import numpy as np

from engine.graph.batch import EventBatch
from engine.runtime.arrays import Floats
from service.files.columnar.arrow import number_by_first_use
from service.files.contents import Contents, Counts, count_inserts, pair_keys


@dataclass(slots=True)
class ColumnFile(Contents):
    """Every row inserts an edge. Either all rows have a time or none has, and so with lengths."""

    batch: EventBatch

    @property
    def row_count(self) -> int:
        return len(self.batch)

    @property
    def is_weighted(self) -> bool:
        return not np.isnan(self.batch.weights).all()

    @property
    def has_lengths(self) -> bool:
        return not np.isnan(self.batch.lengths[0])

    def given_times(self) -> Floats:
        return self.batch.times[: 0 if np.isnan(self.batch.times[0]) else None]

    def node_ids(self) -> set[str]:
        return set(self.batch.ids)

    def source_in(self, row: int) -> str:
        return self.batch.ids[int(self.batch.ends[row, 0])]

    def events(self) -> EventBatch:
        return self.batch

    def sort_by_time(self) -> None:
        batch = self.batch
        order = np.argsort(batch.times, kind="stable")
        used, ends = number_by_first_use(batch.ends[order])
        self.batch = replace(
            batch,
            ids=list(map(batch.ids.__getitem__, used.tolist())),
            ends=ends,
            weights=batch.weights[order],
            times=batch.times[order],
            lengths=batch.lengths[order],
        )

    def count(self) -> Counts:
        return count_inserts(len(self.batch.ids), self.batch.ends, directed=bool(self.directed))

    def _settle_parallel_lengths(self) -> None:
        if not self.has_lengths or not (parallel := self.count().repeats):
            return
        are_changes = len(self.given_times()) > 0
        self._note_parallel_edges(parallel, are_changes=are_changes)
        if are_changes:
            return
        keys = pair_keys(self.batch.ends, directed=bool(self.directed))
        order = keys.argsort()
        keys.sort()
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        shortest = np.minimum.reduceat(self.batch.lengths[order], starts)
        lengths = np.empty(len(order))
        lengths[order] = shortest.repeat(np.diff(starts, append=len(order)))
        self.batch = replace(self.batch, lengths=lengths)
