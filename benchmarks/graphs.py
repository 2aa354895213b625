"""The graphs that benchmarks run on: real ones, generated ones, or a user's file."""

import os
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import igraph

from service.cli.opening import open_graph
from service.settings import load_settings

Edge = tuple[str, str]

_DIRECTED = ["email-Eu-core.txt", "CollegeMsg.txt", "p2p-Gnutella08.txt", "Wiki-Vote.txt"]
_SOCIAL = ["CA-GrQc.txt", "facebook_combined.txt", *_DIRECTED]
_RATINGS = "soc-sign-bitcoinotc.csv"
_THIN = ["minnesota.txt.gz", "power.graph"]
_LENGTH_IN = {
    "lengths/goldcoast_net.tntp": "free_flow_time",
    "lengths/chicago-sketch_net.tntp": "free_flow_time",
    "lengths/philadelphia_net.tntp": "free_flow_time",
    "lengths/rome99.gr": "length",
    "lengths/osmnx-lowermanhattan.graphml": "length",
    "lengths/DE.gr": "length",
}
*_ROADS, _STATE = _LENGTH_IN

REAL = {
    "updates": {"social graphs": _SOCIAL, "roads and power lines": _THIN},
    "streams": {"messages and ratings": ["CollegeMsg.txt", _RATINGS]},
    "inserts": {"social graphs": _SOCIAL},
    "closeness": {"larger graphs": ["PGPgiantcompo.graph", "cond-mat-2005.graph"]},
    "scratch": {"all eight graphs": _SOCIAL + _THIN},
    "batches": {"all eight graphs": _SOCIAL + _THIN},
    "lengths": {"roads": _ROADS, "social graphs": _SOCIAL},
    "roads": {"roads": _ROADS},
    "cutoff": {"": [_STATE]},
    "networkx": {"streets and co-authors": ["lengths/osmnx-lowermanhattan.graphml", "CA-GrQc.txt"]},
    "memory": {"": ["soc-Epinions1-undirected.txt.gz"]},
    "service": {"": ["Wiki-Vote.txt"]},
    "monitoring": {"": ["Wiki-Vote.txt"]},
    "explain": {"": ["CA-GrQc.txt", "Wiki-Vote.txt", _ROADS[0]]},
    "analyses": {"": ["CA-GrQc.txt", "facebook_combined.txt"]},
    "influence": {"": ["Wiki-Vote.txt"]},
    "communities": {"speed": ["facebook_combined.txt", "CA-CondMat.txt"]},
    "sampling": {"": ["CA-CondMat.txt"]},
    "pairs": {"": ["CA-CondMat.txt", "soc-Epinions1-undirected.txt.gz"]},
    "cluster": {"": ["soc-Epinions1-undirected.txt.gz"]},
    "soak": {"": ["email-Eu-core.txt"]},
}
"""The files that each part of the benchmark runs on, by table."""


@dataclass(frozen=True)
class Sample:
    """A simple graph."""

    name: str
    directed: bool
    edges: list[Edge]
    path: Path | None = None
    lengths: list[int] | None = None
    """Whole numbers, so that every peer finds the same ties."""

    @cached_property
    def nodes(self) -> list[str]:
        """Every node that has an edge."""
        return list(dict.fromkeys(end for edge in self.edges for end in edge))

    def length_by_edge(self) -> dict[Edge, int]:
        """The graph's own lengths, or else random ones from 1 to 100."""
        lengths = self.lengths or random.Random(1).choices(range(1, 101), k=len(self.edges))
        return dict(zip(self.edges, lengths, strict=True))

    def changes(self, count: int, seed: int = 1) -> tuple[list[Edge], list[Edge]]:
        """Random edges that the graph lacks, and as many that it has."""
        chance, taken, absent = random.Random(seed), set(self.edges), list[Edge]()
        pairs = len(self.nodes) * (len(self.nodes) - 1) // (1 if self.directed else 2)
        while len(absent) < min(count, pairs - len(self.edges)):
            u, v = chance.sample(self.nodes, 2)
            if (u, v) not in taken and (self.directed or (v, u) not in taken):
                taken.add((u, v))
                absent.append((u, v))
        return absent, chance.sample(self.edges, min(count, len(self.edges)))


def simple(name: str, directed: bool, pairs: Iterable[tuple[object, object]]) -> Sample:
    """A sample without self-loops and repeats."""
    edges: dict[Edge, None] = {}
    for u, v in ((str(u), str(v)) for u, v in pairs):
        if u != v and (directed or (v, u) not in edges):
            edges[u, v] = None
    return Sample(name, directed, list(edges))


def from_file(path: Path, directed: bool, length: str | None = None) -> Sample:
    """A sample from any file that the product reads. Lengths are counted in millionths."""
    file = open_graph(path, {"directed": directed or None, "length": length}, load_settings())
    rows = list(file.events())[len(file.nodes) :]
    pairs = [(row.source, row.target) for row in rows]
    sample = replace(simple(path.name, bool(file.directed), pairs), path=path)
    if not file.has_lengths:
        return sample
    found = {(row.source, row.target): row.length for row in rows}
    return replace(sample, lengths=[max(round((found[x] or 0) * 1e6), 1) for x in sample.edges])


def have_real() -> bool:
    """Whether `CENTRALIVE_DATASETS` names a folder of real graphs."""
    return bool(os.environ.get("CENTRALIVE_DATASETS"))


def real(names: list[str]) -> list[Sample]:
    """Samples from that folder."""
    folder = Path(os.environ["CENTRALIVE_DATASETS"])
    directed = (*_DIRECTED, _RATINGS)
    return [from_file(folder / name, name in directed, _LENGTH_IN.get(name)) for name in names]


_GENERATORS: dict[str, Callable[[], igraph.Graph]] = {
    "scale-free": lambda: igraph.Graph.Barabasi(5000, 5),
    "small-world": lambda: igraph.Graph.Watts_Strogatz(1, 5000, 5, 0.05),
    "forest-fire": lambda: igraph.Graph.Forest_Fire(5000, 0.35, 0.9, directed=True),
    "geometric": lambda: igraph.Graph.GRG(4000, 0.022),
    "grid": lambda: igraph.Graph.Lattice([60, 60], circular=False),
    "ring": lambda: igraph.Graph.Ring(3000),
}


def generated(names: Iterable[str] = _GENERATORS) -> list[Sample]:
    """Samples that are the same on every run."""
    samples = []
    for name in names:
        igraph.set_random_number_generator(random.Random(1))
        graph = _GENERATORS[name]()
        samples.append(simple(f"generated {name}", graph.is_directed(), graph.get_edgelist()))
    return samples
