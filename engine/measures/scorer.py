"""The base of the measures that do not come from shortest paths. Each keeps its own state."""

from typing import TYPE_CHECKING

from engine.graph.net_change import NetChange
from engine.graph.nodes import NodeTable
from engine.runtime.arrays import Floats

if TYPE_CHECKING:  # It loads numba, which the registry of measures must not.
    from engine.graph.graph import Graph
    from engine.runtime.executor import Executor


class Scorer:
    """Computes a measure, and keeps it current. Its parameters are keyword arguments."""

    def __init__(self, graph: "Graph", nodes: NodeTable, executor: "Executor") -> None:
        self._graph = graph
        self._nodes = nodes
        self._executor = executor

    def refresh(self, net: NetChange | None) -> None:
        """Catch up with a change that has been made, or with None start from scratch."""

    def scores(self) -> Floats:
        """A new array of the score in each slot."""
        raise NotImplementedError
