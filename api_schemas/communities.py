"""Overlapping communities."""

from typing import Literal

from pydantic import Field

from api_schemas.base import Answer, Request, Version, is_unused
from api_schemas.scores import Versioned


class CommunitySettings(Request):
    """How communities are found. `{}` gives the defaults."""

    # An earlier client would refuse the first two fields, so answers omit those not given.
    method: Literal["likelihood", "focs"] | None = Field(default=None, exclude_if=is_unused)
    """The rules. The default is `likelihood`, or `focs` if `overlap` is given."""
    resolution: float | None = Field(default=None, ge=0.01, le=100, exclude_if=is_unused)
    """For `likelihood`: a higher value gives smaller communities. The default is 1."""
    overlap: float | None = Field(default=None, gt=0, le=2, exclude_if=is_unused)
    """For `focs`: two communities merge once their overlap score, from 0 to 2, reaches this.

    The score adds the share of common nodes and the share of common edges, each relative to the
    smaller community. The default is 0.7.
    """
    weights: bool = True
    """Whether the weights of edges are used."""


class Community(Answer):
    """A group of nodes that are densely connected."""

    id: int = Field(examples=[1])
    """It stays as members come and go. In a merge or a split, the largest part keeps it."""
    nodes: list[str] = Field(examples=[["ada", "bob", "cy", "di"]])
    density: float = Field(examples=[1.0])
    """The share of its pairs of nodes that have an edge."""


class CommunityDetail(Community, Versioned):
    """One community."""


class CommunityList(Versioned):
    """Communities, the largest first."""

    total: int
    communities: list[Community]
    outliers: list[str]
    """The nodes that are in no community: the first 10,000 by id."""
    outlier_count: int


class ScoredCommunities(CommunityList):
    """The communities of a file."""

    modularity: float
    nmi: float | None
    """Overlapping normalised mutual information with the known communities, if any were given."""


class Bridge(Answer):
    """A node that is in several communities."""

    node: str
    communities: list[int]


class BridgeList(Versioned):
    """Bridge nodes, those in the most communities first."""

    total: int
    bridges: list[Bridge]


class OutlierList(Versioned):
    """The nodes that are in no community, by id."""

    total: int
    outliers: list[str]


class CommunityEvent(Answer):
    """What became of one community."""

    kind: Literal["born", "grown", "shrunk", "merged", "split", "dissolved"]
    id: int
    nodes: list[str]
    """All of its members now."""
    joined: list[str]
    left: list[str]
    sources: list[int]
    """For `merged`, the communities that it has absorbed. For `split`, the one it came from."""


class CommunityChange(Answer):
    """The difference between what a subscriber was last told and the state at `version`."""

    version: Version
    changes: list[CommunityEvent]
