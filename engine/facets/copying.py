"""Copying and pickling."""

import copy
from dataclasses import replace
from typing import Any, Self

from engine.core import Core
from engine.facets.base import Facet
from engine.monitoring.monitor import Monitor
from engine.runtime.executor import Executor


class Copying(Facet):
    """All three ways go through the state that a checkpoint of the service has.

    The live objects cannot be copied one by one, because they share views of their arrays.
    """

    def copy(self) -> Self:
        """A graph that changes independently. It shares only the caller's node objects."""
        return copy.copy(self)

    def __getstate__(self) -> dict[str, Any]:
        core = self._core
        return vars(self) | {
            "_core": (
                replace(core.snapshot(), scores=core.scores_of_scorers()),
                core.nodes.order(),
            ),
            "_ids": self._ids.copy(),
            "_monitor": self._monitor and self._monitor.snapshot(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        contents, order = state["_core"]
        self._core = Core(contents, Executor(self._threads))
        self._core.nodes.set_order(*order)
        self._ids.follow(self._core.nodes.slots)
        self._monitor = state["_monitor"] and Monitor.restore(self._core, state["_monitor"])
