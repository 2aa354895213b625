"""Keeps the ids of two kinds of node apart, so that user 1 is not film 1."""

import re

from api_schemas.base import show
from service.files.graph_file import GraphFile
from service.files.source import Source
from service.files.tables.columns import recognize_header

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+")
_NOT_A_KIND = frozenset({
    "id", "ids", "no", "nr", "num", "number", "key", "index", "idx", "node", "vertex",
    "from", "to", "source", "target", "src", "dst", "start", "end", "first", "second",
    "left", "right", "in", "out", "one", "other",
})  # fmt: skip

Titles = tuple[str, str]
"""The names of the source column and of the target column. They are empty without a header."""


def keep_apart(
    source: Source, left: list[str], right: list[str], titles: Titles
) -> tuple[list[str], list[str]]:
    """Both lists of ids, each with the name of its kind in front."""
    one, other = titles if all(titles) and titles[0] != titles[1] else ("source", "target")
    source.notes.append(
        "The graph has two kinds of node. "
        f"Ids got {show(one + ':')} or {show(other + ':')} in front."
    )
    return [f"{one}:{node}" for node in left], [f"{other}:{node}" for node in right]


def separate_kinds(source: Source, graph: GraphFile, titles: Titles) -> None:
    """Apply `--bipartite` to a table. Without it, suggest it where the header calls for it."""
    if not source.options.bipartite:
        _suggest(source, graph, titles)
    elif graph.nodes or any(op.endswith("node") for op in graph.ops or ()):
        raise source.error(
            None,
            "some rows name a single node, and --bipartite cannot tell which kind it is. "
            "Give the two kinds different ids in the file, and leave --bipartite out.",
        )
    else:
        graph.sources, graph.targets = keep_apart(source, graph.sources, graph.targets, titles)


def _suggest(source: Source, graph: GraphFile, titles: Titles) -> None:
    one, other = map(_kind, titles)
    if not one or not other or one == other or recognize_header(titles):
        return
    # A name in both columns is the same person or thing. Only numbers coincide by chance.
    if shared := [node for node in set(graph.sources) & set(graph.targets) if node.isdigit()]:
        source.notes.append(
            f"The columns {show(titles[0])} and {show(titles[1])} share ids such as "
            f"{show(min(shared))}, and each such id was read as one node. "
            "If they are two kinds of node, pass --bipartite."
        )


def _kind(title: str) -> list[str]:
    """The words of a column's name that say what its nodes are: `user` for `from_userId`."""
    words = (word.lower() for word in _WORD.findall(title))
    return [word for word in words if len(word) > 1 and word not in _NOT_A_KIND]
