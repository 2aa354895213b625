"""`centralive top` and `centralive watch`."""

import time
from typing import TYPE_CHECKING, Annotated
from urllib.parse import quote

from typer import Option

from service.cli import options
from service.errors import ConflictError, UnavailableError

if TYPE_CHECKING:
    from api_schemas.scores import Ranking
    from service.cli.client import Client

_PAGE = 10_000
_TRIES_FOR_ONE_VERSION = 20


def top(
    measure: options.Measure = "betweenness",
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the highest-ranked nodes."""
    from service.cli.client import Client
    from service.cli.printing import print_ranking, tell

    client = Client(url, graph)
    for _ in range(_TRIES_FOR_ONE_VERSION):
        if ranking := _read_pages(client, measure, 2**53 if everything else limit, normalized):
            if ranking.stale:
                tell("No engine keeps this graph current, so these ranks may be out of date.")
            print_ranking(ranking, output)
            return
    raise ConflictError(
        f"The graph changes too fast to read in pages. Use --limit {_PAGE} or less."
    )


def _read_pages(client: "Client", measure: str, limit: int, normalized: bool) -> "Ranking | None":
    """The first nodes of a ranking, or None if the graph changed between two pages."""
    from api_schemas.scores import Ranking

    def page(offset: int) -> Ranking:
        path, size = f"/rankings/{quote(measure, safe='')}", min(limit - offset, _PAGE)
        return Ranking.model_validate_json(
            client.get(path, limit=size, offset=offset, normalized=normalized)
        )

    ranking = page(0)
    for offset in range(_PAGE, min(limit, ranking.total), _PAGE):
        if (later := page(offset)).version != ranking.version:
            return None
        ranking.items.extend(later.items)
    return ranking


def watch(
    measure: Annotated[
        str | None, Option(help="A live measure.", show_default="the graph's first")
    ] = None,
    top: Annotated[
        int | None,
        Option("--top", "--limit", min=1, help="How many leaders to watch.", show_default="10"),
    ] = None,
    node: Annotated[list[str] | None, Option(help="A node to watch. May be repeated.")] = None,
    graph: options.Graph = "default",
    url: options.Url = options.DEFAULT_URL,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Print the ranks, and then each change, until Ctrl-C. Reconnects by itself."""
    from api_schemas.notifications import End, RankChange
    from api_schemas.scores import Ranking
    from service.cli.client import Client
    from service.cli.printing import print_message, tell

    client, first, connected = Client(url, graph), True, False
    while True:
        try:
            for event, data in client.subscribe(measure=measure, top=top, node=node):
                if event == "end":
                    raise ConflictError(End.model_validate_json(data).reason)
                if event in ("snapshot", "rank_change"):
                    model = Ranking if event == "snapshot" else RankChange
                    print_message(model.model_validate_json(data), output, first=first)
                    first, connected = False, True
        except UnavailableError:
            if first:
                raise
        if connected:
            tell("Lost the service. Trying again.")
        connected = False
        time.sleep(1)
