"""Options that networkx, igraph or Neo4j GDS would act on, and what to do here instead.

Somebody who sends one expects other scores than the default ones, so it must not be ignored.
"""

import re
from typing import NamedTuple

from engine.measures import MEASURES

_OFF = frozenset({"false", "0", "no", "none", "null", ""})


class _Option(NamedTuple):
    names: str
    advice: str
    ours: str = ""
    """Our parameter with the same meaning. On a route that has it, the advice is to use it."""


_WEIGHTS = _Option(
    "weight weights weighted distance length relationshipWeightProperty weightProperty edge_weight",
    "Each measure either uses weights or does not, as GET /v1/measures says. Shortest paths count "
    "hops, unless the graph's setting distance is length or inverse_weight.",
)
_ENDPOINTS = _Option(
    "endpoints",
    "Betweenness does not count the ends of a path. The analysis group_betweenness gives "
    "score_with_endpoints.",
)
_PARAMETERS = "A measure's parameters go to GET rankings, or into the graph's setting parameters."

_OPTIONS = (
    _WEIGHTS,
    _ENDPOINTS,
    _Option("damping dampingFactor damping_factor", f"Here it is alpha. {_PARAMETERS}", "alpha"),
    _Option(
        "personalization personalisation personalized reset reset_vertices sourceNodes dangling",
        "GET rankings/pagerank takes personalization, once for each node.",
        "personalization",
    ),
    _Option(
        "k sample_rate sample_pairs samplingSize samplingSeed samples pivots",
        "To estimate scores from a sample, use the graph's settings sample_pairs or sample_rate. "
        "For the first k nodes, use limit.",
    ),
    _Option(
        "cutoff radius", "Paths of every length count, unless the graph has the setting cutoff."
    ),
    _Option(
        "directed undirected orientation direction mode reverse",
        "The direction is the graph's setting directed. closeness counts the paths to a node, and "
        "closeness_out those from it.",
    ),
    _Option(
        "wf_improved useWassermanFaust",
        "Closeness is always scaled by the share of nodes that reach a node. GET nodes/{node} "
        "gives farness and reachable.",
    ),
    _Option(
        "max_iter maxIterations niter iterations tol tolerance eps nstart",
        "Scores are always iterated until they change by less than 1e-13.",
    ),
    _Option("beta", "Katz gives every node the same start, and scales the scores to length 1."),
    _Option("loops", "A graph here has no self-loops."),
    _Option(
        "sources targets nodeLabels relationshipTypes",
        "Scores count the paths between all nodes. Load a part of the graph as a graph of its own.",
    ),
    _Option("nbunch vertices vids u v", "GET rankings takes node, once for each node.", "node"),
    _Option(
        "normalized normalised rescale scaler",
        "GET rankings and GET nodes/{node} take normalized.",
        "normalized",
    ),
    _Option("topK topN", "GET rankings takes limit, and GET changes takes top.", "limit"),
    _Option(
        "min_change threshold",
        "A subscription reports every change of rank. Narrow it with top, node or where. For jumps "
        "of scores, add a rule.",
    ),
    _Option(
        "resolution resolution_parameter gamma minCommunitySize maxLevels",
        "Communities follow the graph's setting communities.",
    ),
    _Option("delimiter sep separator", "The separator of a file is found from its content."),
    _Option(" ".join(key for each in MEASURES.values() for key in each.parameters), _PARAMETERS),
)


def _plain(name: str) -> str:
    return re.sub(r"[-_]|\[.*", "", name.lower())


_BY_NAME = {_plain(name): option for option in _OPTIONS for name in option.names.split()}


def advice_on(name: str, value: str, known: set[str], measure: str) -> str | None:
    """What to do in place of a parameter that a route lacks. None if it may be ignored."""
    if (option := _BY_NAME.get(_plain(name))) is None:
        return None
    if spelt := [each for each in known if _plain(each) == _plain(name)]:
        return f"Use {spelt[0]}."
    # An option that turns off something we never do, such as endpoints=false, changes nothing.
    uses_weights = (found := MEASURES.get(measure.partition(":")[0])) is None or found.uses_weights
    if value.lower() in _OFF and (
        option is _ENDPOINTS or (option is _WEIGHTS and not uses_weights)
    ):
        return None
    if option is _WEIGHTS and "weights" in known:
        return (
            "Name the column with columns=weight=NAME or length=NAME, or drop weights with "
            "weights=false."
        )
    return f"Use {option.ours}." if option.ours in known else option.advice
