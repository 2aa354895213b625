"""A graph's settings and rules as the engine takes them."""

from api_schemas.graphs import GraphSettings
from api_schemas.monitoring import Rule
from engine.communities.state import CommunityRules
from engine.graph.metric import Metric
from engine.graph.retention import Retention
from engine.monitoring.history import Schedule
from engine.monitoring.rules import Rule as CheckedRule
from engine.paths.method import PathMethod
from engine.paths.sampled_sources import choose_method
from engine.state import GraphConfig


def metric_of(settings: GraphSettings) -> Metric:
    """How long the graph's paths are. Raises an `EngineError` if the settings do not agree."""
    return Metric.of(settings.distance, settings.length_resolution, settings.cutoff)


def method_of(settings: GraphSettings) -> PathMethod:
    """How the graph gets its path totals."""
    return choose_method(
        metric_of(settings), settings.sample_rate, settings.sample_seed, settings.sample_pairs
    )


def schedule_of(settings: GraphSettings) -> Schedule | None:
    """When the graph's scores are recorded, if they are."""
    return Schedule.of(dict(settings.history)) if settings.history else None


def community_rules_of(settings: GraphSettings) -> CommunityRules | None:
    """How the graph finds communities. Older settings all have `overlap`, so they mean FOCS."""
    return CommunityRules.of(settings.communities.model_dump()) if settings.communities else None


def config_of(settings: GraphSettings) -> GraphConfig:
    """The settings that the engine needs."""
    return GraphConfig(
        directed=settings.directed,
        measures=tuple(settings.measures),
        parameters=settings.parameters,
        method=method_of(settings),
        retention=Retention.of(settings.window_seconds, settings.repeats, settings.expire_nodes),
        communities=community_rules_of(settings),
    )


def rule_of(rule: Rule) -> CheckedRule:
    """A stored rule as the engine takes it."""
    return CheckedRule.of(rule.id, rule.model_dump(exclude={"id"}))
