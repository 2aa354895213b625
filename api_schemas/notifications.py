"""What subscribers are told. The first message is a `snapshot`, shaped like a `Ranking`."""

from api_schemas.base import Answer, Estimated, Version


class Move(Answer):
    """A node whose rank changed, or that entered or left the watched top."""

    node: str
    old_rank: int | None
    """Null if the node did not exist."""
    new_rank: int | None
    """Null if the node no longer exists."""
    score: float | None


class EdgeMove(Answer):
    """The same for an edge."""

    source: str
    target: str
    old_rank: int | None
    new_rank: int | None
    score: float | None


class RankChange(Answer):
    """The difference between what a subscriber was last told and the state at `version`."""

    version: Version
    measure: str
    changes: list[Move | EdgeMove]
    estimate: Estimated = None


class End(Answer):
    """The last message of a subscription that cannot go on."""

    reason: str
