"""`serve` with kernels that have yet to be compiled."""

import os
import shutil
from pathlib import Path

import pytest

from engine.runtime.kernel_cache import _packages
from tests.support.api import Api
from tests.support.oracles import new_model
from tests.support.processes import COMMAND, environment, eventually, is_gone

pytestmark = pytest.mark.long


def serve_without(lab, *kernels):
    """A service with a copy of the cache that lacks some kernels. An empty one would take long."""
    cache, original = lab.folder / "kernels", os.environ.get("NUMBA_CACHE_DIR")
    for name, package in _packages():
        (cache / name).mkdir(parents=True)
        for file in (Path(original, name) if original else package / "__pycache__").glob("*.nb?"):
            shutil.copy(file, cache / name)
    for kernel in kernels:
        assert [file.unlink() for file in cache.rglob(f"*.{kernel}_*")], kernel
    command = [*COMMAND, "serve", "--port=0"]
    return lab.spawn(command, environment() | {"NUMBA_CACHE_DIR": str(cache)}), cache


def test_scores_are_exact_while_updates_compile_and_then_updates_are_used(lab):
    serve, cache = serve_without(lab, "list_newcomers", "apply_tallies")
    graph = Api(serve.wait_for(r"ready at (\S+)")[1]).graph()
    assert any(cache.rglob("*.list_newcomers_*"))
    edges = ["ab", "bc", "cd", "de"]
    for source, target in edges:
        graph.apply([{"source": source, "target": target}])
    graph.assert_equals(new_model(False, edges))

    serve.wait_for("updates are compiled")
    before = graph.read()["updates"]
    graph.apply([{"source": "a", "target": "d"}])
    assert graph.read()["updates"] == before + 1
    graph.assert_equals(new_model(False, [*edges, "ad"]))


def test_no_compiler_outlives_the_service(lab):
    serve, _ = serve_without(lab, "settle", "read_members")
    serve.wait_for("ready at")
    eventually(lambda: any(each.nice() > os.nice(0) for each in serve.descendants()))
    descendants = serve.descendants()
    assert serve.stop() == 0
    eventually(lambda: all(map(is_gone, descendants)))
