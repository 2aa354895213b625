"""The attribute `label` of nodes, which tables show beside their ids."""

import contextlib
from collections.abc import Callable, Collection, Mapping

from api_schemas.scores import AttributeList
from service.cli.client import Client
from service.errors import NotFoundError
from service.files.contents import Contents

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


def labels_at(client: Client) -> Labels:
    """Those that a running service has now."""

    def find(nodes: Collection[str]) -> Mapping[str, object]:
        named = list(nodes) if sum(map(len, nodes)) + 8 * len(nodes) < _LONGEST_QUERY else None
        with contextlib.suppress(NotFoundError):  # An earlier release has no attributes.
            answer = AttributeList.model_validate_json(
                client.get("/attributes", name="label", node=named)
            )
            return {node: each["label"] for node, each in answer.attributes.items()}
        return {}

    return find
