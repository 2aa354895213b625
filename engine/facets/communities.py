"""The methods about communities."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from engine.communities.listing import Community
from engine.communities.state import CommunityRules
from engine.communities.tracker import CommunityTracker
from engine.errors import InvalidParameterError
from engine.facets.base import Facet, gives_nodes, takes_nodes
from engine.graph.values import Node

if TYPE_CHECKING:
    from engine.communities.quality import CommunityScore


class Communities(Facet):
    """They need the setting `communities`."""

    @gives_nodes
    def communities(self, node: Hashable = None) -> list[Community]:
        """All communities, or those of one node, the largest first."""
        listing, nodes = self._tracker().listing(), self._core.nodes
        ids = listing.ids if node is None else listing.ids_at(nodes.slot_of(self._ids.of(node)))
        return [listing[each] for each in ids]

    @gives_nodes
    def outliers(self) -> list[Node]:
        """The nodes that are in no community."""
        return self._tracker().listing().outliers.copy()

    @gives_nodes
    def bridge_nodes(self) -> dict[Node, list[int]]:
        """The nodes that are in several communities, with the ids of those."""
        listing, names = self._tracker().listing(), self._core.nodes.names
        return {str(names[slot]): listing.ids_at(slot) for slot in listing.bridges}

    def set_communities(self, setting: Mapping[str, object] | None) -> None:
        """Change the setting `communities`. Under a new one they are found from scratch."""
        rules = None if setting is None else CommunityRules.of(setting)
        self._core.configure(replace(self._core.config, communities=rules))

    def rebuild_communities(self) -> None:
        """Find the communities from scratch. Those that are much as before keep their ids."""
        self._tracker().rebuild()

    @takes_nodes
    def score_communities(
        self, known: Iterable[Iterable[Hashable]] | None = None
    ) -> "CommunityScore":
        """The communities' modularity, and their overlapping NMI with some that are known."""
        from engine.communities.quality import score  # noqa: PLC0415  # scipy takes a moment.

        if isinstance(known, Mapping):
            raise InvalidParameterError(
                "known is a dict, which iterates as its keys. Pass a list of lists of nodes."
            )
        tracker, nodes = self._tracker(), self._core.nodes
        truth = None if known is None else [nodes.slots_of(self._ids.of_group(x)) for x in known]
        weighted = tracker.rules.weights
        return score(self._core.graph, len(nodes), tracker.listing(), truth, weighted=weighted)

    def _tracker(self) -> CommunityTracker:
        if self._core.communities is None:
            raise InvalidParameterError(
                "This graph keeps no communities. Create it with communities={}, or call "
                "set_communities({})."
            )
        return self._core.communities
