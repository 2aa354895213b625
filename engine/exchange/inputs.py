"""Reads all that a new graph is given, whichever library it comes from."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from engine.exchange.columns import is_frame
from engine.exchange.frames import note_on_lookalikes, read_frame, read_node_frame
from engine.exchange.graphs import is_igraph, is_networkx, read_igraph, read_networkx
from engine.exchange.ids import Ids, OwnNodes
from engine.exchange.matrices import is_sparse, read_matrix
from engine.exchange.network import NAME, NODE, Declared, Network, Reader, declare
from engine.graph.attributes import Attributes
from engine.graph.batch import EventBatch
from engine.graph.inputs import check_edges, read_edges
from engine.measures import sums_for
from engine.state import GraphConfig

_ON_WEIGHTS = (
    "A weight is the strength of a tie, and shortest paths count hops. For weighted paths, pass "
    'length= or distance="inverse_weight". To count hops without this note, pass distance="hops".'
)


class OwnBatch(NamedTuple):
    """Checked events that have the caller's own nodes in place of their ids."""

    batch: EventBatch


class NodeFrame(NamedTuple):
    """A frame of nodes, with the name of the column that has their ids."""

    table: Any
    key: Hashable = NODE


class Start(NamedTuple):
    """What a new graph starts with. Its nodes are ids here."""

    ids: Ids
    directed: bool
    nodes: list[str]
    """Those that exist with or without edges."""
    attributes: dict[str, Attributes]
    batch: EventBatch
    notes: list[str]


def read_start(
    edges: Any, nodes: Any, directed: bool | None, config: GraphConfig, *, has_history: bool
) -> Start:
    """Read the arguments of a `LiveGraph` with some settings."""
    metric, retention = config.method.metric, config.retention
    if isinstance(edges, OwnBatch):
        return _with_own_nodes(Network(edges.batch, str, bool(directed)), nodes)
    if reader := _reader_for(edges):
        follows_time = has_history or retention.window_seconds is not None
        roles = reader.roles.for_graph(has_lengths=metric.has_lengths, follows_time=follows_time)
        network = reader.read(roles, directed)
        network.fit(metric, sums=retention.sums)
        if reader.may_mean_lengths and sums_for(config.measures):
            network.notes.append(_ON_WEIGHTS)
        return _with_own_nodes(network, nodes)
    ids, (rows, directed) = Ids(), read_edges(edges, directed)
    notes: list[str] = []
    declared = _read_nodes(nodes, [], notes)
    names = ids.of_each(declared.nodes)
    batch = check_edges(rows, "length" if metric.has_lengths else "weight", directed=bool(directed))
    return Start(ids, bool(directed), names, _by_id(names, declared), batch, notes)


def _with_own_nodes(network: Network, nodes: Any) -> Start:
    ids, notes, own = OwnNodes(), network.notes, network.declared
    extra = _read_nodes(nodes, network.rows.ids, notes)
    notes += note_on_lookalikes([] if own.nodes else network.rows.ids, extra.nodes)
    batch = ids.of_batch(network.rows)
    # A graph or a matrix declares just the nodes that its rows list. A frame declares none.
    own_names, names = batch.ids if own.nodes else [], ids.of_each(extra.nodes)
    attributes = _by_id(own_names, own)
    for name, values in _by_id(names, extra).items():
        attributes[name] = {**attributes.get(name, {}), **values}
    return Start(ids, network.directed, [*names, *own_names], attributes, batch, notes)


def _by_id(names: list[str], declared: Declared) -> dict[str, Attributes]:
    return {name: each for name, each in zip(names, declared.attributes, strict=False) if each}


def _reader_for(edges: Any) -> Reader | None:
    """None for a list of edges."""
    if isinstance(edges, Reader):
        return edges
    if is_frame(edges):
        return Reader(partial(read_frame, edges, "source", "target"))
    if is_networkx(edges):
        return Reader(partial(read_networkx, edges))
    if is_igraph(edges):
        return Reader(partial(read_igraph, edges, NAME))
    return Reader(partial(read_matrix, edges, None)) if is_sparse(edges) else None


def _read_nodes(nodes: Iterable[Any], named: list[Any], notes: list[str]) -> Declared:
    if is_frame(nodes):
        nodes = NodeFrame(nodes)
    if isinstance(nodes, NodeFrame):
        return read_node_frame(nodes.table, nodes.key, named, notes)
    if isinstance(nodes, Mapping) and all(isinstance(x, Mapping) for x in nodes.values()):
        return declare(list(nodes), nodes.values(), notes)
    return Declared([nodes] if isinstance(nodes, str) else list(nodes), [])
