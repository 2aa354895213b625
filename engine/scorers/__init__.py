"""The measures that do not come from shortest paths. Each keeps its own state."""

from importlib import import_module

from engine.arrays import Floats
from engine.batch import NetChange
from engine.graph import Graph
from engine.measures import find_measure
from engine.measures.variants import Variant
from engine.nodes import NodeTable
from engine.workers import Workers


class Scorer:
    """Computes a measure, and keeps it current. Its parameters are keyword arguments."""

    def __init__(self, graph: Graph, nodes: NodeTable, workers: Workers) -> None:
        self._graph = graph
        self._nodes = nodes
        self._workers = workers

    def refresh(self, net: NetChange | None) -> None:
        """Catch up with a change that has been made, or with None start from scratch."""

    def scores(self) -> Floats:
        """A new array of the score in each slot."""
        raise NotImplementedError


def new_scorer(variant: Variant, graph: Graph, nodes: NodeTable, workers: Workers) -> Scorer:
    """A scorer that has computed the graph as it is."""
    module, name = find_measure(variant.name).scorer.split(":")
    scorer: Scorer = getattr(import_module(f"{__name__}.{module}"), name)(
        graph, nodes, workers, **dict(variant.values)
    )
    scorer.refresh(None)
    return scorer
