"""Answers in formats other than JSON."""

from typing import NamedTuple

from fastapi import Request, Response

from api_schemas.base import Estimate
from api_schemas.scores import Ranking


class About(NamedTuple):
    """What a ranking says about itself, for an answer that is none."""

    version: str
    stale: bool
    estimate: Estimate | None
    note: str | None
    time: float | None = None


def wants_csv(request: Request, chosen: str | None) -> bool:
    """Whether `format` asks for CSV, or failing that the `Accept` header."""
    return chosen == "csv" if chosen else request.headers.get("accept", "").startswith("text/csv")


def download(text: str, media_type: str, about: Ranking | About) -> Response:
    """An answer whose format has no place for the version or for notes. They go into headers."""
    headers = {"Centralive-Version": about.version, "Centralive-Stale": str(about.stale).lower()}
    if about.estimate:
        headers["Centralive-Estimate"] = ", ".join(
            f"{x}={value}" for x, value in about.estimate.model_dump().items()
        )
    if about.note:
        headers["Centralive-Note"] = about.note.encode("ascii", "backslashreplace").decode()
    if about.time is not None:
        headers["Centralive-Time"] = repr(about.time)
    return Response(text, headers=headers, media_type=media_type)
