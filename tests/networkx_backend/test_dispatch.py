"""The backend as networkx finds it: by the entry points of pyproject.toml, in a new interpreter."""

import json
import os
import re
import subprocess
import sys
import textwrap
import tomllib
from pathlib import Path

import networkx as nx
import pytest

from centralive.networkx_backend import FUNCTIONS

ROOT = Path(__file__).parents[2]


@pytest.fixture
def python(tmp_path):
    """Runs Python with the entry points of this checkout, whichever one is installed."""
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]
    folder = tmp_path / "centralive-0.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: centralive\nVersion: 0\n")
    (folder / "entry_points.txt").write_text(
        "".join(f"[{name}]\ncentralive = {group['centralive']}\n" for name, group in groups.items())
    )

    def run(*arguments, **variables):
        path = os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])
        result = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | variables | {"PYTHONPATH": path},
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    return run


def script(source):
    return "-W", "error", "-c", textwrap.dedent(source)


def test_importing_networkx_and_small_calls_load_no_engine(python):
    source = """
        import sys
        before = set(sys.modules)
        import networkx as nx
        print(*set(sys.modules) - before)
        assert "centralive" in nx.betweenness_centrality.backends
        assert "centralive : " in nx.harmonic_centrality.__doc__
        nx.betweenness_centrality(nx.karate_club_graph(), weight="weight")
        nx.closeness_centrality(nx.path_graph(100))
        assert "centralive.networkx_backend.interface" in sys.modules
        assert not {"numpy", "numba"} & set(sys.modules)
    """
    modules = python(*script(source), NETWORKX_BACKEND_PRIORITY="centralive").split()
    others = {x for x in modules if x.split(".")[0] not in {*sys.stdlib_module_names, "networkx"}}
    assert "centralive.networkx_backend" in others
    light = {"centralive", "centralive.networkx_backend", "engine", "engine.errors"}
    assert {name for name in others if not name.startswith("_")} <= light


@pytest.mark.long
def test_a_named_backend_sees_every_change_and_leaves_the_graph_as_it_was(python):
    source = """
        import pickle, networkx as nx, pytest
        graph = nx.cycle_graph(5)
        view = graph.subgraph(range(4))
        for change in "pass", "graph[0][1]['w'] = 9", "graph.add_edge(0, 2)":
            exec(change)
            for each in graph, view:
                ours = nx.betweenness_centrality(each, weight="w", backend="centralive")
                assert ours == pytest.approx(nx.betweenness_centrality(each, weight="w"))
        assert b"centralive" not in pickle.dumps(graph)
        ours = nx.edge_betweenness_centrality(graph, 2, seed=7, backend="centralive")
        assert ours == pytest.approx(nx.edge_betweenness_centrality(graph, 2, seed=7))
        graph[0][1]["w"] = 0
        with pytest.raises(NotImplementedError):
            nx.closeness_centrality(graph, distance="w", backend="centralive")
    """
    python(*script(source))


@pytest.mark.long
def test_with_priority_it_takes_the_calls_that_gain_and_leaves_the_rest(python):
    source = """
        import networkx as nx
        from centralive.networkx_backend import interface
        taken, ours = [], interface.closeness_centrality
        interface.closeness_centrality = lambda *args: taken.append(1) or ours(*args)

        def is_taken(*args, **kwargs):
            taken.clear()
            nx.closeness_centrality(*args, **kwargs)
            return bool(taken)

        ring = nx.cycle_graph(200)
        loop = [is_taken(ring) for _ in range(40)]
        assert not loop[0] and loop[-1] and loop == sorted(loop)
        assert not is_taken(nx.path_graph(9))
        assert not is_taken(ring, 0)
        assert is_taken(ring, distance="w")
        ring[0][1]["w"] = 0
        assert not is_taken(ring, distance="w")
    """
    python(*script(source), NETWORKX_BACKEND_PRIORITY="centralive")


@pytest.mark.long
def test_the_examples_of_the_manual_print_what_they_say(python):
    page = (ROOT / "docs/networkx.md").read_text()
    source = "".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S))
    assert python(*script(source)).splitlines() == re.findall(r"^# (.*)", source, re.M)


@pytest.mark.long
def test_networkx_passes_its_own_centrality_tests_on_the_backend(python, tmp_path):
    package = Path(nx.__file__).parent
    (tmp_path / "pytest.ini").touch()
    python(
        *("-m", "pytest", "-q", "-c", "pytest.ini", "--rootdir", package, "--confcutdir", package),
        *("-p", "tests.support.networkx_plugin", "-p", "no:cacheprovider"),
        package / "algorithms/centrality/tests",
        NETWORKX_TEST_BACKEND="centralive",
        NETWORKX_FALLBACK_TO_NX="1",
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
    )
    counts = json.loads((tmp_path / "counts.json").read_text())
    print(counts)
    # A call that we decline falls back to networkx, and would pass without us.
    assert counts["on_backend"] >= 100
    assert all(counts["calls"][name] >= 10 for name in FUNCTIONS)
