"""Prints Markdown tables. Without CENTRALIVE_DATASETS or a file, it runs on generated graphs."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import (
    analyses,
    batches,
    chart,
    closeness,
    cluster,
    communities,
    cutoff,
    explaining,
    frames,
    graphs,
    influence,
    inserts,
    kafka,
    lengths,
    loading,
    memory,
    monitoring,
    networkx_backend,
    pairs,
    sampling,
    scratch,
    service,
    soak,
    streaming,
    streams,
    updates,
)
from benchmarks.graphs import Sample
from engine.warm_up import warm_up
from service.errors import ServiceError

PARTS = (
    "updates",
    "streams",
    "inserts",
    "closeness",
    "scratch",
    "batches",
    "lengths",
    "roads",
    "cutoff",
    "networkx",
    "memory",
    "loading",
    "frames",
    "service",
    "kafka",
    "monitoring",
    "new-ids",
    "analyses",
    "explain",
    "influence",
    "communities",
    "planted",
    "sampling",
    "pairs",
    "million",
    "cluster",
)

_COMPARISONS: dict[str, tuple[str, Callable[[str, list[Sample]], dict[str, float]]]] = {
    "updates": ("One update, against igraph's betweenness", updates.run),
    "inserts": ("One insert, against NetworKit's DynBetweenness", inserts.run),
    "closeness": ("One update of closeness alone, against igraph's closeness", closeness.run),
    "scratch": ("From scratch, against the fastest peer", scratch.run),
    "lengths": ("One update with lengths, against igraph's betweenness", lengths.updates),
}
_TABLES: dict[str, Callable[[str, list[Sample]], None]] = {
    "streams": streams.run,
    "batches": batches.run,
    "roads": lengths.roads,
    "networkx": networkx_backend.run,
    "communities": communities.speed,
}
_FOR_ONE_GRAPH: dict[str, Callable[[Sample], None]] = {
    "cutoff": cutoff.run,
    "memory": memory.run,
    "service": service.run,
    "monitoring": monitoring.ingest,
    "analyses": analyses.run,
    "explain": explaining.run,
    "influence": influence.run,
    "sampling": sampling.accuracy,
    "pairs": pairs.run,
    "cluster": cluster.run,
    "soak": soak.run,
}
_ON_THEIR_OWN: dict[str, Callable[[], None]] = {
    "new-ids": monitoring.soak,
    "loading": loading.run,
    "frames": frames.run,
    "planted": communities.quality,
    "kafka": kafka.run,
    "million": streaming.run,
    "ten-million": partial(streaming.run, 10_000_000, with_sources=False),
}


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="graph files to run on")
    parser.add_argument("--directed", action="store_true", help="read the files as directed")
    parser.add_argument("--length", metavar="NAME", help="where the files have their lengths")
    parser.add_argument("--generated", action="store_true", help="run on generated graphs")
    parser.add_argument(
        "--only",
        action="append",
        choices=[*PARTS, "soak", "ten-million"],
        help="may be repeated",
    )
    parser.add_argument("--chart", type=Path, help="draw the ratios into this SVG or PNG file")
    return parser.parse_args()


def _groups(part: str, arguments: argparse.Namespace) -> dict[str, list[Sample]]:
    """The graphs for one part, under the title of each table."""
    if arguments.files:
        return {
            "your files": [
                graphs.from_file(file, arguments.directed, arguments.length)
                for file in arguments.files
            ]
        }
    if arguments.generated or not graphs.have_real():
        samples = graphs.generated()
        return {"generated graphs": samples if part in (*_COMPARISONS, *_TABLES) else samples[:1]}
    return {title: graphs.real(names) for title, names in graphs.REAL[part].items()}


def main() -> None:
    """Run the parts that are asked for."""
    arguments, panels = _parse(), dict[str, dict[str, float]]()
    warm_up()
    for part in arguments.only or PARTS:
        if part in _ON_THEIR_OWN:
            _ON_THEIR_OWN[part]()
            continue
        for title, samples in _groups(part, arguments).items():
            if part in _COMPARISONS:
                caption, run = _COMPARISONS[part]
                panels.setdefault(caption, {}).update(run(title, samples))
            elif part in _TABLES:
                _TABLES[part](title, samples)
            else:
                for sample in samples:
                    _FOR_ONE_GRAPH[part](sample)
    if arguments.chart and panels:
        chart.draw(panels, arguments.chart)


if __name__ == "__main__":  # Dask's workers import this module too.
    try:
        main()
    except ServiceError as error:
        raise SystemExit(f"error: {error}") from None
