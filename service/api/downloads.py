"""Answers in formats other than JSON."""

from fastapi import Request, Response


def wants_csv(request: Request, chosen: str | None) -> bool:
    """Whether `format` asks for CSV, or failing that the `Accept` header."""
    return chosen == "csv" if chosen else request.headers.get("accept", "").startswith("text/csv")


def download(text: str, media_type: str, version: str, *, stale: bool) -> Response:
    """An answer whose format has no place for the version."""
    headers = {"Centralive-Version": version, "Centralive-Stale": str(stale).lower()}
    return Response(text, headers=headers, media_type=media_type)
