"""The options that say what the edges of a new graph mean."""

from functools import partial
from typing import Any, Literal

from service.cli.durations import parse_duration
from service.cli.option_groups import grouped_option, option_group
from service.errors import InvalidError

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
    "repeats": _option(
        Literal["replace", "sum"],
        "--repeats",
        "Whether the weight of a repeated edge replaces the earlier one, or is added to it.",
        show_default="replace",
    ),
}

sets_up_a_graph = option_group("wanted", _OPTIONS)
"""Adds these options to a command, which receives them in its parameter `wanted`."""


_in_time = partial(grouped_option, "Following event time")

follows_time = option_group(
    "timing",
    {
        "expire_nodes": _in_time(
            bool, "--expire-nodes", "Under a window, let a node go with its last edge."
        ),
        "history": _in_time(
            str,
            "--history",
            "Record the scores at each multiple of a span such as 1d.",
            metavar="SPAN",
        ),
        "keep": _in_time(
            str,
            "--keep",
            "How long to keep the history.",
            metavar="SPAN",
            show_default="while it fits",
        ),
    },
)
"""Adds these options to a command, which passes its parameter `timing` to `settings_in`."""


def settings_in(timing: dict[str, Any]) -> Wanted:
    """The settings that the options of `follows_time` stand for."""
    spans = {x: parse_duration(timing[x], flag_of(x)) for x in ("history", "keep") if x in timing}
    if "keep" in spans and "history" not in spans:
        raise InvalidError("--keep is for a history. Pass --history too.")
    history = {"every_seconds": spans.get("history"), "keep_seconds": spans.get("keep")}
    return given(expire_nodes=timing.get("expire_nodes"), history=history if spans else None)


def given(**settings: object) -> Wanted:
    """Those of some more settings that have a value."""
    return {name: value for name, value in settings.items() if value not in (None, [])}


def flag_of(setting: str) -> str:
    """The option for a setting."""
    return f"--{setting.replace('_', '-')}"
