"""The history, rules, alerts and webhooks."""

from typing import Unpack

from api_schemas.monitoring import Alert, AlertList, CreatedRule, History, Movers, Rule, RuleList
from api_schemas.webhooks import CreatedWebhook, Topic, Webhook, WebhookList
from centralive.client.operations.base import GraphBase
from centralive.client.values import Nodes, Time, Where, conditions_of, ids_of, segment, time_of
from centralive.client.watching import Alerts, AsyncWatch, WatchOptions

_PAGE = 10_000


class Monitoring(GraphBase):
    """Times are event times. Answers give them in Unix seconds."""

    async def history(
        self,
        measure: str | None,
        nodes: Nodes,
        *,
        since: Time | None = None,
        until: Time | None = None,
    ) -> History:
        """The score and rank of some nodes at each point. None is the first live measure."""
        span = {"since": time_of(since, "since"), "until": time_of(until, "until")}
        return await self._read(History, "/history", measure=measure, node=ids_of(nodes), **span)

    async def movers(
        self,
        measure: str | None = None,
        since: Time | None = None,
        *,
        until: Time | None = None,
        limit: int = 10,
        where: Where | None = None,
    ) -> Movers:
        """The largest rises and falls from a point of the history to now, or to `until`."""
        return await self._read(
            Movers,
            "/movers",
            measure=measure,
            since=time_of(since, "since"),
            until=time_of(until, "until"),
            limit=limit,
            where=conditions_of(where),
        )

    async def add_rule(
        self,
        measure: str,
        *,
        factor: float | None = None,
        min_change: float | None = None,
        within_seconds: float | None = None,
        above: float | None = None,
        where: Where | None = None,
        nodes: Nodes | None = None,
    ) -> CreatedRule:
        """Raise an alert when a score jumps `within_seconds`, or is `above` a level."""
        fields = {
            "measure": measure,
            "factor": factor,
            "min_change": min_change,
            "within_seconds": within_seconds,
            "above": above,
            "where": conditions_of(where),
            "nodes": ids_of(nodes),
        }
        rule = await self._create(CreatedRule, "/rules", fields)
        self._wrote(rule.version)
        return rule

    async def rules(self) -> list[Rule]:
        """The rules, oldest first."""
        return (await self._get(RuleList, "/rules")).rules

    async def rule(self, rule: Rule | str) -> Rule:
        """One rule."""
        return await self._get(Rule, f"/rules/{_id_in(rule, 'rule')}")

    async def remove_rule(self, rule: Rule | str) -> None:
        """Stop checking a rule. Its alerts stay."""
        await self._delete(f"/rules/{_id_in(rule, 'rule')}")

    async def alerts(self, after: int = 0, *, limit: int | None = None) -> AlertList:
        """The stored alerts whose id is greater than `after`, oldest first. By default all."""
        first = _PAGE if limit is None else min(limit, _PAGE)
        found = await self._read(AlertList, "/alerts", after=after, limit=first)
        items, missed = found.items, found.missed
        while (left := min(limit or found.total, found.total) - len(items)) > 0:
            page = await self._read(
                AlertList, "/alerts", after=items[-1].id, limit=min(left, _PAGE)
            )
            if not page.items:
                break
            items += page.items
            missed += page.missed
        return found.model_copy(update={"items": items, "missed": missed})

    def watch_alerts(
        self, after: int | None = None, **options: Unpack[WatchOptions]
    ) -> AsyncWatch[Alert]:
        """Each new alert, or each `after` an id, exactly once and in order, through any outage."""
        return self._watch("/alerts/changes", {}, Alerts(after), options)

    async def add_webhook(
        self,
        url: str,
        *,
        topic: Topic = "ranks",
        measure: str | None = None,
        top: int | None = None,
        nodes: Nodes | None = None,
        where: Where | None = None,
    ) -> CreatedWebhook:
        """Have changes or alerts pushed to a URL. Only this answer has the `secret`."""
        fields = {
            "url": url,
            "topic": topic,
            "measure": measure,
            "top": top,
            "nodes": ids_of(nodes),
            "where": conditions_of(where),
        }
        if await self._min_version():
            await self.status()  # The route takes no `min_version`.
        given = {name: value for name, value in fields.items() if value is not None}
        return await self._create(CreatedWebhook, "/webhooks", given, timeout=self._session.timeout)

    async def webhooks(self) -> list[Webhook]:
        """The webhooks, each with its status."""
        return (await self._get(WebhookList, "/webhooks")).webhooks

    async def webhook(self, webhook: Webhook | str) -> Webhook:
        """One webhook with its present status."""
        return await self._get(Webhook, f"/webhooks/{_id_in(webhook, 'webhook')}")

    async def remove_webhook(self, webhook: Webhook | str) -> None:
        """Stop pushing to a URL."""
        await self._delete(f"/webhooks/{_id_in(webhook, 'webhook')}")


def _id_in(given: Rule | Webhook | str, field: str) -> str:
    return segment(getattr(given, "id", given), field)
