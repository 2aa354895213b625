"""The scores and attributes of nodes as columns, each with one type."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Self

from engine.graph.attributes import Attributes

_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}


class Column(NamedTuple):
    """One score or attribute."""

    key: str
    """A name that is safe in any format."""
    title: str
    kind: str
    """Its type, in the word that GraphML and GEXF use."""


class NodeTable(NamedTuple):
    """For each node, a value or None in each column."""

    columns: list[Column]
    rows: Mapping[str, Sequence[object]]
    scores: int
    """How many of the columns are scores."""

    @classmethod
    def of(
        cls,
        measures: Sequence[str],
        scores: Mapping[str, Sequence[float]],
        attributes: Mapping[str, Attributes],
    ) -> Self:
        """The scores, followed by the attributes."""
        kinds: dict[str, set[type]] = {}
        for values in attributes.values():
            for name, value in values.items():
                kinds.setdefault(name, set()).add(type(value))
        columns = [Column(name, name, "double") for name in measures]
        for number, (name, title) in enumerate(titles_beside(measures, kinds).items()):
            found = {float} if kinds[name] == {int, float} else kinds[name]
            kind = _TYPES[found.pop()] if len(found) == 1 else "string"
            columns.append(Column(f"a{number}", title, kind))
        rows = {x: [*row, *map(attributes.get(x, {}).get, kinds)] for x, row in scores.items()}
        return cls(columns, rows, len(measures))


def titles_beside(taken: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    """The column title for each attribute. One whose name is taken gets `attribute_` in front."""
    titles, reserved = {name: name for name in names}, set(taken)
    for name in reserved & titles.keys():
        while titles[name] in reserved or titles[name] in titles:
            titles[name] = f"attribute_{titles[name]}"
    return titles
