"""The parameters that several routes take."""

from typing import Annotated

from fastapi import Header, Path, Query
from pydantic import Field

from api_schemas.base import GRAPH_NAME_PATTERN, VERSION_PATTERN

DEFAULT_TIMEOUT = 30.0
LONGEST_TIMEOUT = 3600
LARGEST_PAGE = 10_000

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
    Header(min_length=1, max_length=255, description="Makes it safe to send a request again."),
]
Offset = Annotated[int, Query(ge=0, le=2**53)]
Normalized = Annotated[bool, Query(description="Scale betweenness and harmonic to at most 1.")]
Nodes = Annotated[
    list[Annotated[str, Field(min_length=1)]] | None,
    Query(max_length=LARGEST_PAGE, description="Nodes to include. They need not exist."),
]
