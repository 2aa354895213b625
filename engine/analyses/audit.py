"""Checks live scores against a recomputation, and takes away their rounding error."""

from dataclasses import replace

import numpy as np

from engine.core import Core
from engine.graph.retention import Retention
from engine.measures import find_measure
from engine.runtime.arrays import Arrays
from engine.runtime.executor import Executor


def is_worth_auditing(core: Core) -> bool:
    """Whether any update has touched the scores since they were computed or restored."""
    return core.paths.has_drifted


class Audit:
    """Works on a copy, so the graph can go on changing while `run` runs in another thread."""

    def __init__(self, core: Core) -> None:
        measures = [name for name in core.config.measures if find_measure(name).read]
        state = core.state_for(*measures)
        self._state = replace(state, config=replace(state.config, retention=Retention()))
        self._core = core
        self._audited = core.paths, replace(core.counters)
        self._exact: Arrays = {}

    def run(self, executor: Executor) -> float:
        """Recompute, and return the largest relative error in the live scores."""
        copy, drift = Core(self._state, executor), 0.0
        before = {name: copy.scores(name) for name in copy.config.measures}
        copy.paths.compute()
        for name, old in before.items():
            new = copy.scores(name)
            scale = np.maximum(np.maximum(old, new), np.finfo(float).tiny)
            drift = max(drift, float(np.max(np.abs(old - new) / scale, initial=0.0)))
        self._exact = copy.paths.snapshot()
        return drift

    def correct(self) -> None:
        """After `run`, replace the live sums with the exact ones, unless the edges have changed."""
        if self._audited == (self._core.paths, self._core.counters):
            self._core.paths.restore(self._exact)
