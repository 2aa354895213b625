"""A measure with values for its parameters, written like `ltr:fading=0.5:max_steps=2`."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.errors import InvalidParameterError
from engine.measures import find_measure
from engine.measures.personalization import Personalization

Fixed = Mapping[str, Mapping[str, Any]]
"""For some measures, the parameters that a graph uses in place of their defaults."""


class Variant(NamedTuple):
    """A measure with a value for every parameter, so that no graph's defaults can change it."""

    name: str
    values: tuple[tuple[str, Any], ...]

    def __str__(self) -> str:
        return ":".join([self.name, *(f"{name}={value}" for name, value in self.values)])


def resolve(text: str, fixed: Fixed, given: Mapping[str, object] | None = None) -> Variant:
    """The variant that a text stands for. `given` overrides the text, which overrides `fixed`."""
    name, *written = str(text).split(":")
    measure = find_measure(name)
    chosen: dict[str, object] = {
        **fixed.get(name, {}),
        **dict(map(_parse, written)),
        **(given or {}),
    }
    personal = chosen.pop("personalization", None) if measure.is_personalizable else None
    if unknown := sorted(chosen.keys() - measure.parameters.keys()):
        takes = ", ".join([*measure.parameters, *["personalization"] * measure.is_personalizable])
        raise InvalidParameterError(
            f"{name} has no parameter {unknown[0]!r}. It takes {takes or 'none'}."
        )
    values = (
        (key, each.check(key, chosen.get(key, each.default)))
        for key, each in measure.parameters.items()
    )
    more = [] if personal is None else [("personalization", Personalization.of(personal))]
    return Variant(name, (*values, *more))


def _parse(written: str) -> tuple[str, object]:
    name, _, value = written.partition("=")
    if name == "personalization":
        return name, Personalization.parse(value)
    try:
        return name, None if value.lower() == "none" else float(value)
    except ValueError:
        return name, value
