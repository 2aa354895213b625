"""Sends a graph to Dask's workers: all edges once, and then only those that have changed since."""

import hashlib
import pickle
import secrets
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from distributed import Client, Future

from engine.graph.graph import Graph
from engine.runtime.arrays import Keys
from engine.runtime.executor import Recipe

Built = TypeVar("Built")

_USABLE = "pending", "finished", "lost"
"""The states in which a sent graph can be used. The scheduler rebuilds a lost one."""

_KEPT = 2
_LARGEST_DIFFERENCE = 1 / 4
"""Once that share of the edges has changed, the graph is sent whole again."""


class Changes(NamedTuple):
    """How a graph differs from the one that was sent."""

    digest: str
    """Equal for equal graphs."""
    size: int
    directed: bool
    toggled: Keys
    """The edges that have come or gone."""


@dataclass(frozen=True)
class Assignment:
    """What a worker needs besides the graph that was sent."""

    name: str
    changes: Changes
    recipe: Recipe


class Shipper:
    """Sends one graph.

    The data is sent as the result of a task, and not with `scatter`. The scheduler can then rebuild
    it when the workers that had it are gone.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._sent: tuple[Keys, Future] | None = None

    def ship(self, client: Client, graph: Graph, recipe: Recipe) -> tuple[Future, Future]:
        """The first two arguments of `carry_out`."""
        keys = graph.keys()
        with self._lock:
            if self._sent and self._sent[1].client is client and self._sent[1].status in _USABLE:
                toggled = np.setxor1d(self._sent[0], keys, assume_unique=True)
            else:
                toggled = keys
            if self._sent is None or len(toggled) > _LARGEST_DIFFERENCE * len(keys):
                self._sent, toggled = (keys, _hold(client, keys, "graph")), keys[:0]
            edges = self._sent[1]
        digest = hashlib.sha256(str(edges.key).encode() + toggled.tobytes()).hexdigest()
        changes = Changes(digest, graph.size, graph.directed, toggled)
        return edges, _hold(client, Assignment(secrets.token_hex(8), changes, recipe), "recipe")

    def forget(self) -> None:
        """Send the whole graph again next time."""
        with self._lock:
            self._sent = None


def _hold(client: Client, value: object, name: str) -> Future:
    # Dask would search a bare argument for futures, and rebuild what it took apart.
    return client.submit(
        pickle.loads, pickle.dumps(value), key=f"centralive-{name}-{secrets.token_hex(8)}"
    )


class _BuildCache:
    """The last few objects that a Dask worker has built. Only one of its threads builds each."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._built: dict[object, Any] = {}

    def get(self, key: object, build: Callable[[], Built]) -> Built:
        with self._lock:
            built: Built = self._built.pop(key) if key in self._built else build()
            self._built[key] = built
            if len(self._built) > _KEPT:
                del self._built[next(iter(self._built))]
            return built


_GRAPHS, _RECIPES = _BuildCache(), _BuildCache()


def carry_out(edges: Keys, assignment: Assignment, pieces: Iterable[int]) -> object:
    """The task that a worker runs. No graph is ever changed, since a late task may still use it."""
    digest, size, directed, toggled = assignment.changes

    def build() -> Graph:
        keys = np.setxor1d(edges, toggled, assume_unique=True)
        return Graph.from_keys(keys, size, directed=directed)

    def prepare() -> Callable[[Iterable[int]], object]:
        return assignment.recipe.prepare(_GRAPHS.get((digest, size), build))

    return _RECIPES.get(assignment.name, prepare)(pieces)
