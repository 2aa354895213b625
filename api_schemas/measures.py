"""The list of measures."""

from api_schemas.base import Answer

Parameters = dict[str, float | None]
"""Values for some of a measure's parameters."""


class ParameterInfo(Answer):
    """A number that changes a measure."""

    summary: str
    default: float | None
    minimum: float
    maximum: float
    whole: bool


class MeasureInfo(Answer):
    """What a measure tells, and what it takes."""

    name: str
    summary: str
    uses_weights: bool = False
    on_edges: bool = False
    """Whether it scores edges, and not nodes."""
    parameters: dict[str, ParameterInfo]


class MeasureList(Answer):
    """Every measure."""

    measures: list[MeasureInfo]
