"""The commands that run an analysis, on a file or on a running service."""

import contextlib
import csv
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from service.cli import options
from service.cli.file_options import Reading, reads_a_file
from service.cli.graph_options import Wanted, flag_of, sets_up_a_graph
from service.errors import InvalidError

_USUAL = ["betweenness", "closeness", "degree", "pagerank", "ltr"]

MaybeFile = Annotated[
    Path | None, Argument(help="A graph file. Without one, the service at --url is asked.")
]
TimeLimit = Annotated[
    float | None, Option("--time-limit", help="Seconds after which to settle for the best so far.")
]


@reads_a_file
@sets_up_a_graph
def group(
    reading: Reading,
    wanted: Wanted,
    node: Annotated[list[str], Option(help="A member. Repeat it for each.")],
    file: MaybeFile = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Count the shortest paths that a group of nodes sits on."""
    _ask({"kind": "group_betweenness", "nodes": node}, file, reading, wanted, url, graph, output)


@reads_a_file
@sets_up_a_graph
def best_group(
    reading: Reading,
    wanted: Wanted,
    size: Annotated[int, Option(help="How many nodes.")],
    file: MaybeFile = None,
    time_limit: TimeLimit = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Find the nodes that together sit on the most shortest paths."""
    _ask(
        {"kind": "best_group", "size": size, "time_limit_seconds": time_limit},
        file,
        reading,
        wanted,
        url,
        graph,
        output,
    )


@reads_a_file
@sets_up_a_graph
def explain(
    reading: Reading,
    wanted: Wanted,
    node: Annotated[str, Argument(help="The node.")],
    file: MaybeFile = None,
    limit: options.Limit = 10,
    everything: options.Everything = False,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Show whose shortest paths a node carries, where they lead, and through which neighbours."""
    request = {"kind": "explain", "node": node, "limit": sys.maxsize if everything else limit}
    _ask(request, file, reading, wanted, url, graph, output)


@reads_a_file
@sets_up_a_graph
def what_if(
    reading: Reading,
    wanted: Wanted,
    file: MaybeFile = None,
    delete_node: Annotated[list[str] | None, Option(help="A node to remove.")] = None,
    delete: Annotated[list[str] | None, Option(help="An edge to remove, as SOURCE,TARGET.")] = None,
    insert: Annotated[
        list[str] | None,
        Option(help="An edge to add or change after that, as SOURCE,TARGET[,LENGTH]."),
    ] = None,
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Show how some changes would move scores and ranks. Each option may be repeated."""
    events: list[dict[str, Any]] = [{"op": "delete_node", "node": x} for x in delete_node or ()]
    events += [_edge_event("delete", edge) for edge in delete or ()]
    events += [_edge_event("insert", edge) for edge in insert or ()]
    if not events:
        raise InvalidError("Nothing would change. Pass --delete-node, --delete or --insert.")
    request = {
        "kind": "what_if",
        "events": events,
        "measure": measure,
        "limit": None if everything else limit,
    }
    _ask(request, file, reading, wanted, url, graph, output)


@reads_a_file
@sets_up_a_graph
def steer(
    reading: Reading,
    wanted: Wanted,
    target: Annotated[list[str], Option(help="NODE=max, NODE=min or NODE=SCORE. May be repeated.")],
    file: MaybeFile = None,
    measure: options.Measure = "betweenness",
    budget: Annotated[int, Option(help="The most edits to propose.")] = 1,
    allow: Annotated[
        list[str] | None, Option(help="insert or delete.", show_default="both")
    ] = None,
    time_limit: TimeLimit = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Propose edge edits that bring nodes near target scores. This is a heuristic."""
    targets: dict[str, float | str] = {}
    for text in target:
        node, _, goal = text.rpartition("=")
        try:
            targets[node] = goal if goal in ("max", "min") else float(goal)
        except ValueError:
            raise InvalidError(
                f"--target is {text!r}. Use NODE=max, NODE=min or NODE=SCORE."
            ) from None
    request = {
        "kind": "steer",
        "measure": measure,
        "targets": targets,
        "budget": budget,
        "allow": allow,
    }
    _ask(request | {"time_limit_seconds": time_limit}, file, reading, wanted, url, graph, output)


@reads_a_file
@sets_up_a_graph
def spread(
    reading: Reading,
    wanted: Wanted,
    node: Annotated[list[str], Option(help="A node to start from. Repeat it for each.")],
    file: MaybeFile = None,
    fading: Annotated[float, Option(help="What is left of an influence after each step.")] = 1,
    max_steps: Annotated[int | None, Option(help="Stop after this many steps.")] = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Show which nodes some nodes activate, step by step, if each node follows its majority."""
    request = {"kind": "spread", "nodes": node, "fading": fading, "max_steps": max_steps}
    _ask(request, file, reading, wanted, url, graph, output)


@reads_a_file
@sets_up_a_graph
def compare(
    reading: Reading,
    wanted: Wanted,
    file: MaybeFile = None,
    measure: Annotated[
        list[str] | None,
        Option(
            help="A name, or a variant such as ltr:fading=0.5. Repeat it for each.",
            show_default=", ".join(_USUAL),
        ),
    ] = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Compare measures: how much their values vary, their order, and their top nodes."""
    _ask(
        {"kind": "compare", "measures": measure or _USUAL},
        file,
        reading,
        wanted,
        url,
        graph,
        output,
    )


def _edge_event(op: str, text: str) -> dict[str, Any]:
    """An event from SOURCE,TARGET. An insert may go on with a length, or with weight=NUMBER."""
    cells = [] if "\n" in text or "\r" in text else next(csv.reader([text]), [])
    with contextlib.suppress(ValueError):
        source, target, *values = cells
        event: dict[str, Any] = {"op": op, "source": source, "target": target}
        for name, _, number in (value.rpartition("=") for value in values):
            event[name or "length"] = float(number)
        if len(event) == len(cells) + 1 and (op == "insert" or not values):
            return event
    more = " Add ,LENGTH or ,weight=NUMBER if needed." * (op == "insert")
    raise InvalidError(f"--{op} is {text!r}. Use SOURCE,TARGET, with quotes as in CSV.{more}")


def _ask(
    fields: dict[str, Any],
    file: Path | None,
    reading: Reading,
    wanted: Wanted,
    url: str,
    graph: str,
    output: options.Format,
) -> None:
    from service.cli.asking import ask_file, ask_service, check_request
    from service.cli.printing_analyses import print_analysis
    from service.scoring.measures import key_fields

    request = check_request({name: value for name, value in fields.items() if value is not None})
    if file is None and (unused := [*wanted, *reading.keys() & {"length", "nodes"}]):
        raise InvalidError(
            f"{flag_of(unused[0])} is for a file. The service uses the settings of its graph."
        )
    key = key_fields(fields.get("measure", ""))
    if file:
        analysis, labels = ask_file(request, file, reading, wanted)
        print_analysis(analysis, output, labels, key)
        return
    from service.cli.connection import connected

    with connected(url, graph, posts=True) as remote:
        analysis, labels = ask_service(request, remote)
        print_analysis(analysis, output, labels, key)
