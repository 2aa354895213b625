"""Notifications that are pushed to a URL."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from api_schemas.base import Answer, Request, Version, is_unused
from api_schemas.communities import CommunityChange, CommunityList
from api_schemas.events import NodeId
from api_schemas.monitoring import AlertList, Conditions
from api_schemas.notifications import RankChange
from api_schemas.scores import Ranking

Topic = Literal["ranks", "communities", "alerts"]
Notification = Ranking | RankChange | CommunityList | CommunityChange | AlertList


class NewWebhook(Request):
    """Where to push, and what to watch."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"url": "https://example.com/ranks", "top": 10}]}
    )

    url: str = Field(max_length=2048)
    """An http or https URL. Private addresses are refused unless the operator allows them."""
    topic: Topic = "ranks"
    """Except with `ranks`, leave out the fields below."""
    measure: str | None = None
    """A live measure. By default the first of the graph's live measures."""
    top: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """How many of the top nodes to watch. By default 10, or none if `nodes` are given."""
    nodes: list[NodeId] = Field(default=[], max_length=10_000)
    where: Conditions | None = None
    """Rank only the nodes with these attributes."""


class DeliveryStatus(Answer):
    """How a webhook is doing."""

    state: Literal["active", "retrying", "paused", "disabled"] = "active"
    """`paused` while the measure is not live or communities are off. `disabled` after a 410."""
    delivered: int = 0
    """How many messages the receiver has acknowledged."""
    delivered_version: Version | None = None
    failures: int = 0
    """Failed attempts at the present message."""
    last_error: str | None = None
    next_attempt: datetime | None = None


class Webhook(Answer):
    """A webhook and its status."""

    id: str
    url: str
    topic: Topic
    measure: str | None
    """Null unless the topic is ranks."""
    top: int
    nodes: list[str]
    where: list[str] = Field(default=[], exclude_if=is_unused)
    status: DeliveryStatus


class CreatedWebhook(Webhook):
    """A new webhook. No later answer includes its secret."""

    secret: str = Field(examples=["whsec_..."])
    """Verifies the messages, with any Standard Webhooks library."""


class WebhookList(Answer):
    """A graph's webhooks."""

    webhooks: list[Webhook]


class WebhookMessage(Answer):
    """The body that a receiver gets."""

    type: Literal["snapshot", "rank_change", "community_change", "alerts"]
    timestamp: datetime
    graph: str
    sequence: int
    """Counts from 1. A message may come twice, and then has the same number and `webhook-id`."""
    data: Notification
