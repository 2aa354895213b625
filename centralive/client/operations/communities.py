"""Reading, watching and rebuilding communities."""

from typing import Unpack

from api_schemas.communities import (
    BridgeList,
    CommunityChange,
    CommunityDetail,
    CommunityList,
    OutlierList,
)
from api_schemas.events import Accepted
from centralive.client.operations.base import GraphBase, page_of
from centralive.client.session import Call
from centralive.client.values import NodeId, follow, id_of
from centralive.client.watching import AsyncWatch, States, WatchOptions


class Communities(GraphBase):
    """They need the setting `communities`. A list is whole unless it is given a `limit`."""

    async def communities(
        self, node: NodeId | None = None, *, limit: int | None = None, offset: int = 0
    ) -> CommunityList:
        """All communities, or those of one node, the largest first."""
        named = None if node is None else id_of(node)
        return await self._read(CommunityList, "/communities", node=named, **page_of(limit, offset))

    async def community(self, community: int) -> CommunityDetail:
        """The community with an id."""
        number = follow(lambda given: int(str(given)), community, "community")
        return await self._read(CommunityDetail, f"/communities/{number}")

    async def bridge_nodes(self, *, limit: int | None = None, offset: int = 0) -> BridgeList:
        """The nodes that are in several communities."""
        return await self._read(BridgeList, "/communities/bridges", **page_of(limit, offset))

    async def outliers(self, *, limit: int | None = None, offset: int = 0) -> OutlierList:
        """The nodes that are in no community."""
        return await self._read(OutlierList, "/communities/outliers", **page_of(limit, offset))

    async def rebuild_communities(self, *, wait: bool = False) -> Accepted:
        """Find the communities from scratch. Those that are much as before keep their ids."""
        call = Call("POST", f"{self._path}/communities/rebuild")
        receipt = await self._session.ask(Accepted, call)
        self._wrote(receipt.version)
        if wait:
            await self.wait(receipt.version)
        return receipt

    def watch_communities(
        self, **options: Unpack[WatchOptions]
    ) -> AsyncWatch[CommunityList | CommunityChange]:
        """A `CommunityList`, and then each `CommunityChange`. A new list follows each reconnect."""
        topic = States[CommunityList | CommunityChange](
            {"snapshot": CommunityList, "community_change": CommunityChange}
        )
        return self._watch("/communities/changes", {}, topic, options)
