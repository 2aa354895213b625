"""What every backend promises, and the edge ids that they rest on."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

from engine.core import Core
from engine.graph.events import check_events
from engine.paths.method import AllPairs
from engine.paths.sampled_sources import SampledSources
from engine.runtime.executor import Executor
from engine.state import GraphConfig, GraphState
from tests.support.oracles import ALL_MEASURES, new_model, random_event, weighted_edges

NAMES = [str(node) for node in range(60)]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("method", [AllPairs(), SampledSources(0.4)], ids=repr)
def test_a_backend_reports_every_slot_that_changed(directed, method, always_update):
    chance, model, reported = random.Random(1), new_model(directed), []
    core = Core(GraphState(GraphConfig(directed, ALL_MEASURES, method=method)), Executor(1))
    for _ in range(300):
        before = {name: array.copy() for name, array in core.paths.published().items()}
        core.apply(check_events([random_event(chance, model, NAMES, 0.8)]))
        if (changed := core.paths.take_changed()) is not None:
            reported.append(len(changed))
            for name, old in before.items():
                differing = np.flatnonzero(core.paths.published()[name][: len(old)] != old)
                assert set(differing) <= set(changed)
    assert len(reported) > 250
    assert np.mean(reported) < len(NAMES) / 2


def test_a_node_whose_reach_changes_while_its_farness_stays_is_reported(always_update):
    core = Core(GraphState(GraphConfig(directed=True, measures=("closeness",))), Executor(1))
    core.apply(
        check_events([{"source": u, "target": v} for u, v in ["uv", "vw", "ua", "ab", "bw"]])
    )
    for op in "delete", "insert":
        core.paths.take_changed()
        core.apply(check_events([{"op": op, "source": "u", "target": "v"}]))
        assert core.totals_for("closeness").farness_out[core.nodes.slots["u"]] == 6
        assert core.nodes.slots["u"] in core.paths.take_changed()


@pytest.mark.parametrize("directed", [False, True])
def test_an_edge_keeps_its_id_through_changes_and_restarts_and_ids_are_used_again(directed):
    chance, model, known = random.Random(2), new_model(directed), {}
    core = Core(GraphState(GraphConfig(directed)), Executor(1))
    for _ in range(200):
        size = chance.choice([1, 3, 30])
        core.apply(check_events([random_event(chance, model, NAMES, 3) for _ in range(size)]))
        if chance.random() < 0.1:
            core = Core(core.snapshot(), core.executor)
        edges, names = core.graph.edges(), core.nodes.names
        ends = [(names[u], names[v]) for u, v in zip(edges.tails, edges.heads, strict=True)]
        ids = dict(zip(ends, edges.ids.tolist(), strict=True))
        assert all(ids[edge] == known[edge] for edge in ids.keys() & known.keys())
        assert len(set(ids.values())) == len(ids)
        listed = [(*edge, weight) for edge, weight in zip(ends, edges.weights, strict=True)]
        assert weighted_edges(listed, directed) == weighted_edges(
            model.edges(data="weight"), directed
        )
        assert core.summary().weighted == any(weight != 1 for *_, weight in listed)
        known = ids
    assert max(known.values()) < 6 * len(NAMES)


def test_the_service_uses_only_the_public_methods_of_a_core():
    sources = (Path(__file__).parents[2] / "service").rglob("*.py")
    used = {name for path in sources for name in re.findall(r"core\.(\w+)", path.read_text())}
    assert "snapshot" in used
    assert {name for name in used if name.startswith("_") or not hasattr(Core, name)} == set()
