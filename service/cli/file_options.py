"""The options of every command that reads a graph file."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

File = Annotated[Path, Argument(help="A graph file in any usual format, or - for standard input.")]

Reading = dict[str, Any]
"""The fields of `ReadOptions` that the user gave."""


def _option(kind: Any, flags: str, about: str, **more: Any) -> Any:
    return Annotated[
        kind | None,
        Option(flags, help=about, rich_help_panel="Reading the file", show_default=False, **more),
    ]


_OPTIONS = {
    "directed": _option(
        bool,
        "--directed/--undirected",
        "Overrides what the file declares.",
        envvar="CENTRALIVE_DIRECTED",
    ),
    "columns": _option(
        str, "--columns", "By name or position: source=from,target=to,weight=3,time=4,op=5."
    ),
    "length": _option(
        str, "--length", "The column or edge attribute that holds the lengths.", metavar="NAME"
    ),
    "weights": _option(
        bool, "--weights/--no-weights", "Whether to read the weights that the file declares."
    ),
    "header": _option(bool, "--header/--no-header", "Whether the first row names the columns."),
    "encoding": _option(str, "--encoding", "Such as cp1251."),
    "dates": _option(str, "--dates", "dmy or mdy, for dates such as 01/02/2024."),
    "ids": _option(
        str, "--ids", "The node attribute to take ids from, such as label.", metavar="NAME"
    ),
    "bipartite": _option(
        bool, "--bipartite", "The two columns hold two kinds of node: keep their ids apart."
    ),
    "format": _option(
        str,
        "--input-format",
        "edgelist, adjlist, matrix, sif, lgl, xlsx, parquet, pajek, metis, mtx, gml, graphml, "
        "gexf, json, ndjson, tntp or dimacs.",
    ),
}


def reads_a_file(command: Callable[..., None]) -> Callable[..., None]:
    """Add the file options to a command. It receives their values in its parameter `reading`."""
    own = [
        each for each in inspect.signature(command).parameters.values() if each.name != "reading"
    ]
    added = [
        inspect.Parameter(
            f"read_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option
        )
        for name, option in _OPTIONS.items()
    ]

    @functools.wraps(command)
    def collect(**arguments: Any) -> None:
        given = {name: arguments.pop(f"read_{name}") for name in _OPTIONS}
        command(
            reading={name: value for name, value in given.items() if value is not None}, **arguments
        )

    collect.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    collect.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return collect
