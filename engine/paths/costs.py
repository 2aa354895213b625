"""Chooses between updating edge by edge and recomputing.

Costs come from the steps that the kernels count, not from a clock, so the same events always take
the same way. Each backend has its own unit of cost.
"""

from abc import ABC, abstractmethod

from engine.paths.totals import PathTotals

_MEMORY = 256
"""How many updates the mean cost looks back."""

_PRIOR_SAMPLES = 3
"""The guess for a new graph counts as this many updates, so one costly update decides nothing."""

_FADING = 0.9
"""Each recomputation weakens what is known about updates, or a bad run would never be retried."""


class Costs(ABC):
    """What each way has cost on one graph lately."""

    def __init__(self) -> None:
        self._searched = 0.0
        self._samples = 0.0

    @abstractmethod
    def note_totals(self, totals: PathTotals) -> None:
        """The backend works on these totals from now on."""

    @abstractmethod
    def _recompute_cost(self) -> float:
        """An estimate, for the graph as it is."""

    @abstractmethod
    def _least_update_cost(self) -> float:
        """What an update costs besides its searches."""

    @abstractmethod
    def _guessed_share(self) -> float:
        """The searches of an update as a share of a recomputation, until some have been seen."""

    def note_recompute(self, steps: int) -> None:
        """Record a recomputation."""
        self._forget(_FADING)

    def note_update(self, searched: float) -> float:
        """Record what the searches of an update cost, and return the cost of all of it."""
        self._forget(min(_MEMORY / (self._samples + 1), 1))
        self._searched += searched
        self._samples += 1
        return searched + self._least_update_cost()

    def prefers_recompute(self, remaining: int, spent: float) -> bool:
        """Whether to give up on a batch that has cost `spent` and has `remaining` edges to go."""
        if remaining == 1:
            return False
        recompute, least = self._recompute_cost(), self._least_update_cost()
        guess = max(least / 2, recompute * self._guessed_share())
        update = least + (self._searched + _PRIOR_SAMPLES * guess) / (
            self._samples + _PRIOR_SAMPLES
        )
        # The second test bounds the loss on a batch whose edges cost far more than usual.
        return remaining * update > recompute or spent > 1.2 * recompute

    def _forget(self, kept: float) -> None:
        self._searched *= kept
        self._samples *= kept
