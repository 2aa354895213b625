"""Reading and watching scores, ranks, nodes and edges."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload
from urllib.parse import quote

from api_schemas.maps import GraphMap
from api_schemas.notifications import RankChange
from api_schemas.scores import (
    AttributeList,
    EdgeList,
    NodeDetail,
    NodeList,
    RankedEdge,
    RankedNode,
    Ranking,
    ScoreTable,
    Subgraph,
    Versioned,
)
from centralive.client.errors import ConflictError, InvalidRequestError, UnexpectedAnswerError
from centralive.client.operations.base import GraphBase, page_of, warn_of_remarks
from centralive.client.tables import Ids, as_frame, convert_ids, warn_of_integers
from centralive.client.values import (
    NodeId,
    Nodes,
    Time,
    Where,
    conditions_of,
    id_of,
    ids_of,
    listed,
    plain,
    segment,
    time_of,
)
from centralive.client.watching import AsyncWatch, States, WatchOptions

if TYPE_CHECKING:
    import pandas as pd

_PAGE = 10_000
_ATTEMPTS_AT_PAGING = 30


class MeasureParameters(TypedDict, total=False):
    """Each measure takes some of these, as `Client.measures` says."""

    alpha: float
    fading: float
    max_steps: int | None
    probability: float
    runs: int
    seed: int
    personalization: Nodes | Mapping[Any, float]
    """The nodes that PageRank jumps to, or a weight for each."""


class RankOptions(MeasureParameters, total=False):
    """What narrows or changes a ranking."""

    normalized: bool
    """Scale the betweennesses and harmonic to at most 1."""
    nodes: Nodes | None
    """List only these nodes, or the edges at them."""
    search: str | None
    """List only the nodes with this text in their id or label, or the edges at them."""
    where: Where | None
    """Rank the nodes with these attributes among themselves."""
    community: int | None
    """Rank the members of this community among themselves."""
    at: Time | None
    """The ranks at the latest point of the history that is not after this time."""
    attributes: bool
    """Give each item the attributes of its nodes."""


class _BareRanking(Versioned):
    """For `scores`. A model for each item would take several times the time and the memory."""

    items: list[dict[str, Any]]
    note: str | None = None


class Scores(GraphBase):
    """Each answer describes one version of the graph, however long it is."""

    async def ranking(
        self,
        measure: str,
        limit: int | None = 10,
        *,
        offset: int = 0,
        **options: Unpack[RankOptions],
    ) -> Ranking:
        """Nodes or edges by falling score, with the version and any notes. None lists all."""
        path, query = _request(measure, options)
        if limit is not None and limit <= _PAGE:
            return await self._read(Ranking, path, **query, **page_of(limit, offset))
        # Pages spare the rest of a long ranking, but they fit together only while the graph rests.
        if limit is not None and (ranking := await self._in_pages(path, query, limit, offset)):
            return ranking
        try:
            whole = await self._read(Ranking, path, **query, **page_of(None, offset))
        except UnexpectedAnswerError as error:
            if error.field != "all":
                raise
            return await self._from_an_earlier_release(path, query, limit, offset)
        return whole.model_copy(update={"items": whole.items[:limit]})

    @overload
    async def top(  # type: ignore[overload-overlap]
        self,
        measure: Literal["edge_betweenness"],
        k: int | None = 10,
        **options: Unpack[RankOptions],
    ) -> list[RankedEdge]: ...
    @overload
    async def top(
        self, measure: str, k: int | None = 10, **options: Unpack[RankOptions]
    ) -> list[RankedNode]: ...
    async def top(
        self, measure: str, k: int | None = 10, **options: Unpack[RankOptions]
    ) -> list[Any]:
        """The `k` highest nodes or edges, or all if `k` is None. Ties go by id."""
        ranking = await self.ranking(measure, 1 if k == 0 else k, **options)
        warn_of_remarks(ranking)
        return ranking.items[:k]

    async def scores(
        self, measure: str, *, ids: Ids | None = None, **options: Unpack[RankOptions]
    ) -> dict[Any, float]:
        """Every node's score, or under `edge_betweenness` that of every `(source, target)`.

        The service keeps ids as text. `ids=int` gives integers back.
        """
        if options.get("attributes"):
            raise InvalidRequestError(
                "scores has no place for attributes. Use top or to_pandas.", field="attributes"
            )
        path, query = _request(measure, options)
        try:
            answer = await self._read(_BareRanking, path, **query, **page_of(None, 0))
        except UnexpectedAnswerError as error:
            if error.field != "all":
                raise
            paged = await self._from_an_earlier_release(path, query, None, 0)
            answer = _BareRanking.model_validate(paged.model_dump(), extra="ignore")
        warn_of_remarks(answer)
        items = answer.items
        fields = ["source", "target"] if items and "node" not in items[0] else ["node"]
        texts = [item[field] for item in items for field in fields]
        if ids is None:
            warn_of_integers(texts)
        nodes = iter(texts if ids is None else map(convert_ids(texts, ids).__getitem__, texts))
        keys = nodes if len(fields) == 1 else zip(nodes, nodes, strict=True)
        return dict(zip(keys, (item["score"] for item in items), strict=True))

    async def score_table(
        self,
        measures: str | Iterable[str] | None = None,
        *,
        normalized: bool = False,
        attributes: bool = False,
    ) -> ScoreTable:
        """All nodes under some live measures, or under all of them, as columns."""
        return await self._read(
            ScoreTable,
            "/scores",
            measure=None if measures is None else listed(measures, "measures"),
            normalized=normalized or None,
            attributes=attributes or None,
        )

    async def to_pandas(
        self,
        measures: str | Iterable[str] | None = None,
        *,
        ids: Ids | None = None,
        normalized: bool = False,
        attributes: bool = False,
    ) -> "pd.DataFrame":
        """A row for each node, and a column for each live measure or for some of them.

        The service keeps ids as text. To join onto a frame with integer ids, pass `ids=int`.
        """
        table = await self.score_table(measures, normalized=normalized, attributes=attributes)
        warn_of_remarks(table)
        return as_frame(table, ids)

    async def node(self, node: NodeId, *, normalized: bool = False) -> NodeDetail:
        """A node's score and rank under each live measure."""
        path = f"/nodes/{segment(node, 'node')}"
        return await self._read(NodeDetail, path, normalized=normalized or None)

    async def search(self, text: str, *, limit: int = 10) -> NodeList:
        """The nodes whose id or label contains a text. Case is ignored."""
        return await self._read(NodeList, "/nodes", search=text, limit=limit)

    async def attributes(
        self, nodes: Nodes | None = None, *, names: str | Iterable[str] | None = None
    ) -> AttributeList:
        """The attributes of all nodes or of some. `names` picks among the attributes."""
        chosen = None if names is None else listed(names, "names")
        return await self._read(AttributeList, "/attributes", node=ids_of(nodes), name=chosen)

    async def edges(
        self,
        node: NodeId | None = None,
        *,
        limit: int | None = None,
        offset: int = 0,
        attributes: bool = False,
    ) -> EdgeList:
        """All edges, or those at one node."""
        return await self._read(
            EdgeList,
            "/edges",
            node=None if node is None else id_of(node),
            limit=limit,
            offset=offset or None,
            attributes=attributes or None,
        )

    async def subgraph(
        self,
        measure: str | None = None,
        *,
        nodes: Nodes | None = None,
        include: Nodes | None = None,
        leaders: bool = True,
        idle: bool = True,
        attributes: bool = False,
        edge_measure: str | None = None,
        max_nodes: int = 200,
        max_edges: int = 700,
    ) -> Subgraph:
        """A part of the graph to draw: some nodes, the top nodes, and their neighbours.

        `include` adds nodes without their neighbours. `leaders=False` leaves out the top nodes,
        and `idle=False` those of them that have no edge.
        """
        return await self._read(
            Subgraph,
            "/subgraph",
            measure=measure,
            node=ids_of(nodes),
            include=ids_of(include),
            leaders=None if leaders else False,
            idle=None if idle else False,
            attributes=attributes or None,
            edge_measure=edge_measure,
            max_nodes=max_nodes,
            max_edges=max_edges,
        )

    async def map(self, *, max_edges: int | None = None) -> GraphMap:
        """The nodes that have `x` and `y`, and their edges with edge betweenness, as columns."""
        return await self._read(GraphMap, "/map", max_edges=max_edges)

    def watch(
        self,
        measure: str | None = None,
        top: int | None = None,
        *,
        nodes: Nodes | None = None,
        where: Where | None = None,
        **options: Unpack[WatchOptions],
    ) -> AsyncWatch[Ranking | RankChange]:
        """A `Ranking` of the `top` nodes or the named ones, and then each `RankChange`.

        A new `Ranking` follows each reconnect, and replaces all that came before it.
        """
        query = {
            "measure": measure,
            "top": top,
            "node": ids_of(nodes),
            "where": conditions_of(where),
        }
        topic = States[Ranking | RankChange]({"snapshot": Ranking, "rank_change": RankChange})
        return self._watch("/changes", query, topic, options)

    async def _in_pages(
        self, path: str, query: dict[str, Any], limit: int | None, offset: int
    ) -> Ranking | None:
        """None if the graph has changed between two pages."""
        ranking = page = await self._read(Ranking, path, **query, **page_of(_PAGE, offset))
        while len(page.items) == _PAGE and (count := len(ranking.items)) != limit:
            size = _PAGE if limit is None else min(limit - count, _PAGE)
            page = await self._read(Ranking, path, **query, **page_of(size, offset + count))
            if page.version != ranking.version:
                return None
            ranking.items.extend(page.items)
        return ranking

    async def _from_an_earlier_release(
        self, path: str, query: dict[str, Any], limit: int | None, offset: int
    ) -> Ranking:
        for _ in range(_ATTEMPTS_AT_PAGING):
            if ranking := await self._in_pages(path, query, limit, offset):
                return ranking
        raise ConflictError(
            "The graph changes too fast to read its ranking in pages. Upgrade the service, or "
            "export the graph."
        )


