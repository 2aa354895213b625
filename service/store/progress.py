"""How far an engine has got with a graph."""

from bisect import bisect_left

from pydantic import BaseModel

from api_schemas.base import NO_VERSION, Estimate
from api_schemas.graphs import Computation, Rejection
from api_schemas.monitoring import HistoryStatus
from service.store.stream import Totals


class Progress(BaseModel):
    """A position in the stream, and a summary of the graph at that point. Part of a checkpoint."""

    version: str = NO_VERSION
    entries: int = 0
    """How many entries have been read, since the stream began."""
    totals: Totals = Totals()
    nodes: int = 0
    edges: int = 0
    weighted: bool = False
    estimate: Estimate | None = None
    event_time: float | None = None
    """That of the window."""
    next_expiry: float | None = None
    monitor_time: float | None = None
    """The event time of the history and the rules."""
    history: HistoryStatus | None = None
    alerts: int = 0
    """The id of the last one."""
    follows_clock: bool = True
    """Whether the last event took the time of its arrival. Only then do edges expire when idle."""
    measure_errors: dict[str, str] = {}
    rejected: int = 0
    rejected_before_totals: int = 0
    """What `rejected` was at the last entry that had `totals`."""
    recent_rejections: list[Rejection] = []

    @property
    def status_time(self) -> float | None:
        """The event time as users see it."""
        return self.monitor_time if self.event_time is None and self.history else self.event_time


class ComputationStatus(BaseModel):
    """What an owner reports while a long computation is running."""

    computation: Computation | None = None
    cluster_error: str | None = None


class Histogram(BaseModel):
    """Durations in seconds, counted by the upper bounds in `BUCKETS` and one more for the rest."""

    counts: list[int] = []
    total: float = 0.0

    def observe(self, seconds: float) -> None:
        """Count one duration."""
        self.counts = self.counts or [0] * (len(BUCKETS) + 1)
        self.counts[bisect_left(BUCKETS, seconds)] += 1
        self.total += seconds


BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Activity(BaseModel):
    """What the present owner has done since it took the graph."""

    events: int = 0
    updates: int = 0
    recomputations: int = 0
    checkpoints: int = 0
    cluster_error: str | None = None
    drift: float | None = None
    apply_seconds: Histogram = Histogram()
    visible_seconds: Histogram = Histogram()
