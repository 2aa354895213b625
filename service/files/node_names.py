"""Takes node ids from an attribute for `--ids`, or says that the file has names to take."""

import re
import shlex
from itertools import chain

from api_schemas.base import show
from service.files.float_ids import note_float_ids, restore_columns, whole_number_in
from service.files.graph_file import GraphFile
from service.files.node_attributes import NodeAttributes
from service.files.source import Source

_NAME_LIKE = re.compile(r"name|label|title", re.IGNORECASE)
_GENERATED_ID = re.compile(r"n?\d+(\.0)?(::n\d+)*")


def apply_ids(source: Source, graph: GraphFile, attributes: NodeAttributes) -> None:
    """Rename the nodes as `--ids` asks, and give them their attributes.

    Without the flag, note an attribute that holds names.
    """
    nodes = list(dict.fromkeys(chain(graph.nodes, graph.sources, graph.targets)))
    if source.options.ids is None:
        _suggest(source, graph, attributes, set(nodes))
        names = {node: node for node in nodes}
    else:
        names = chosen_ids(source, nodes, attributes)
        rename(graph, names)
    attributes.store(graph, names)


def chosen_ids(source: Source, nodes: list[str], attributes: NodeAttributes) -> dict[str, str]:
    """The new id of each node under `--ids`. A node without the attribute keeps its id."""
    wanted = source.options.ids or ""
    alike = [name for name in attributes.texts if name.lower() == wanted.lower()]
    if not alike and wanted.lower() == "id":
        return {node: node for node in nodes}
    if not alike:
        has = ", ".join(map(show, list(attributes.texts)[:20])) or "no attributes"
        raise source.error(None, f"--ids names {show(wanted)}, but the nodes have {has}.")
    values = attributes.texts[wanted if wanted in alike else alike[0]]
    named = [node for node in nodes if node in values]
    (labels,) = restore_columns(source, [values[node] for node in named])
    if unnamed := [node for node in nodes if node not in values]:
        source.notes.append(
            f"{len(unnamed):,} nodes have no {show(wanted)} and keep their ids, "
            f"such as {show(unnamed[0])}."
        )
    return source.name_nodes(dict.fromkeys(nodes, "") | dict(zip(named, labels, strict=True)))


def rename(graph: GraphFile, names: dict[str, str]) -> None:
    """Replace the ids that `names` has."""
    graph.nodes, graph.sources, graph.targets = (
        [names.get(node, node) for node in column]
        for column in (graph.nodes, graph.sources, graph.targets)
    )


def match_declared_nodes(source: Source, graph: GraphFile) -> None:
    """Join an edge's end `2.0` to the declared node `2`, and the other way round.

    To networkx the two are one node, which it may write in both ways.
    """
    undeclared = {*graph.sources, *graph.targets}.difference(graph.nodes)
    if not undeclared:
        return
    declared = {whole_number_in(node) or node: node for node in graph.nodes}
    numbers = {end: whole_number_in(end) or end for end in sorted(undeclared)}
    if names := {end: declared[number] for end, number in numbers.items() if number in declared}:
        note_float_ids(source, *next(iter(names.items())))
        rename(graph, names)


def _suggest(source: Source, graph: GraphFile, attributes: NodeAttributes, kept: set[str]) -> None:
    texts = {
        name: {node: text for node, text in values.items() if node in kept}
        for name, values in attributes.texts.items()
    }
    differing = {
        name: values
        for name, values in texts.items()
        if any(node != value for node, value in values.items())
    }
    names = [name for name in differing if _NAME_LIKE.search(name)]
    if not names and all(map(_GENERATED_ID.fullmatch, graph.nodes)):
        names = [name for name, values in differing.items() if _are_names(values, len(graph.nodes))]
    if not names:
        return
    best = max(
        names,
        key=lambda name: (len(set(differing[name].values())), bool(_NAME_LIKE.fullmatch(name))),
    )
    node, value = next(pair for pair in differing[best].items() if pair[0] != pair[1])
    source.notes.append(
        f"Nodes are known by their ids, so {show(value)} is called {show(node)}. "
        f"To use the names, pass --ids {shlex.quote(best)}."
    )


def _are_names(values: dict[str, str], node_count: int) -> bool:
    """Whether every node has a text of its own."""
    texts = set(values.values())
    return len(texts) == node_count and all(re.search(r"[^\W\d_]{2}", text) for text in texts)
