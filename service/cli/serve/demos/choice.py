"""The demos by name."""

from api_schemas.base import show
from service.cli.serve.demos.demo import Demo
from service.cli.serve.demos.teams import TEAMS
from service.cli.serve.demos.traffic import ROADS
from service.errors import InvalidError

# CENTRALIVE_DEMO may also be a boolean.
_DEMOS = (
    {"teams": TEAMS, "roads": ROADS}
    | dict.fromkeys(("1", "true", "t", "yes", "y", "on"), TEAMS)
    | dict.fromkeys(("", "0", "false", "f", "no", "n", "off"))
)


def demo_called(name: str | None) -> Demo | None:
    """The demo that a value of `--demo` stands for, if any."""
    if (key := (name or "").strip().lower()) not in _DEMOS:
        raise InvalidError(
            f"--demo is {show(name)}. Use teams or roads. To serve a file, leave out --demo."
        )
    return _DEMOS[key]
