"""The options of every command that reads a graph file."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from service.cli.option_groups import grouped_option, option_group

File = Annotated[Path, Argument(help="A graph file in any usual format, or - for standard input.")]

Reading = dict[str, Any]
"""The fields of `ReadOptions` that the user gave, and the path `nodes`."""


_option = partial(grouped_option, "Reading the file")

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
    "nodes": _option(
        Path, "--nodes", "A table with a row of attributes for each node.", metavar="FILE"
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


reads_a_file = option_group("reading", _OPTIONS)
"""Adds these options to a command, which receives them in its parameter `reading`."""
