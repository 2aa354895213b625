"""The ways in which a graph can get its path totals.

A method is a small value that loads no kernel. So a process that only reads published sums can
use it too, to turn them into totals.
"""

from dataclasses import dataclass, field, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from engine.graph.metric import Metric
from engine.paths.totals import KeptSums, PathTotals
from engine.runtime.arrays import Arrays, Floats

if TYPE_CHECKING:
    from engine.paths.backend import Context, PathBackend


class Extent(NamedTuple):
    """What a method has to know about the graph that some sums belong to."""

    slots: int
    nodes: int
    directed: bool


@dataclass(frozen=True, slots=True)
class PathMethod:
    """Equal methods give equal sums. A change of method means computing them from scratch."""

    backend: ClassVar[str]
    """`module:Class`. It is only named here, because importing it loads numba."""
    general_backend: ClassVar[str | None] = None
    """The one for lengths, a cutoff and scores on edges, if `backend` cannot do those."""
    is_exact: ClassVar[bool] = True

    metric: Metric = field(default_factory=Metric, kw_only=True)

    @property
    def sums_are_totals(self) -> bool:
        """Whether `totals` would change nothing."""
        return self.is_exact and self.metric.step == 1

    def new_backend(self, context: "Context") -> "PathBackend":
        """A backend that has yet to `compute` or `restore`."""
        backend: PathBackend = resolve_name(self._backend_for(context.kept))(self, context)
        return backend

    def totals(self, sums: Arrays, extent: Extent) -> PathTotals:
        """The totals that the sums of a backend stand for. Those count lengths in steps."""
        edges, step = len(sums.get("edge_betweenness", ())), self.metric.step
        found = PathTotals.of(sums, extent.slots, directed=extent.directed, edges=edges)
        if step == 1:
            return found
        farness: dict[str, Any] = {
            name: getattr(found, name) * step for name in ("farness_out", "farness_in")
        }
        return replace(found, harmonic=found.harmonic / step, **farness)

    def interval(self, measure: str, sums: Arrays, extent: Extent) -> tuple[Floats, Floats] | None:
        """The lower and upper 95 % bounds of each score of a measure, if the method knows any."""
        return None

    def estimate(self, sums: Arrays) -> dict[str, Any] | None:
        """What users are told about the sample behind some sums. None if they are exact."""
        return None

    def _backend_for(self, kept: KeptSums) -> str:
        is_plain = self.metric.is_plain and not kept.edge_betweenness
        return self.backend if is_plain else self.general_backend or self.backend


@dataclass(frozen=True, slots=True)
class AllPairs(PathMethod):
    """The exact totals."""

    backend = "engine.paths.hops.backend:HopBackend"
    general_backend = "engine.paths.lengths.backend:LengthBackend"


def with_distances_scaled(totals: PathTotals, factor: Any) -> PathTotals:
    """Scale reach and farness up from a sample of sources. They are then no whole numbers."""
    names = "reach_out", "farness_out", "reach_in", "farness_in"
    return replace(totals, **{name: getattr(totals, name) * factor for name in names})
