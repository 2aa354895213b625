"""Changes to a graph."""

import math
from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from api_schemas.base import Answer, Remark, Request, Version, explain, show
from engine.graph.values import node_attributes, node_id, unix_seconds

_OPS_OF_FIELD = {"node": "insert_node or delete_node", "attributes": "insert_node"} | dict.fromkeys(
    ("source", "target", "weight", "length"), "insert or delete"
)


NodeId = Annotated[
    str,
    PlainValidator(node_id),
    WithJsonSchema({"anyOf": [{"type": "string", "minLength": 1}, {"type": "integer"}]}),
]
Time = Annotated[
    float,
    PlainValidator(unix_seconds),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "format": "date-time"}]}),
]


AttributeChanges = Annotated[
    dict[str, Any],
    PlainValidator(node_attributes),
    WithJsonSchema(
        {
            "type": "object",
            "additionalProperties": {"type": ["string", "number", "boolean", "null"]},
        }
    ),
]


class _Event(Request):
    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, fields: Any) -> Any:
        """Rows of a table have every field, and null in those that their kind of event lacks."""
        if not isinstance(fields, dict):
            return fields
        unused = _OPS_OF_FIELD.keys() - cls.model_fields.keys()
        return {name: x for name, x in fields.items() if x is not None or name not in unused}


class EdgeEvent(_Event):
    """Inserts or deletes an edge. An insert creates missing nodes, and a delete keeps them."""

    op: Literal["insert", "delete"] = "insert"
    source: NodeId
    target: NodeId
    weight: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    """The strength of the edge. A new edge has 1 by default."""
    length: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    """Every insert has one if the graph's `distance` is `length`. Other graphs refuse it."""
    time: Time | None = None
    """Unix seconds, or ISO 8601 (UTC unless it names an offset)."""


class NodeEvent(_Event):
    """Inserts a node, or deletes one with its edges."""

    op: Literal["insert_node", "delete_node"]
    node: NodeId
    attributes: AttributeChanges | None = None
    """For `insert_node`: text, numbers and booleans. They merge, and null removes one."""
    time: Time | None = None
    """Unix seconds, or ISO 8601 (UTC unless it names an offset)."""

    @field_validator("attributes")
    @classmethod
    def _only_for_an_insert(cls, attributes: Any, info: ValidationInfo) -> Any:
        if attributes is not None and info.data.get("op") == "delete_node":
            raise ValueError("Leave it out, or make op insert_node")
        return attributes


def _kind(value: Any) -> str | None:
    op = value.get("op", "insert") if isinstance(value, dict) else getattr(value, "op", None)
    if op in ("insert", "delete"):
        return "edge"
    return "node" if op in ("insert_node", "delete_node") else None


Event = Annotated[
    Annotated[EdgeEvent, Tag("edge")] | Annotated[NodeEvent, Tag("node")], Discriminator(_kind)
]
EVENTS: TypeAdapter[list[Event]] = TypeAdapter(Annotated[list[Event], Field(fail_fast=True)])


class Accepted(Answer):
    """The receipt for a batch of events."""

    accepted: int
    """How many events the batch had."""
    version: Version
    """Reads with this `min_version` reflect the batch."""
    warning: Remark = None
    """Present if the batch moves event time on by more than the window, or has tiny lengths."""


class BadEventError(ValueError):
    """An event is not valid."""

    def __init__(
        self, position: int, field: str | None, reason: str, limit: str | None = None
    ) -> None:
        super().__init__(reason)
        self.position = position
        self.field = field
        self.limit = limit


def parse_events(objects: list[Any], max_id_length: float = math.inf) -> list[Event]:
    """Validate decoded JSON. Raises `BadEventError` for the first event that is not valid."""
    try:
        events = EVENTS.validate_python(objects)
    except ValidationError as failure:
        # A misspelt field also makes the right one missing. The misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _bad_event(dict(error)) from None
    for position, event in enumerate(events if max_id_length < math.inf else ()):
        for field in ("source", "target") if isinstance(event, EdgeEvent) else ("node",):
            if (length := len(getattr(event, field))) > max_id_length:
                reason = f"{field} has {length} characters, over the limit max_id_length"
                raise BadEventError(
                    position,
                    field,
                    f"{reason} of {max_id_length}. Shorten the id.",
                    "max_id_length",
                )
    return events


def _bad_event(error: dict[str, Any]) -> BadEventError:
    position, *rest = error["loc"]
    if rest and error["type"] == "extra_forbidden" and rest[1] in _OPS_OF_FIELD:
        return BadEventError(
            position, rest[1], f"{rest[1]} needs op to be {_OPS_OF_FIELD[rest[1]]}."
        )
    if rest:
        return BadEventError(position, str(rest[1]), explain(error, rest[1:2]))
    if isinstance(error["input"], dict):
        reason = (
            f"op is {show(error['input']['op'])}. Use insert, delete, insert_node or delete_node."
        )
        return BadEventError(position, "op", reason)
    reason = (
        f'{show(error["input"])} is not an event. Use an object: {{"source": "a", "target": "b"}}.'
    )
    return BadEventError(position, None, reason)
