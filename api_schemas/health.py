"""Answers about the service itself."""

from typing import Literal

from pydantic import Field

from api_schemas.base import Answer


class Health(Answer):
    """The API process is running."""

    status: Literal["ok"] = "ok"


class Readiness(Answer):
    """Redis answers, and at least one engine is running."""

    status: Literal["ready"] = "ready"
    engines: int
    stale_graphs: int
    """How many graphs no engine keeps current at this moment."""


class Problem(Answer):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str = Field(examples=["Unprocessable Content"])
    status: int = Field(examples=[422])
    detail: str = Field(examples=["events[2]: weight is -1. Input should be greater than 0."])
    """The cause, and how to fix it."""
    field: str | None = None
    position: int | None = None
    """Which event of the batch is at fault, counted from 0."""
    limit: str | None = None
    """The name of the limit that the request exceeds."""
