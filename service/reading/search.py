"""Finds nodes by a part of their id or of their label."""

import heapq

from service.reading.view import View
from service.store.nodes import Nodes


def matching(text: str, nodes: Nodes, view: View) -> set[str]:
    """Those of some nodes, of any state, whose id or present label has a text in any case."""
    folded = text.casefold()
    labelled = (
        node
        for node, values in view.attributes(names=["label"]).items()
        if folded in str(values["label"]).casefold() and nodes.slot_of(node) is not None
    )
    return {node for node in nodes.slots if folded in node.casefold()}.union(labelled)


def best_matches(text: str, view: View, limit: int) -> tuple[int, list[str]]:
    """How many nodes match, and the closest: the id itself, then the ids that start with it."""
    folded, found = text.casefold(), matching(text, view.nodes, view)

    def distance(node: str) -> tuple[bool, bool, bool, int, str]:
        label = view.publication.topology.attributes_of(node).get("label")
        is_label = label is not None and str(label).casefold() == folded
        return node != text, not is_label, not node.casefold().startswith(folded), len(node), node

    return len(found), heapq.nsmallest(limit, found, key=distance)
