"""The options that say what the edges of a new graph mean."""

from functools import partial
from typing import Any, Literal

from service.cli.option_groups import grouped_option, option_group

Wanted = dict[str, Any]
"""The fields of `GraphSettings` that the user gave."""

_option = partial(grouped_option, "Setting up the graph")

_OPTIONS = {
    "distance": _option(
        Literal["hops", "length", "inverse_weight"],
        "--distance",
        "How long an edge is: one hop, its length, or 1 / its weight.",
        show_default="hops, or length with --length",
    ),
    "length_resolution": _option(
        float, "--length-resolution", "Round lengths to multiples of this.", show_default="1e-6"
    ),
    "cutoff": _option(
        float, "--cutoff", "Count only the pairs of nodes that are at most this far apart."
    ),
}

sets_up_a_graph = option_group("wanted", _OPTIONS)
"""Adds these options to a command, which receives them in its parameter `wanted`."""


def given(**settings: object) -> Wanted:
    """Those of some more settings that have a value."""
    return {name: value for name, value in settings.items() if value not in (None, [])}


def flag_of(setting: str) -> str:
    """The option for a setting."""
    return f"--{setting.replace('_', '-')}"