def variant_of(measure: str, parameters: Mapping[str, Any]) -> str:
    """A measure with its parameters, as in `ltr:fading=0.5`. The service refuses unknown ones."""
    written = {name: plain(value) for name, value in parameters.items()}
    if (personal := written.pop("personalization", None)) is not None:
        if not isinstance(personal, Mapping):
            personal = dict.fromkeys(listed(personal, "personalization"), 1)
        written["personalization"] = ",".join(
            f"{quote(id_of(node, 'personalization'), safe='')}*{plain(weight)}"
            for node, weight in personal.items()
        )
    return ":".join([measure, *(f"{name}={value}" for name, value in written.items())])


def _request(measure: str, options: RankOptions) -> tuple[str, dict[str, Any]]:
    """The path and the query of a ranking."""
    rest: dict[str, Any] = dict(options)
    query = {
        "normalized": rest.pop("normalized", None) or None,
        "attributes": rest.pop("attributes", None) or None,
        "community": rest.pop("community", None),
        "node": ids_of(rest.pop("nodes", None)),
        "search": rest.pop("search", None),
        "where": conditions_of(rest.pop("where", None)),
        "at": time_of(rest.pop("at", None), "at"),
    }
    return f"/rankings/{segment(variant_of(measure, rest), 'measure')}", query
