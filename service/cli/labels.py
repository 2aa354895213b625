"""The attribute `label` of nodes, which tables show beside their ids."""

import contextlib
from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING

from service.files.contents import Contents

if TYPE_CHECKING:
    from centralive.client import RemoteGraph

Labels = Callable[[Collection[str]], Mapping[str, object]]
"""Finds the labels of some nodes. It may leave some out, or return more."""

_LONGEST_QUERY = 1000


def labels_in(contents: Contents) -> Labels:
    """Those of a file. Of labels that change over time, the last counts."""
    found: dict[str, object] = {x: each.get("label") for x, each in contents.attributes.items()}
    for row, changes in sorted(contents.row_attributes.items()):
        if "label" in changes:
            found[contents.source_in(row)] = changes["label"]
    return lambda _: found


def labels_at(graph: "RemoteGraph") -> Labels:
    """Those that a running service has now."""
    from centralive.client import NotFoundError

    def find(nodes: Collection[str]) -> Mapping[str, object]:
        if not nodes:
            return {}
        named = list(nodes) if sum(map(len, nodes)) + 8 * len(nodes) < _LONGEST_QUERY else None
        with contextlib.suppress(NotFoundError):  # An earlier release has no attributes.
            answer = graph.attributes(named, names="label")
            return {node: each["label"] for node, each in answer.attributes.items()}
        return {}

    return find


def labels_while_following(graph: "RemoteGraph") -> Labels:
    """The same, but none during an outage, so that a message which has come is still printed."""
    from centralive.client import UnavailableError

    def find(nodes: Collection[str]) -> Mapping[str, object]:
        with contextlib.suppress(UnavailableError):
            return labels_at(graph)(nodes)
        return {}

    return find
