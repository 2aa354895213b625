"""Memory and accuracy over a long run of single updates through a real service."""

import numpy as np

from benchmarks.churn import Churn
from benchmarks.graphs import Sample
from benchmarks.measuring import heading, row
from benchmarks.peers import to_igraph
from benchmarks.running import serving

_BATCH = 4
"""Small enough that every edge is updated, and no recomputation wipes the drift away."""


def run(sample: Sample, events: int = 100_000) -> None:
    """Print the memory of each process and the error against igraph, ten times along the way."""
    churn = Churn(sample)
    with serving(sample) as service:
        roles = [f"{role}, MB" for role in service.megabytes()]
        heading(
            f"Soak: {sample.name}", "Events", *roles, "Recomputations", "Largest relative error"
        )
        for part in range(1, 11):
            for _ in range(events // 10 // _BATCH):
                version = service.post(churn.take(_BATCH), wait=True)
            ours = service.scores("betweenness", version)
            theirs = np.array(to_igraph(sample.nodes, churn.edges, sample.directed).betweenness())
            errors = abs([ours[node] for node in sample.nodes] - theirs) / np.maximum(
                theirs, 1e-300
            )
            memory = (f"{used:.0f}" for used in service.megabytes().values())
            row(
                f"{events * part // 10:,}",
                *memory,
                service.get()["recomputations"],
                f"{errors.max():.1e}",
            )
