"""The engine process's memory on a large graph and on parts of it."""

import random
from functools import partial
from statistics import fmean

from benchmarks.graphs import Sample
from benchmarks.measuring import duration, heading, row, timed
from benchmarks.running import event, serving

_UPDATES = 20


def run(sample: Sample) -> None:
    """Serve a tenth, a third and all of a graph's edges, update them, and print the peak memory."""
    heading(
        f"Engine memory: {sample.name}",
        "Edges",
        "Nodes",
        "Load",
        "Update",
        "Peak",
        "Above idle, per node and edge",
    )
    with serving(Sample("", sample.directed, [])) as service:
        idle = service.peak_engine_megabytes()
    row(0, 0, "", "", f"{idle:.0f} MB", "")
    for share in (10, 3, 1):
        part = Sample(
            "", sample.directed, random.Random(1).sample(sample.edges, len(sample.edges) // share)
        )
        absent, present = part.changes(_UPDATES // 2)
        events = [event("insert", edge) for edge in absent] + [
            event("delete", edge) for edge in present
        ]
        with serving(part) as service:
            update = fmean(timed(partial(service.post, each, wait=True))[0] for each in events)
            peak = service.peak_engine_megabytes()
        each = (peak - idle) * 1e6 / (len(part.nodes) + len(part.edges))
        sizes = f"{len(part.edges):,}", f"{len(part.nodes):,}"
        row(
            *sizes,
            duration(service.start_seconds),
            duration(update),
            f"{peak:.0f} MB",
            f"{each:,.0f} B",
        )
