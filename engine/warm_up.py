"""Has every kernel compiled, or loaded from its cache, before it is first needed."""

from engine.core import Core
from engine.events import Change
from engine.workers import Workers


def warm_up() -> None:
    """Run each kernel once. That takes half a minute after an installation, and then a moment."""
    core = Core(directed=False, measures=["betweenness"], workers=Workers(1))
    # A ring is too thin for the lanes, so it takes the searches from single sources as well.
    ring = [str(node) for node in range(300)]
    core.apply(Change("insert", u, v, None) for u, v in zip(ring, ring[1:] + ring[:1], strict=True))
    for change in ("insert", None), ("insert", 2.0), ("delete", None):
        core.apply([Change(change[0], ring[0], ring[150], change[1])])
    core.apply([Change("delete", ring[0], ring[1], None)])
