"""Gives scores back under the caller's own ids, as a dict or as a pandas frame."""

import re
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING

from api_schemas.base import show
from api_schemas.scores import ScoreTable
from centralive.client.errors import InvalidRequestError, warn

if TYPE_CHECKING:
    import pandas as pd

Ids = Callable[[str], Hashable]
"""Makes the caller's id from the service's text, as `int` does."""

_INTEGER = re.compile(r"0|-?[1-9][0-9]*")


def convert_ids(texts: Iterable[str], ids: Ids) -> dict[str, Hashable]:
    """The caller's id for each text. Two nodes must not get the same one."""
    converted: dict[str, Hashable] = {}
    owners: dict[Hashable, str] = {}
    for text in dict.fromkeys(texts):
        try:
            converted[text] = node = ids(text)
        except (ValueError, KeyError) as error:
            raise InvalidRequestError(
                f"ids cannot convert the node {show(text)} ({error}). Pass ids=str to keep the "
                "text, or a function of your own.",
                field="ids",
            ) from None
        if (other := owners.setdefault(node, text)) != text:
            raise InvalidRequestError(
                f"ids gives both {show(other)} and {show(text)} the id {show(node)}. Pass ids=str.",
                field="ids",
            )
    return converted


def warn_of_integers(texts: list[str]) -> None:
    """A join of text onto integers matches nothing, and pandas does not say so."""
    if texts and all(map(_INTEGER.fullmatch, texts)):
        warn(
            "All ids look like integers, but the service keeps them as text, and text does not "
            "match integers in a join. Pass ids=int, or ids=str to keep the text."
        )


def as_frame(table: ScoreTable, ids: Ids | None) -> "pd.DataFrame":
    """A row for each node, with its scores and then its attributes."""
    try:
        import pandas as pd  # noqa: PLC0415  # It is optional.
    except ImportError as error:
        raise ImportError("to_pandas needs pandas. Install it: pip install pandas") from error
    if ids is None:
        warn_of_integers(table.nodes)
    nodes = table.nodes if ids is None else list(convert_ids(table.nodes, ids).values())
    index = pd.Index(nodes, name="node", tupleize_cols=False, dtype=None if nodes else object)
    frame = pd.DataFrame(table.scores, index=index, dtype=float)
    names = dict.fromkeys(name for values in table.attributes.values() for name in values)
    for name in names:
        title = name
        while title in frame.columns or (title != name and title in names):
            title = f"attribute_{title}"
        cells = [table.attributes.get(node, {}).get(name) for node in table.nodes]
        # With a gap, pandas would turn integers into floats, and round the large ones.
        has_gaps_in_integers = set(map(type, cells)) == {int, type(None)}
        frame[title] = pd.array(cells, "Int64") if has_gaps_in_integers else cells
    frame.attrs["version"] = table.version
    return frame
