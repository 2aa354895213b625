"""The methods that read and give the objects of other libraries."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Self

import numpy as np

from engine.errors import InvalidParameterError
from engine.exchange.columns import is_frame
from engine.exchange.frames import read_frame
from engine.exchange.graphs import read_igraph, read_networkx
from engine.exchange.inputs import NodeFrame
from engine.exchange.matrices import read_matrix
from engine.exchange.network import LENGTH, NAME, NODE, OP, TIME, WEIGHT, Network, Reader, Roles
from engine.exchange.outputs import edge_frame, networkx_graph, node_frame
from engine.facets.base import Facet, takes_nodes
from engine.graph.edges import Edges
from engine.measures import find_measure
from engine.runtime.arrays import Floats


class Exchange(Facet):
    """A graph that is read from another library keeps the caller's own node objects.

    `settings` are the keyword arguments of `LiveGraph`. Whatever is left out or merged on the way
    in is reported as an `InputWarning`.
    """

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        source: Hashable = "source",
        target: Hashable = "target",
        *,
        weight: Hashable = WEIGHT,
        length: Hashable = None,
        time: Hashable = TIME,
        op: Hashable = OP,
        nodes: Iterable[Any] = (),
        node: Hashable = NODE,
        **settings: Any,
    ) -> Self:
        """A graph from a pandas, Polars or Arrow table with a row for each edge.

        Args:
            frame: The table.
            source: The column with one end of each edge.
            target: The column with the other end.
            weight: The column with the strength of each tie. None reads none.
            length: The column with the lengths. It implies `distance="length"`.
            time: The column with the times. The rows are applied in order of time. By default it
                is read only for a graph with a window or a history.
            op: The column that says whether a row inserts or deletes. None reads none.
            nodes: A table with a row of attributes for each node, or a list of nodes.
            node: The column of `nodes` that has the ids. By default it is `node`, `id` or else
                the index. None takes the index.
        """
        if node is not NODE and not is_frame(nodes):
            raise InvalidParameterError("node names a column of nodes. Pass a frame as nodes too.")
        settings["nodes"] = NodeFrame(nodes, node) if is_frame(nodes) else nodes
        roles = Roles(weight, time, length, op)
        return cls._read(partial(read_frame, frame, source, target), roles, settings)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        weight: Hashable = WEIGHT,
        length: Hashable = None,
        time: Hashable = TIME,
        **settings: Any,
    ) -> Self:
        """A graph with the same nodes, attributes and direction.

        `weight`, `length` and `time` name attributes of the edges, as in `from_pandas`. What the
        shortest paths of networkx call a weight is a `length` here.
        """
        return cls._read(partial(read_networkx, graph), Roles(weight, time, length), settings)

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        ids: Hashable = NAME,
        weight: Hashable = WEIGHT,
        length: Hashable = None,
        time: Hashable = TIME,
        **settings: Any,
    ) -> Self:
        """The same for igraph. The nodes are the vertices' attribute `ids`, or their indices."""
        return cls._read(partial(read_igraph, graph, ids), Roles(weight, time, length), settings)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        labels: Iterable[Hashable] | None = None,
        weights: bool = True,
        **settings: Any,
    ) -> Self:
        """A graph from an adjacency matrix, sparse or dense. The nodes are 0, 1, … or `labels`.

        The entries are weights, or lengths with `distance="length"`. Unless `directed` says
        otherwise, the graph is undirected if the matrix is symmetric.
        """
        roles = Roles(WEIGHT if weights else None, length=None)
        return cls._read(partial(read_matrix, matrix, labels), roles, settings)

    @takes_nodes
    def to_pandas(
        self,
        measures: Iterable[str] | None = None,
        *,
        normalized: bool = False,
        attributes: bool = False,
    ) -> Any:
        """A frame with the nodes as its index, and a column for each live measure of nodes.

        `measures` picks others, each a name or a variant such as `ltr:fading=0.5`. With
        `attributes`, those of the nodes are columns too.
        """
        table = self._core.nodes
        slots = list(table.slots.values())
        columns: dict[str, Any] = self._columns(measures, normalized, slots, on_edges=False)
        if attributes:
            given = [table.attributes.get(slot, {}) for slot in slots]
            _require_free(columns, given)
            for name in dict.fromkeys(name for each in given for name in each):
                columns[name] = [each.get(name) for each in given]
        return node_frame(self._ids.restore(list(table.slots)), columns)

    @takes_nodes
    def edges_to_pandas(
        self,
        measures: Iterable[str] | None = None,
        *,
        normalized: bool = False,
        both_ways: bool = False,
    ) -> Any:
        """A frame with `source`, `target`, `weight`, any `length`, and each live measure of edges.

        With `both_ways` an undirected edge has a row for each direction, so that a merge finds it
        whichever way round the other frame has it.
        """
        edges, table = self._core.graph.sorted_edges(), self._core.nodes
        if both_ways and not self._core.graph.directed:
            twice = edges.select(np.tile(np.arange(len(edges.ids)), 2))
            ends = np.concatenate([edges.tails, edges.heads])
            edges = twice._replace(tails=ends, heads=np.roll(ends, len(edges.ids)))
        positions = np.zeros(len(table.names), np.int64)
        positions[list(table.slots.values())] = np.arange(len(table))
        return edge_frame(
            self._ids.restore(list(table.slots)),
            (positions[edges.tails], positions[edges.heads]),
            _values_of(edges) | self._columns(measures, normalized, edges.ids, on_edges=True),
        )

    @takes_nodes
    def to_networkx(self, measures: Iterable[str] = (), *, normalized: bool = False) -> Any:
        """A `Graph` or a `DiGraph` with the nodes' attributes, and any `weight` and `length`.

        The scores of some `measures` become attributes of the nodes or the edges too.
        """
        core, labels = self._core, _labels(measures)
        edges, slots = core.graph.sorted_edges(), list(core.nodes.slots.values())
        on_edges = [label for label in labels if self._is_on_edges(label)]
        on_nodes = [label for label in labels if label not in on_edges]
        scores = self._columns(on_nodes, normalized, slots, on_edges=False)
        given = [core.nodes.attributes.get(slot, {}) for slot in slots]
        _require_free(scores, given)
        values = _values_of(edges) | self._columns(on_edges, normalized, edges.ids, on_edges=True)
        if (edges.weights == 1).all():
            del values["weight"]
        nodes, (sources, targets) = self._ids.restore(
            (list(core.nodes.slots), self._ends_of(edges))
        )
        described = (
            {**old, **new} for old, new in zip(given, _rows(scores, len(slots)), strict=True)
        )
        return networkx_graph(
            zip(nodes, described, strict=True),
            zip(sources, targets, _rows(values, len(sources)), strict=True),
            directed=core.graph.directed,
        )

    @classmethod
    def _read(
        cls, read: Callable[[Roles, bool | None], Network], roles: Roles, settings: dict[str, Any]
    ) -> Self:
        if roles.length is None:
            roles = roles._replace(length=LENGTH)
        elif (distance := settings.setdefault("distance", "length")) != "length":
            raise InvalidParameterError(
                f"length has no use where distance is {distance!r}. Leave out one of them."
            )
        names_weights = roles.weight is not WEIGHT and roles.weight is not None
        new: Callable[..., Self] = cls
        return new(Reader(read, roles, names_weights and "distance" not in settings), **settings)

    def _is_on_edges(self, measure: str) -> bool:
        return find_measure(self._core.variant(measure).name).on_edges

    def _columns(
        self, measures: Iterable[str] | None, normalized: bool, rows: Any, *, on_edges: bool
    ) -> dict[str, Floats]:
        """The scores in some slots, or of the edges with some ids."""
        core = self._core
        if measures is None:
            measures = [x for x in core.config.measures if self._is_on_edges(x) == on_edges]
        labels = _labels(measures)
        for label in labels:
            if self._is_on_edges(label) != on_edges:
                kind, method = ("nodes", "to_pandas") if on_edges else ("edges", "edges_to_pandas")
                raise InvalidParameterError(f"{label} scores {kind}. Use {method}.")
        return {
            label: core.scores(label)[rows] * self._factor(label, normalized, len(core.nodes))
            for label in labels
        }


def _labels(measures: Iterable[str]) -> list[str]:
    return [measures] if isinstance(measures, str) else list(measures)


def _values_of(edges: Edges) -> dict[str, Floats]:
    return {"weight": edges.weights} | ({} if edges.lengths is None else {"length": edges.lengths})


def _rows(columns: Mapping[str, Floats], count: int) -> Iterator[dict[str, float]]:
    lists = {name: column.tolist() for name, column in columns.items()}
    return ({name: values[row] for name, values in lists.items()} for row in range(count))


def _require_free(measures: Iterable[str], attributes: list[Any]) -> None:
    for measure in measures:
        if any(measure in each for each in attributes):
            raise InvalidParameterError(
                f"{measure} names both a measure and a node attribute. Leave out one of them."
            )
