"""Finds nodes by a part of their id or of their label."""

import heapq
from collections.abc import Container

from service.reading.view import View
from service.store.nodes import Nodes


def matching(text: str, nodes: Nodes, view: View) -> set[str]:
    """Those of some nodes, of any state, whose id or present label has a text in any case."""
    folded = text.casefold()
    return _having(folded, nodes, _labels_with(folded, view))


def best_matches(text: str, view: View, limit: int) -> tuple[int, list[str]]:
    """How many nodes match, and the closest: the id itself, then the ids that start with it."""
    folded = text.casefold()
    labels = _labels_with(folded, view)
    found = _having(folded, view.nodes, labels)

    def distance(node: str) -> tuple[bool, bool, bool, int, str]:
        starts = node.casefold().startswith(folded)
        return node != text, labels.get(node) != folded, not starts, len(node), node

    return len(found), heapq.nsmallest(limit, found, key=distance)


def _labels_with(folded: str, view: View) -> dict[str, str]:
    """By id, the labels that contain a text. Both are case-folded."""
    return {
        str(view.nodes[slot]): label
        for slot, values in view.publication.topology.attributes.items()
        if "label" in values and folded in (label := str(values["label"]).casefold())
    }


def _having(folded: str, nodes: Nodes, labelled: Container[str]) -> set[str]:
    return {node for node in nodes.slots if folded in node.casefold() or node in labelled}
