"""Adds a set of options to several commands."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from typer import Option

Command = Callable[..., None]


def grouped_option(panel: str, kind: Any, flags: str, about: str, **more: Any) -> Any:
    """The annotation of an option that is listed under a heading, and is None unless given."""
    option = Option(flags, help=about, rich_help_panel=panel, **{"show_default": False, **more})
    return Annotated[kind | None, option]


def option_group(parameter: str, options: Mapping[str, Any]) -> Callable[[Command], Command]:
    """A decorator. The command's `parameter` gets a dict of those options that the user gave."""

    def decorate(command: Command) -> Command:
        listed = inspect.signature(command).parameters.values()
        listed_anew = [each for each in listed if each.name != parameter] + [
            inspect.Parameter(
                f"{parameter}_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
            )
            for name, kind in options.items()
        ]

        @functools.wraps(command)
        def collect(**arguments: Any) -> None:
            values = {name: arguments.pop(f"{parameter}_{name}") for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            command(**{parameter: given}, **arguments)

        collect.__signature__ = inspect.Signature(listed_anew)  # type: ignore[attr-defined]
        collect.__annotations__ = {each.name: each.annotation for each in listed_anew}
        return collect

    return decorate
