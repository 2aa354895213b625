"""The work arrays that kernels reuse. Their size is linear in nodes plus edges."""

from collections.abc import Callable
from functools import cached_property

from engine.arrays import Indices
from engine.kernels.changed_pairs import Hits, new_hits
from engine.kernels.dag import PathDag, new_dag
from engine.kernels.lane_paths import LanePaths, new_lane_paths
from engine.kernels.lanes import Lanes, new_lanes
from engine.kernels.search import Search, new_search

_BATCHES_OF_REST = 7


class Workspace:
    """One worker's arrays, each made when it is first needed."""

    def __init__(self, size: int, arcs: int, *, switching: bool = True) -> None:
        self._size = size
        self._arcs = arcs
        self._resting = 0
        self.lanes: Lanes = new_lanes(size, switching=switching)

    @cached_property
    def hits(self) -> Hits:
        return new_hits(self._size)

    @cached_property
    def paths(self) -> LanePaths:
        return new_lane_paths(self._size, self._arcs)

    @cached_property
    def search(self) -> Search:
        return new_search(self._size)

    @cached_property
    def dag(self) -> PathDag:
        return new_dag(self._size, self._arcs)

    def search_batch(
        self, sources: Indices, together: Callable[[Indices], int], alone: Callable[[Indices], int]
    ) -> None:
        """Search in lanes, and one by one from the sources that the lanes leave.

        On a long, thin graph the lanes share nothing, and give up. They then sit out some batches.
        """
        done = 0
        if self._resting:
            self._resting -= 1
        elif (done := together(sources)) == 0:
            self._resting = _BATCHES_OF_REST
        if done < len(sources):
            self.lanes.work[0] += alone(sources[done:])

    def take_work(self) -> int:
        """The steps that kernels have taken here since the last call, which ends a job."""
        self._resting = 0
        work, self.lanes.work[0] = int(self.lanes.work[0]), 0
        return work
