"""`centralive communities`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from service.cli import options
from service.cli.file_options import File, Reading, reads_a_file
from service.cli.graph_options import given

if TYPE_CHECKING:
    from api_schemas.communities import ScoredCommunities

_NODES_SHOWN = 12


class _Line(StrEnum):
    NODE = "node"
    COMMUNITY = "community"


@reads_a_file
def communities(
    file: File,
    reading: Reading,
    method: options.CommunityMethod = None,
    resolution: options.Resolution = None,
    overlap: options.Overlap = None,
    known: Annotated[
        Path | None, Option(help="A file of known communities, to score the result against.")
    ] = None,
    known_by: Annotated[
        _Line, Option(help="What a line of it has: a node and its communities, or one community.")
    ] = _Line.NODE,
    output: options.Output = options.Format.TABLE,
) -> None:
    """Find the overlapping communities of a file."""
    from dataclasses import asdict

    from api_schemas.base import NO_VERSION
    from api_schemas.communities import ScoredCommunities
    from api_schemas.files import ReadOptions
    from engine.communities.state import CommunityRules
    from service.cli.opening import open_offline
    from service.cli.printing import tell
    from service.files.known_communities import read_known
    from service.files.opening import name_of, read_bytes
    from service.files.source import Source
    from service.files.unpacking import unpack
    from service.settings import load_settings

    rules = given(method=method, resolution=resolution, overlap=overlap)
    CommunityRules.of(rules)  # A bad option is refused before the file is read.
    settings = load_settings()
    opened = open_offline(file, reading, {}, settings)
    graph, truth = opened.live_graph(opened.batch()), None
    notes = ["Communities do not use lengths."] * opened.contents.has_lengths
    graph.set_communities(rules)
    if known:
        name, limit = name_of(known), settings.max_file_bytes
        data = unpack(name, read_bytes(known, settings), limit)
        source = Source(name, data, ReadOptions(encoding=reading.get("encoding")), limit)
        truth = read_known(source, graph, known_by.value)
        notes += source.notes
    for note in notes:
        tell(note)
    found, outliers = graph.communities(), graph.outliers()
    result = {
        "version": NO_VERSION,
        "total": len(found),
        "communities": list(map(asdict, found)),
        "outliers": outliers,
        "outlier_count": len(outliers),
        **asdict(graph.score_communities(truth)),
    }
    _print(ScoredCommunities.model_validate(result), output)


def _print(result: "ScoredCommunities", output: options.Format) -> None:
    from service.cli.printing import print_table, tell
    from service.files.writers.csv_text import write_csv

    if output is options.Format.JSON:
        print(result.model_dump_json())
        return
    summary = (
        f"{result.total:,} communities, {result.outlier_count:,} outliers, "
        f"modularity {result.modularity:.3f}"
        + ("" if result.nmi is None else f", overlapping NMI {result.nmi:.3f}")
    )
    if output is options.Format.CSV:
        members = [(node, each.id) for each in result.communities for node in each.nodes]
        alone = [(node, None) for node in result.outliers]
        print(write_csv(["node", "community"], [*members, *alone]), end="")
        tell(summary)
        return
    rows = [
        (each.id, len(each.nodes), round(each.density, 3), _some(each.nodes))
        for each in result.communities
    ]
    print_table(["id", "size", "density", "nodes"], rows)
    print(summary)


def _some(nodes: list[str]) -> str:
    more = len(nodes) - _NODES_SHOWN
    return ", ".join(nodes[:_NODES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
