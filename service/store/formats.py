"""The number of the format in which graphs are stored. docs/storage.md describes it."""

from service.errors import StoredDataError

FORMAT = 2


def newer_format(what: str, number: int) -> StoredDataError:
    """The error for data that a later release wrote."""
    return StoredDataError(
        f"{what} is in format {number}, and this release reads up to format {FORMAT}. "
        "Upgrade Centralive."
    )


def require_known_format(what: str, number: int) -> None:
    """Refuse data that a later release wrote."""
    if number > FORMAT:
        raise newer_format(what, number)
