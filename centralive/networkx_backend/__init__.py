"""A backend for networkx, which finds it by its entry points.

`import networkx` runs this module, so it imports nothing. The others are loaded in two stages:

    `interface`, `calls`, `reading`    when networkx first asks whether we can take a call
    `measures`, `sums`                 when we first take one; these load numpy and numba
"""

FUNCTIONS = (
    "betweenness_centrality",
    "closeness_centrality",
    "edge_betweenness_centrality",
    "harmonic_centrality",
)


def describe() -> dict[str, object]:
    """What networkx shows about the backend in the docstrings of those functions."""
    note = "Weights must be finite integers or floats above 0."
    return {
        "backend_name": "centralive",
        "project": "Centralive",
        "package": "centralive",
        "short_summary": "The same scores from compiled searches, on all cores.",
        "functions": {name: {"additional_docs": note} for name in FUNCTIONS},
    }
