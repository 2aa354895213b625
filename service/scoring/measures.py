"""Checks the measures and the parameters that users give."""

from collections.abc import Mapping
from typing import Any

from api_schemas.base import Estimate, show
from engine.errors import InvalidParameterError
from engine.measures import MEASURES
from engine.measures.personalization import Personalization
from engine.measures.variants import Fixed, Variant, resolve
from service.errors import InvalidError, NotFoundError, ServiceError


def require_measure(
    name: str, error: type[ServiceError] = NotFoundError, field: str = "measure"
) -> None:
    """Refuse the name of a measure that does not exist."""
    if name not in MEASURES:
        raise error(
            f"{field}: {show(name)} is not a measure. Use one of {', '.join(MEASURES)}.",
            field=field,
        )


def require_variant(
    text: str,
    fixed: Fixed,
    given: Mapping[str, object] | None = None,
    error: type[ServiceError] = InvalidError,
    field: str = "measure",
) -> Variant:
    """The variant that a name, or a text such as `ltr:fading=0.5`, stands for on some graph."""
    require_measure(text.partition(":")[0], error, field)
    try:
        return resolve(text, fixed, given)
    except InvalidParameterError as failure:
        named = [
            name
            for name in given or ()
            if str(failure).startswith(name) or repr(name) in str(failure)
        ]
        raise InvalidError(str(failure)[:300], field=named[0] if named else field) from None


def require_node_variant(text: str, fixed: Fixed, field: str = "measure") -> Variant:
    """The same where a measure of edges will not do."""
    variant = require_variant(text, fixed, field=field)
    if MEASURES[variant.name].on_edges:
        raise InvalidError(
            f"{field}: {variant.name} scores edges. Use a measure of nodes here.", field=field
        )
    return variant


def key_fields(measure: str) -> tuple[str, ...]:
    """The fields that say what an item of a ranking is about."""
    found = MEASURES.get(measure.partition(":")[0])
    return ("source", "target") if found and found.on_edges else ("node",)


def field_beside(key_field: str, name: str) -> str:
    """What a value of a node is called in an item: `label`, but `source_label` for an edge."""
    return name if key_field == "node" else f"{key_field}_{name}"


def is_estimable(text: str) -> bool:
    """Whether a measure or a variant uses shortest paths, so that a sample would estimate it."""
    return MEASURES[text.partition(":")[0]].read is not None


def estimate_for(sample: Mapping[str, Any] | None, *measures: str) -> Estimate | None:
    """A graph's sample, if any of some measures or variants is estimated from it."""
    return Estimate(**sample) if sample and any(map(is_estimable, measures)) else None


def personalized(measure: str, nodes: list[str] | None) -> str:
    """A measure or a variant, with some nodes for its `personalization` if any are given."""
    return f"{measure}:personalization={Personalization.of(nodes)}" if nodes else measure
