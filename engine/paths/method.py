"""The ways in which a graph can get its path totals.

A method is a small value that loads no kernel. So a process that only reads published sums can
use it too, to turn them into totals.
"""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from engine.paths.totals import PathTotals
from engine.runtime.arrays import Arrays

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
    is_exact: ClassVar[bool] = True

    def new_backend(self, context: "Context") -> "PathBackend":
        """A backend that has yet to `compute` or `restore`."""
        backend: PathBackend = resolve_name(self.backend)(self, context)
        return backend

    def totals(self, sums: Arrays, extent: Extent) -> PathTotals:
        """The totals that the sums of a backend stand for."""
        return PathTotals.of(sums, extent.slots, directed=extent.directed)

    def estimate(self, sums: Arrays) -> dict[str, Any] | None:
        """What users are told about the sample behind some sums. None if they are exact."""
        return None


@dataclass(frozen=True, slots=True)
class ExactHops(PathMethod):
    """All pairs count, and a path is as long as it has edges."""

    backend = "engine.paths.hops.backend:HopBackend"
