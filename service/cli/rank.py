"""`centralive rank`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from service.cli import options
from service.errors import InvalidError


def rank(
    file: Annotated[Path, Argument(help="An edge list or a CSV file.")],
    measure: options.Measure = "betweenness",
    directed: options.Directed = None,
    limit: options.Limit = 10,
    everything: options.Everything = False,
    normalized: options.Normalized = False,
    threads: options.Threads = None,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Rank the nodes of a file, with no service."""
    from api_schemas.base import NO_VERSION
    from api_schemas.scores import RankedNode, Ranking
    from engine import EngineError, LiveGraph
    from service.cli.printing import print_ranking, tell
    from service.files.readers import read_graph_file
    from service.settings import load_settings

    threads = load_settings(threads=threads).threads
    contents = read_graph_file(file)
    for note in contents.notes:
        tell(note)
    try:
        graph = LiveGraph(
            contents.edges,
            nodes=contents.nodes,
            directed=bool(directed),
            measures=[measure],
            threads=threads,
        )
    except EngineError as error:
        raise InvalidError(str(error)) from None
    places = graph.top(measure, None if everything else limit, normalized=normalized)
    items = [RankedNode(**place._asdict()) for place in places]
    print_ranking(
        Ranking(version=NO_VERSION, measure=measure, total=graph.node_count, items=items), output
    )
