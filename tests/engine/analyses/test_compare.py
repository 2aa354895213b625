import json
from dataclasses import asdict

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from engine import LiveGraph
from tests.support.files import edges_of, read


def test_statistics_match_their_definitions_with_ties_as_ranks_have_them():
    model = nx.karate_club_graph()
    found = LiveGraph(model.edges, nodes=model).compare(["betweenness", "degree"])
    a, b = (
        np.round(list(each(model).values()), 12)
        for each in (nx.betweenness_centrality, nx.degree_centrality)
    )
    gini = np.abs(b[:, None] - b).mean() / 2 / b.mean()
    assert found.summary["degree"] == pytest.approx(
        {"std": b.std(), "distinct": len(set(b)), "gini": gini}
    )
    for name, test in ("spearman", stats.spearmanr), ("kendall", stats.kendalltau):
        ours = [getattr(found, table)["degree"]["betweenness"] for table in (name, f"{name}_p")]
        assert ours == pytest.approx(list(test(a, b)), rel=1e-9)
    # The top four by betweenness are 0, 33, 32 and 2, and by degree the same.
    assert found.migration["by_position"]["betweenness"]["degree"]["A"] == {"A": 1, "B": 0, "C": 0}
    middle = (a > np.median(a)) & (a < np.quantile(a, 0.9))
    low = np.mean(b[middle] <= np.median(b))
    assert found.migration["by_value"]["betweenness"]["degree"]["B"]["C"] == pytest.approx(low)


@pytest.mark.parametrize("edges", [[], [(1, 2)], list(nx.cycle_graph(9).edges)])
def test_a_constant_measure_gives_none(edges):
    found = LiveGraph(edges).compare(["betweenness", "pagerank", "ltr:fading=0.5", "ltr"])
    assert found.spearman["pagerank"]["ltr"] is found.kendall_p["ltr"]["ltr:fading=0.5"] is None
    assert found.summary["pagerank"]["distinct"] == min(len(edges), 1)
    json.dumps(asdict(found), allow_nan=False)


PUBLISHED = {
    "dolphins.gml": {
        "ltr": (16, 0.331), "betweenness": (54, 0.614, 0.724, 0.568),
        "closeness": (43, 0.095, 0.563, 0.412), "degree": (12, 0.325, 0.912, 0.797),
        "pagerank": (60, 0.274, 0.919, 0.776),
    },
    "Wiki-Vote.txt": {
        "ltr_forward": (234, 0.766), "ltr_backward": (250, 0.799), "ltr": (352, 0.749),
    },
    "CA-GrQc.txt": {"ltr": (76, 0.495)},
    "Dining-table_partners.net": {"ltr_forward": (4, 0.128), "ltr_backward": (7, 0.280)},
}  # fmt: skip


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_published_table_is_reproduced(datasets, name):
    file = read((datasets / name).read_bytes(), directed=name.startswith("Wiki") or None)
    graph = LiveGraph(edges_of(file), nodes=file.nodes, directed=file.directed, measures=())
    found = graph.compare(list(PUBLISHED[name]))
    for measure, row in PUBLISHED[name].items():
        ours = [found.summary[measure]["distinct"], found.summary[measure]["gini"]]
        ours += [found.spearman[measure]["ltr"], found.kendall[measure]["ltr"]] if row[2:] else []
        assert ours == pytest.approx(list(row), abs=0.001), measure
