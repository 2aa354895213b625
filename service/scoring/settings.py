"""Checks that a graph's settings make sense together."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from api_schemas.base import explain
from api_schemas.graphs import GraphSettings
from engine.errors import InvalidParameterError
from service.errors import InvalidError
from service.scoring.measures import require_measure, require_variant
from service.scoring.rules import config_of


def check_settings(settings: GraphSettings) -> GraphSettings:
    """The settings with each measure once. Raises if the engine would refuse them."""
    for measure in settings.measures:
        require_measure(measure, InvalidError, "measures")
    for measure, values in settings.parameters.items():
        require_measure(measure, InvalidError, "parameters")
        require_variant(measure, {}, values, field="parameters")
    try:
        config_of(settings)
    except InvalidParameterError as error:
        raise InvalidError(str(error), field=str(error).split()[0]) from None
    return settings.model_copy(update={"measures": list(dict.fromkeys(settings.measures))})


def new_settings(wanted: Mapping[str, Any]) -> GraphSettings:
    """Checked settings from the values that a command or an import was given."""
    try:
        return check_settings(GraphSettings(**wanted))
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InvalidError(explain(error, error["loc"]), field=str(error["loc"][0])) from None
