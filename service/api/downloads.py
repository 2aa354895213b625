"""Answers in formats other than JSON."""

from collections.abc import Sequence

from fastapi import Request, Response

from service.reading.view import View


def wants_csv(request: Request, chosen: str | None) -> bool:
    """Whether `format` asks for CSV, or failing that the `Accept` header."""
    return chosen == "csv" if chosen else request.headers.get("accept", "").startswith("text/csv")


def download(
    text: str, media_type: str, view: View, version: str, measures: Sequence[str]
) -> Response:
    """An answer whose format has no place for the version or for notes. They go into headers."""
    headers = {"Centralive-Version": version, "Centralive-Stale": str(view.stale).lower()}
    if estimate := view.estimate(*measures):
        headers["Centralive-Estimate"] = ", ".join(f"{name}={value}" for name, value in estimate)
    if note := view.note(*measures):
        headers["Centralive-Note"] = note
    return Response(text, headers=headers, media_type=media_type)
