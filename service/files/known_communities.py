"""Reads a file of known communities, with which detected communities are compared."""

import re
from collections import defaultdict
from collections.abc import Container
from typing import Literal

from api_schemas.base import show
from service.files.source import Source
from service.files.tables.splitting import split_table

_NUMBERS = re.compile(r"[0-9 ]+")


def read_known(
    source: Source, nodes: Container[str], line_is: Literal["node", "community"]
) -> list[set[str]]:
    """Each line has a node and then its communities' labels, or else one community's nodes.

    Ids that are not among `nodes`, as in a header, are left out with a note.
    """
    communities, strangers = defaultdict[object, set[str]](set), list[tuple[int, str]]()
    for line, cells in split_table(source):
        first, *rest = filled = [cell for cell in cells if cell]
        if len(rest) == 1 and _NUMBERS.fullmatch(rest[0]):
            rest = rest[0].split()  # The LFR generator puts a tab after the node, and then spaces.
        members = [first] if line_is == "node" else filled
        if line_is == "node" and not communities and first not in nodes and len(rest) > 1:
            source.notes.append(f"Line {line} has several columns. Each is read as a community.")
        strangers += [(line, node) for node in members if node not in nodes]
        if known := [node for node in members if node in nodes]:
            for label in rest if line_is == "node" else [line]:
                communities[label].update(known)
    if not communities:
        raise source.error(
            None,
            "no node of the graph is given a community. Start each line with a node and then its "
            "communities, or pass --known-by community if a line lists one community's nodes.",
        )
    source.notes.append(f"{source.name} has {len(communities):,} communities.")
    if strangers:
        source.notes.append(
            f"Ids that are not in the graph were left out: {len(strangers):,}, such as "
            f"{show(strangers[0][1])} in line {strangers[0][0]}."
        )
    return list(communities.values())
