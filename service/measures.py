"""Checks the names of measures that users give."""

from api_schemas.base import show
from engine.measures import MEASURES
from service.errors import NotFoundError, ServiceError


def require_measure(
    name: str, error: type[ServiceError] = NotFoundError, field: str = "measure"
) -> None:
    """Refuse the name of a measure that does not exist."""
    if name not in MEASURES:
        raise error(
            f"{field}: {show(name)} is not a measure. Use one of {', '.join(MEASURES)}.",
            field=field,
        )
