"""The arguments of networkx's functions, with its names, order and defaults.

Each class knows, without loading the engine, whether we can take its call and how large that is.
"""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx

from centralive.networkx_backend.reading import (
    Arcs,
    DeclinedError,
    Weight,
    check_version,
    read_arcs,
)


@dataclass
class Call(ABC):
    """One call. Only computing it uses up an iterator or draws from a generator of numbers."""

    G: nx.Graph

    @abstractmethod
    def read(self) -> Arcs:
        """The arcs that networkx would search. Raises a `DeclinedError` if we cannot."""

    @abstractmethod
    def searches(self) -> int:
        """About how many nodes networkx would search from."""

    def check(self) -> None:
        """Raise a `DeclinedError` if we cannot take the call."""
        self.read()


@dataclass
class _BetweennessCall(Call):
    k: int | None = None
    normalized: bool = True
    weight: Weight = None

    def read(self) -> Arcs:
        if self.k is not None:
            check_version((3, 6), "k")  # Earlier ones scale the scores of a sample in other ways.
            if not (isinstance(self.k, numbers.Integral) and 1 <= self.k <= len(self.G)):
                raise DeclinedError(f"k is {self.k!r}. Use a number from 1 to {len(self.G)}.")
        return read_arcs(self.G, self.weight, backward=False, may_hide=False)

    def searches(self) -> int:
        return self.k or len(self.G)


@dataclass
class Betweenness(_BetweennessCall):
    """`betweenness_centrality`. networkx has made `seed` a `random.Random` by now."""

    endpoints: bool = False
    seed: Any = None


@dataclass
class EdgeBetweenness(_BetweennessCall):
    """`edge_betweenness_centrality`."""

    seed: Any = None


@dataclass
class Closeness(Call):
    """`closeness_centrality`."""

    u: Hashable = None
    distance: Weight = None
    wf_improved: bool = True

    def read(self) -> Arcs:
        return read_arcs(self.G, self.distance, backward=True, may_hide=True)

    def searches(self) -> int:
        return len(self.G) if self.u is None else 1


@dataclass
class Harmonic(Call):
    """`harmonic_centrality`. networkx searches from the smaller of the two sets of nodes."""

    nbunch: Any = None
    distance: Weight = None
    sources: Any = None

    def read(self) -> Arcs:
        return read_arcs(self.G, self.distance, backward=self.is_backward(), may_hide=True)

    def searches(self) -> int:
        return min(self._size(self.nbunch), self._size(self.sources))

    def check(self) -> None:
        is_known = self._is_reusable(self.nbunch) and self._is_reusable(self.sources)
        if callable(self.distance) and self.G.is_directed() and not is_known:
            # Their sizes decide in which order the function gets the ends of an edge.
            raise DeclinedError(
                "distance is a function, so nbunch and sources must be collections."
            )
        self.read()

    def is_backward(self) -> bool:
        """Whether the searches start at `nbunch`."""
        return self._size(self.nbunch) < self._size(self.sources)

    def _is_reusable(self, nodes: Any) -> bool:
        return nodes is None or nodes in self.G or isinstance(nodes, Collection)

    def _size(self, nodes: Any) -> int:
        if nodes is None or not self._is_reusable(nodes):
            return len(self.G)
        return len(set(self.G.nbunch_iter(nodes)))


CALLS: dict[str, type[Call]] = {
    "betweenness_centrality": Betweenness,
    "closeness_centrality": Closeness,
    "edge_betweenness_centrality": EdgeBetweenness,
    "harmonic_centrality": Harmonic,
}
