"""Checks that a graph's settings make sense together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pydantic import ValidationError

from api_schemas.base import explain
from api_schemas.graphs import GraphSettings
from engine.errors import InvalidParameterError
from engine.measures import MEASURES
from service.errors import InvalidError
from service.scoring.conversions import config_of, schedule_of
from service.scoring.measures import require_measure, require_variant


@contextmanager
def naming_the_field() -> Iterator[None]:
    """For checks of the engine whose messages start with the field that is wrong."""
    try:
        yield
    except InvalidParameterError as error:
        raise InvalidError(str(error), field=str(error).split()[0]) from None


def check_settings(settings: GraphSettings) -> GraphSettings:
    """The settings with each measure once. Raises if the engine would refuse them."""
    for measure in settings.measures:
        require_measure(measure, InvalidError, "measures")
    for measure, values in settings.parameters.items():
        require_measure(measure, InvalidError, "parameters")
        require_variant(measure, {}, values, field="parameters")
    with naming_the_field():
        config_of(settings)
        schedule_of(settings)
    if settings.history and all(MEASURES[name].on_edges for name in settings.measures):
        raise InvalidError(
            "history records the scores of nodes. Add a measure of nodes to measures.",
            field="history",
        )
    return settings.model_copy(update={"measures": list(dict.fromkeys(settings.measures))})


def new_settings(wanted: Mapping[str, Any]) -> GraphSettings:
    """Checked settings from the values that a command or an import was given."""
    try:
        return check_settings(GraphSettings(**wanted))
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InvalidError(explain(error, error["loc"]), field=str(error["loc"][0])) from None
