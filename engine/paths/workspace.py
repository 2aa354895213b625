"""The work arrays that kernels reuse. Their size is linear in nodes plus edges."""

from functools import cached_property

from engine.kernels.changed_pairs import Hits, new_hits
from engine.kernels.dag import PathDag, new_dag
from engine.kernels.lane_paths import LanePaths, new_lane_paths
from engine.kernels.lanes import Lanes, new_lanes
from engine.kernels.search import Search, new_search


class Workspace:
    """One worker's arrays, each made when it is first needed."""

    def __init__(self, size: int, arcs: int) -> None:
        self._size = size
        self._arcs = arcs
        self.lanes: Lanes = new_lanes(size)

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

    def take_work(self) -> int:
        """The steps that kernels have taken here since the last call."""
        work, self.lanes.work[0] = int(self.lanes.work[0]), 0
        return work
