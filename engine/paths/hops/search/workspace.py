"""The work arrays that kernels reuse. Their size is linear in nodes plus edges."""

from collections.abc import Callable
from functools import cached_property

from engine.paths.hops.search.bfs import new_search
from engine.paths.hops.search.dag import SingleWork, new_dag
from engine.paths.hops.search.lane_paths import LaneWork, new_lane_paths
from engine.paths.hops.search.lanes import new_lanes
from engine.runtime.arrays import Indices

_BATCHES_WITHOUT_LANES = 7

BatchSearch = Callable[[Indices], int]


class Workspace:
    """One thread's arrays, each made when it is first needed."""

    def __init__(self, size: int, arcs: int, *, switching: bool = True) -> None:
        self.size = size
        self._arcs = arcs
        self._batches_to_skip = 0
        self.lanes = new_lanes(size, switching=switching)

    @cached_property
    def for_lanes(self) -> LaneWork:
        return LaneWork(self.lanes, new_lane_paths(self.size, self._arcs))

    @cached_property
    def for_one(self) -> SingleWork:
        return SingleWork(new_search(self.size), new_dag(self.size, self._arcs))

    def search_batch(
        self, sources: Indices, in_lanes: BatchSearch, one_by_one: BatchSearch
    ) -> None:
        """Search in lanes, and then one by one from the sources that the lanes could not do.

        On a long, thin graph the lanes share no work and give up. They are then not tried for the
        next few batches. `in_lanes` returns how many sources it did, and `one_by_one` its steps.
        """
        done = 0
        if self._batches_to_skip:
            self._batches_to_skip -= 1
        elif (done := in_lanes(sources)) == 0:
            self._batches_to_skip = _BATCHES_WITHOUT_LANES
        if done < len(sources):
            self.add_steps(one_by_one(sources[done:]))

    def add_steps(self, steps: int) -> None:
        """Count steps that were taken without the lanes."""
        self.lanes.work[0] += steps

    def take_steps(self) -> int:
        """Return the steps taken since the last call, and reset this workspace for a new job."""
        self._batches_to_skip = 0
        steps, self.lanes.work[0] = int(self.lanes.work[0]), 0
        return steps
