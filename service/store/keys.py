"""The names of keys and channels. docs/storage.md says what each holds."""

import re

from api_schemas.base import GRAPH_NAME_PATTERN, GRAPH_NAME_RULE, show
from service.errors import InvalidError

GRAPHS = "centralive:graphs"
ENGINES = "centralive:engines"
JOBS = "centralive:analyses"
QUESTIONS = "centralive:questions"

PUBLISHED_CHANNEL = "centralive:published"
"""Carries the name of a graph that has something new to read, and the version if it has one."""

CATALOG_CHANNEL = "centralive:catalog"
"""Carries the name of a graph that was created, deleted or let go by its engine."""

CONFIRMING_CHANNEL = "centralive:confirming"
"""Nobody listens. A replica that has a message of it has all writes before that message."""


def scratch_prefix(name: str) -> str:
    """Where one backup or restore keeps its own keys."""
    return f"centralive:scratch:{name}:"


class GraphKeys:
    """The keys of one graph. Its name is checked here, so it cannot reach another graph's keys."""

    def __init__(self, name: str) -> None:
        if not re.fullmatch(GRAPH_NAME_PATTERN, name):
            raise InvalidError(f"graph is {show(name)}. {GRAPH_NAME_RULE}", field="graph")
        self.prefix = f"centralive:{{{name}}}:"
        self.record = self.prefix + "graph"
        self.events = self.prefix + "events"
        self.lease = self.prefix + "lease"
        self.lease_steps = self.prefix + "lease:steps"
        self.published = self.prefix + "published"
        self.topology = self.prefix + "topology"
        self.scores = self.prefix + "scores"
        self.checkpoints = self.prefix + "checkpoints"
        self.webhooks = self.prefix + "webhooks"
        self.history = self.prefix + "history"
        self.runs = self.prefix + "runs"
        self.rules = self.prefix + "rules"
        self.firing = self.prefix + "firing"
        self.alerts = self.prefix + "alerts"
        self.answers = self.prefix + "answer"
        self.kafka = self.prefix + "kafka"
        self.kafka_consumers = self.prefix + "consumers"

    def lasting(self) -> list[str]:
        """The keys that go when the graph is deleted. Its uploads go too, and all others expire."""
        return [
            self.record,
            self.events,
            self.lease,
            self.lease_steps,
            self.published,
            self.topology,
            self.scores,
            self.next_log(self.topology),
            self.next_log(self.scores),
            self.checkpoints,
            self.webhooks,
            self.history,
            self.runs,
            self.rules,
            self.firing,
            self.alerts,
            self.kafka,
            self.kafka_consumers,
        ]

    def is_derived(self, key: str) -> bool:
        """Whether a key holds only what running engines make again. A backup leaves it out."""
        kind, *rest = key.removeprefix(self.prefix).split(":")
        is_claim = kind == "analysis" and rest[-1:] == ["claim"]
        derived = "lease", "published", "topology", "scores", "answer", "claim", "consumers"
        return is_claim or kind in derived

    @staticmethod
    def next_log(key: str) -> str:
        """Where a large log is put together before it replaces the present one."""
        return f"{key}:next"

    def receipt(self, digest: str) -> str:
        """Where the outcome of a request with an idempotency key is remembered."""
        return f"{self.prefix}receipt:{digest}"

    def upload(self, upload: str) -> str:
        """Where the pieces of a large batch are kept."""
        return f"{self.prefix}upload:{upload}"

    def job(self, job: str) -> str:
        """Where an analysis is kept. Whoever runs it holds this key with `:claim` added."""
        return f"{self.prefix}analysis:{job}"

    def answer(self, measure: str) -> str:
        """Where the scores of a measure that is not live are kept."""
        return f"{self.prefix}answer:{measure}"

    def claim(self, measure: str) -> str:
        """What an engine holds while it computes such scores."""
        return f"{self.prefix}claim:{measure}"
