"""What the models share."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

GRAPH_NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
GRAPH_NAME_RULE = (
    "Use 1 to 64 letters, digits, dots, dashes or underscores, a letter or digit first."
)
VERSION_PATTERN = r"^[0-9]{1,20}-[0-9]{1,20}$"
NO_VERSION = "0-0"
"""The version of a graph to which no entry has been applied."""

Span = Annotated[float, Field(ge=0.001, lt=1e12, allow_inf_nan=False)]
Version = Annotated[
    str,
    Field(description="The id of the last stream entry applied.", examples=["1766192400000-0"]),
]


class Request(BaseModel):
    """Input from a user. No value is converted to another type, and an unknown field is refused."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, use_attribute_docstrings=True
    )


class Answer(BaseModel):
    """Output. A client ignores the fields that a later release adds."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


def is_unused(value: object) -> bool:
    """For `exclude_if`: leaves a field out of answers while it is empty."""
    return not value


Remark = Annotated[str | None, Field(exclude_if=is_unused)]
Bound = Annotated[
    float | None,
    Field(
        description="With `sample_pairs`, one end of the score's 95 % interval.",
        exclude_if=lambda bound: bound is None,
    ),
]
Attributes = dict[str, str | bool | int | float]
AttributesIfAsked = Annotated[Attributes | None, Field(exclude_if=lambda given: given is None)]
Note = Annotated[
    Remark,
    Field(description="Present if the graph has weights or lengths that these scores do not use."),
]


class Estimate(Answer):
    """Marks scores that are estimated from a sample of the nodes, or of their pairs."""

    sample_rate: float
    sources: int
    """How many nodes the sample has. With `sample_pairs`, only closeness and harmonic use them."""
    sample_pairs: int | None = Field(default=None, exclude_if=is_unused)


Estimated = Annotated[
    Estimate | None, Field(description="Null unless the scores are estimates from a sample.")
]


def version_key(version: str) -> tuple[int, int]:
    """A version as numbers, for comparing. As text, "9-0" would come after "10-0"."""
    milliseconds, sequence = version.split("-")
    return int(milliseconds), int(sequence)


def reaches(version: str, wanted: str) -> bool:
    """Whether a version is the wanted one or later."""
    return version_key(version) >= version_key(wanted)


def explain(error: Mapping[str, Any], location: Sequence[str | int]) -> str:
    """One pydantic error as a sentence that names the field and what is wrong with it."""
    field = ".".join(_clip(str(part)) for part in location) or "the body"
    if error["type"] == "missing":
        return f"{field} is missing."
    if error["type"] == "extra_forbidden":
        return f"{field} is not a known field. Check its spelling, or leave it out."
    message = error["msg"].removeprefix("Value error, ").rstrip(".")
    if error["type"] == "string_pattern_mismatch":
        message = _PATTERN_RULES.get(error["ctx"]["pattern"], message).rstrip(".")
    return f"{field} is {show(error['input'])}. {message}."


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    return _clip(repr(value))


def _clip(text: str) -> str:
    printable = text[:200].encode(errors="backslashreplace").decode()
    return printable if len(printable) <= 60 else printable[:57] + "..."


_PATTERN_RULES = {
    GRAPH_NAME_PATTERN: GRAPH_NAME_RULE,
    VERSION_PATTERN: "Use a version from an earlier answer, such as 1766192400000-0.",
}
