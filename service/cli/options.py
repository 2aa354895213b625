"""The options that several commands take."""

from enum import StrEnum
from typing import Annotated, Literal

from typer import Option


class Format(StrEnum):
    """How a command prints. The JSON is that of the matching route."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


DEFAULT_URL = "http://127.0.0.1:8000"

Output = Annotated[Format, Option("--format", envvar="CENTRALIVE_FORMAT", help="How to print.")]
Graph = Annotated[str, Option(envvar="CENTRALIVE_GRAPH", help="The graph's name.")]
Url = Annotated[str, Option(envvar="CENTRALIVE_URL", help="Where the service is.")]
Measure = Annotated[
    str,
    Option(
        help="betweenness, edge_betweenness, closeness, closeness_out, harmonic, degree, "
        "pagerank, katz, ltr, ltr_forward, ltr_backward or icr. Parameters follow colons: "
        "ltr:fading=0.5."
    ),
]
Limit = Annotated[int, Option(min=1, help="How many nodes to print.")]
Everything = Annotated[bool, Option("--all", help="Print every node.")]
Normalized = Annotated[
    bool, Option("--normalized", help="Scale betweenness and harmonic to at most 1.")
]
Where = Annotated[
    list[str] | None,
    Option(metavar="NAME:VALUE", help="Only the nodes with this attribute. May be repeated."),
]
Attributes = Annotated[bool, Option("--attributes", help="Print the attributes of each node.")]
Personalization = Annotated[
    list[str] | None, Option(metavar="NODE", help="A node that PageRank jumps to. May be repeated.")
]
Window = Annotated[
    str | None,
    Option(envvar="CENTRALIVE_WINDOW", help="Let edges expire after a span such as 7d."),
]
Clock = Annotated[
    Literal["mixed", "event"] | None,
    Option(
        envvar="CENTRALIVE_CLOCK",
        help="When an event without a time happens: on arrival (mixed), or at the newest "
        "time seen so far (event).",
        show_default="mixed",
    ),
]
CommunityMethod = Annotated[
    Literal["likelihood", "focs"] | None,
    Option(help="The rules for communities.", show_default="likelihood, or focs with --overlap"),
]
Resolution = Annotated[
    float | None,
    Option(help="A higher value gives smaller communities: 0.01 to 100.", show_default="1"),
]
Overlap = Annotated[
    float | None,
    Option(
        help="For focs, how much two communities must overlap to merge: above 0, up to 2.",
        show_default="0.7",
    ),
]
RedisUrl = Annotated[str | None, Option(help="An outside Redis 7+ or Valkey: redis://HOST:PORT.")]
Host = Annotated[str | None, Option(help="The address to listen on.", show_default="127.0.0.1")]
Port = Annotated[
    int | None, Option(help="The port to listen on; 0 for any free one.", show_default="8000")
]
AllowNoToken = Annotated[
    bool, Option("--allow-no-token", help="Listen beyond loopback even though no token is set.")
]
Threads = Annotated[int | None, Option(help="How many cores to compute on.", show_default="all")]
Scheduler = Annotated[
    str | None, Option(help="Run long computations on this Dask cluster: tcp://HOST:8786.")
]
SampleRate = Annotated[
    float | None,
    Option(
        min=1e-9,
        max=1,
        envvar="CENTRALIVE_SAMPLE_RATE",
        help="Estimate the measures of shortest paths from this share of the nodes.",
        show_default="exact",
    ),
]
SamplePairs = Annotated[
    int | None,
    Option(
        min=1,
        envvar="CENTRALIVE_SAMPLE_PAIRS",
        help="Estimate betweenness from this many pairs of nodes, such as 200000.",
        show_default="exact",
    ),
]
