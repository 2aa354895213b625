"""The parameters that several routes take."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import Header, Path, Query, Request
from pydantic import Field, PlainValidator, WithJsonSchema

from api_schemas.base import GRAPH_NAME_PATTERN, VERSION_PATTERN
from engine.graph.attributes import Where
from engine.graph.values import unix_seconds
from service.errors import InvalidError
from service.scoring.settings import naming_the_field

DEFAULT_TIMEOUT = 30.0
LONGEST_TIMEOUT = 3600
LARGEST_PAGE = 10_000
LONGEST_KEY = 255

GraphName = Annotated[str, Path(pattern=GRAPH_NAME_PATTERN, examples=["default"])]
MinVersion = Annotated[
    str | None,
    Query(pattern=VERSION_PATTERN, description="Wait until the graph has reached this version."),
]
Timeout = Annotated[
    float,
    Query(ge=0, le=LONGEST_TIMEOUT, allow_inf_nan=False, description="The most seconds to wait."),
]
IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1, max_length=LONGEST_KEY, description="Makes it safe to send a request again."
    ),
]
Offset = Annotated[int, Query(ge=0, le=2**53)]
Normalized = Annotated[bool, Query(description="Scale betweenness and harmonic to at most 1.")]
Nodes = Annotated[
    list[Annotated[str, Field(min_length=1)]] | None,
    Query(max_length=LARGEST_PAGE, description="Nodes to include. They need not exist."),
]
Conditions = Annotated[
    list[str] | None,
    Query(max_length=1000, description="Only the nodes with an attribute, as in `country:DE`."),
]
Time = Annotated[
    Annotated[float, PlainValidator(unix_seconds), WithJsonSchema({"type": "string"})] | None,
    Query(description="An event time, in Unix seconds or ISO 8601."),
]


def paging(default_limit: int) -> Callable[..., Coroutine[Any, Any, slice]]:
    """A dependency that gives the part of a list that is asked for. It has no end under `all`."""

    async def page(
        request: Request,
        limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = default_limit,
        offset: Offset = 0,
        everything: Annotated[
            bool, Query(alias="all", description="No `limit`: the whole list, at one version.")
        ] = False,
    ) -> slice:
        if everything and "limit" in request.query_params:
            raise InvalidError("all lists everything. Leave out either it or limit.", field="limit")
        return slice(offset, None if everything else offset + limit)

    return page


def filter_of(conditions: object) -> Where:
    """The filter that a request has, which may be empty."""
    with naming_the_field():
        return Where.of(conditions)
