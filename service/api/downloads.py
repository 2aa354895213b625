"""Answers in formats other than JSON."""

from fastapi import Request, Response

from api_schemas.base import Estimate


def wants_csv(request: Request, chosen: str | None) -> bool:
    """Whether `format` asks for CSV, or failing that the `Accept` header."""
    return chosen == "csv" if chosen else request.headers.get("accept", "").startswith("text/csv")


def download(
    text: str, media_type: str, version: str, estimate: Estimate | None, *, stale: bool
) -> Response:
    """An answer whose format has no place for the version."""
    headers = {"Centralive-Version": version, "Centralive-Stale": str(stale).lower()}
    if estimate:
        headers["Centralive-Estimate"] = (
            f"sample_rate={estimate.sample_rate}, sources={estimate.sources}"
        )
    return Response(text, headers=headers, media_type=media_type)
