"""The one interface behind which path totals are kept."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.graph.graph import Graph
from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.paths.method import PathMethod
from engine.paths.totals import KeptSums
from engine.runtime.arrays import Arrays, Indices, Integers
from engine.runtime.executor import Executor


@dataclass(slots=True)
class Counters:
    """The work that the backends of one graph have done."""

    updates: int = 0
    recomputations: int = 0


class Context(NamedTuple):
    """What a backend works on."""

    graph: Graph
    nodes: NodeTable
    kept: KeptSums
    executor: Executor
    counters: Counters


class PathBackend(ABC):
    """Keeps the sums of one method in step with one graph."""

    def __init__(self, method: PathMethod, context: Context) -> None:
        self.graph, self.nodes, self.kept, self.executor, self.counters = context
        self.is_current = False
        """Whether the sums are those of the graph. If not, they mean nothing until `compute`."""
        self.has_drifted = False
        """Whether an update has added rounding error since the last `compute` or `restore`."""

    @abstractmethod
    def compute(self) -> None:
        """Compute the sums from scratch."""

    @abstractmethod
    def update(self, net: NetChange) -> None:
        """Link and unlink the edges of a net change, and bring the sums up to date.

        A backend that would rather start from scratch only edits the graph and clears
        `is_current`. One that is not current only edits the graph.
        """

    @abstractmethod
    def snapshot(self) -> Arrays:
        """All that `restore` and the method's `totals` need. The caller copies what it keeps."""

    @abstractmethod
    def restore(self, sums: Arrays) -> None:
        """Take over sums that are right for the graph as it is. A missing array is all 0.

        A backend that cannot carry on from them leaves `is_current` False.
        """

    @abstractmethod
    def take_changed(self) -> Integers | None:
        """The slots whose sums may have changed since the last call, or None if any may have."""

    def take_changed_edges(self) -> Integers | None:
        """The same for the ids of edges, and the sums whose names start with `edge_`."""
        return None

    def source_slots(self) -> Integers | None:
        """The nodes from which distances are estimated, or None if they are exact."""
        sources = self.snapshot().get("sources")
        return None if sources is None else np.flatnonzero(sources)

    def pair_slots(self) -> Indices | None:
        """A row (source, target) for each sampled pair, or None if the method samples none."""
        return None

    def published(self) -> Arrays:
        """The part of the snapshot that readers need."""
        return self.snapshot()
