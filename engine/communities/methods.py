"""The two methods behind one interface. Each calls its kernels on the arrays of one cover."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from engine.communities.cover import NOBODY, ROWS_USED, WEAR
from engine.communities.focs import find_communities, follow_edge
from engine.communities.likelihood import homes as layout
from engine.communities.likelihood.events import change_strength, gather, settle
from engine.communities.likelihood.strengths import reweigh
from engine.communities.memory import CoverMemory
from engine.communities.state import CommunityRules, Groups, Method
from engine.runtime.arrays import Arrays, Indices, Integers


class CommunityMethod(ABC):
    """Works on a new cover, for which either `find` or `adopt` is called first."""

    rescales_weights: ClassVar[bool] = False

    def __init__(self, rules: CommunityRules, memory: CoverMemory) -> None:
        self._rules = rules
        self._cover, self._work, self._directed = memory.cover, memory.work, memory.directed

    @abstractmethod
    def find(self, nodes: Indices, former: Groups) -> None:
        """Find the communities from scratch. They inherit the ids of similar `former` ones."""

    @abstractmethod
    def change(self, u: int, v: int, weight: float, *, adapting: bool) -> None:
        """Change an edge as `change_edge` does. Unless `adapting`, a run from scratch follows."""

    @abstractmethod
    def notes(self, rows: Integers, nodes: Indices) -> Arrays:
        """What `adopt` needs, in a cover with these communities and nodes in this order."""

    @abstractmethod
    def adopt(self, notes: Arrays) -> None:
        """Carry on with the communities that have been read into the cover."""


class Focs(CommunityMethod):
    """FOCS and AFOCS."""

    def find(self, nodes: Indices, former: Groups) -> None:
        """Run FOCS."""
        find_communities(self._cover, self._work, self._rules.overlap, nodes, former)

    def change(self, u: int, v: int, weight: float, *, adapting: bool) -> None:
        """Run AFOCS."""
        overlap = self._rules.overlap
        follow_edge(self._cover, self._work, (u, v, weight), self._directed, overlap, adapting)

    def notes(self, rows: Integers, nodes: Indices) -> Arrays:
        """The wear of each community."""
        return {"wear": self._cover.table[rows, WEAR]}

    def adopt(self, notes: Arrays) -> None:
        """Take the wear back."""
        self._cover.table[: len(notes["wear"]), WEAR] = notes["wear"]


class Likelihood(CommunityMethod):
    """Homes and guests that are tested against a null model."""

    rescales_weights = True

    def __init__(self, rules: CommunityRules, memory: CoverMemory) -> None:
        super().__init__(rules, memory)
        self._homes = layout.new_homes(memory.cover, rules.resolution)

    def find(self, nodes: Indices, former: Groups) -> None:
        """Divide the graph, and then its parts."""
        gather(self._cover, self._work, self._homes, former, self._directed)
        settle(self._cover, self._work, self._homes, True)

    def change(self, u: int, v: int, weight: float, *, adapting: bool) -> None:
        """Let the nodes and groups near the edge choose again."""
        cover, work, homes = self._cover, self._work, self._homes
        if change_strength(cover, work, homes, u, v, weight, self._directed) and adapting:
            settle(cover, work, homes, False)

    def notes(self, rows: Integers, nodes: Indices) -> Arrays:
        """Each node's home as a position in `rows`, and whatever else the edges do not tell."""
        homes = self._homes
        groups, position = homes.group_of[rows], np.full(len(homes.home), NOBODY)
        hosted = np.flatnonzero(groups != layout.CIRCLE)
        position[groups[hosted]] = hosted
        nodes = nodes[nodes < len(homes.home)]  # The newest ones may have no place here yet.
        return {
            "homes": position[homes.home[nodes]],
            "covered": homes.covered[nodes],
            "wear": homes.groups[groups[hosted], layout.WEAR :],
            "unit": homes.totals[[layout.LOG_UNIT, layout.UNIT_AGE]],
        }

    def adopt(self, notes: Arrays) -> None:
        """Number the groups in the order of their communities. A node without edges is alone."""
        homes, saved = self._homes, notes["homes"]
        hosted, groups = np.unique(saved[saved != NOBODY], return_inverse=True)
        is_placed = np.zeros(len(homes.home), np.bool_)
        is_placed[: len(saved)] = saved != NOBODY
        homes.home[is_placed] = groups
        homes.home[~is_placed] = len(hosted) + np.arange(len(is_placed) - len(groups))
        homes.group_of[: self._cover.counters[ROWS_USED]] = layout.CIRCLE
        homes.row_of[: len(hosted)], homes.group_of[hosted] = hosted, np.arange(len(hosted))
        homes.groups[: len(hosted), layout.WEAR :] = notes["wear"]
        homes.covered[: len(saved)] = notes["covered"]
        homes.counters[layout.COVERED] = homes.covered.astype(np.int64).sum()
        homes.totals[[layout.LOG_UNIT, layout.UNIT_AGE]] = notes["unit"]
        homes.counters[layout.MEMBERSHIPS] = self._cover.joined.sum()
        reweigh(self._cover, homes, self._directed)


METHODS: dict[Method, type[CommunityMethod]] = {"likelihood": Likelihood, "focs": Focs}
