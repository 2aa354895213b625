"""The nodes that a personalised measure starts from."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self
from urllib.parse import quote, unquote

from engine.errors import InvalidParameterError
from engine.graph.values import IdRule, as_float, node_id


@dataclass(frozen=True, slots=True)
class Personalization:
    """In a variant it is written `a,b*2`, with each id percent-encoded.

    >>> str(Personalization.of({"b": 2, "a,1": 1}))
    'a%2C1,b*2.0'
    """

    weights: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, given: object, rule: IdRule = node_id) -> Self:
        """Check one id, a list of ids, or a dict from ids to weights."""
        if isinstance(given, cls):
            return given
        if not isinstance(given, Mapping):
            is_list = isinstance(given, Iterable) and not isinstance(given, str)
            given = dict.fromkeys(given if is_list else [given], 1)  # type: ignore[call-overload]
        with contextlib.suppress(ValueError):
            weights = {rule(node): as_float(weight) for node, weight in given.items()}
            if all(0 <= weight < 1e300 for weight in weights.values()) and any(weights.values()):
                return cls(tuple(sorted(weights.items())))
        raise InvalidParameterError(
            f"personalization is {given!r:.80}. Name at least one node, or give nodes weights "
            "from 0 up."
        )

    @classmethod
    def parse(cls, text: str) -> Self:
        """The reverse of `str`."""
        weights: dict[str, object] = {}
        for node, _, weight in (each.partition("*") for each in text.split(",")):
            try:
                weights[unquote(node)] = float(weight or 1)
            except ValueError:
                weights[unquote(node)] = weight
        return cls.of(weights)

    def __str__(self) -> str:
        return ",".join(
            quote(node, safe="") + f"*{weight}" * (weight != 1) for node, weight in self.weights
        )
