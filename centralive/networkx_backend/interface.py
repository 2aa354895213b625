"""What networkx calls: the four functions, and the hooks of its protocol for backends."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from pkgutil import resolve_name
from typing import Any

import networkx as nx

from centralive.networkx_backend.calls import CALLS
from centralive.networkx_backend.reading import DeclinedError, check_graph, check_version

_MEASURES = "centralive.networkx_backend.measures"

# Work is counted as searches × (nodes + arcs). networkx does a few million of that in a second.
_FEWEST_SEARCHES = 8
_LEAST_WORK = 10_000
_WORK_TO_LOAD = 3_000_000
"""networkx needs about as long for this as we need to load numba and the kernels."""

_work_passed_up = 0


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True if the call will give networkx's answer, or else the reason why it might not."""
    if reason := _mismatch_with_networkx(name):
        return reason
    try:
        call = CALLS[name](*args, **kwargs)
    except TypeError as error:
        return f"The arguments do not fit: {error}."
    try:
        check_version((3, 4), "The backend")
        check_graph(call.G)
        call.check()
    except DeclinedError as error:
        return str(error)
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True if taking the call saves time. networkx asks only if the user has named no backend."""
    global _work_passed_up  # noqa: PLW0603
    call = CALLS[name](*args, **kwargs)
    if (searches := call.searches()) < _FEWEST_SEARCHES:
        return "A few searches take less time than reading the graph."
    work = searches * sum(1 + len(heads) for _, heads in call.G.adjacency())
    if work < _LEAST_WORK:
        return "The graph is tiny."
    if _MEASURES not in sys.modules:
        # Small calls add up, so that a loop over many of them gets the engine too.
        _work_passed_up += work
        if _work_passed_up < _WORK_TO_LOAD:
            return "The graph is too small to make up for loading the engine."
    return True


def convert_from_nx(graph: nx.Graph, **options: object) -> nx.Graph:
    """The graph itself. Each call reads it anew, so no copy can be out of date."""
    return graph


def convert_to_nx(result: object, *, name: str | None = None) -> object:
    """Results are plain dicts and floats already."""
    return result


@cache
def _mismatch_with_networkx(name: str) -> str | None:
    if name not in CALLS:
        return f"{name} is not one of {', '.join(CALLS)}."
    theirs = [x for x in inspect.signature(getattr(nx, name)).parameters if "backend" not in x]
    if theirs != [field.name for field in fields(CALLS[name])]:
        return f"In networkx {nx.__version__}, {name} has other parameters than the backend knows."
    return None


def _function(name: str) -> Callable[..., Any]:
    def run(*args: Any, **kwargs: Any) -> Any:
        call = CALLS[name](*args, **kwargs)
        # networkx has cached the graph as its own conversion. The next call would warn that this
        # may be stale, and until then the graph would refer to itself.
        cached = getattr(call.G, "__networkx_cache__", None) or {}
        cached.get("backends", {}).pop("centralive", None)
        return resolve_name(f"{_MEASURES}:{name}")(call)

    return run


betweenness_centrality = _function("betweenness_centrality")
closeness_centrality = _function("closeness_centrality")
edge_betweenness_centrality = _function("edge_betweenness_centrality")
harmonic_centrality = _function("harmonic_centrality")
