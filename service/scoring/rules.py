"""A graph's settings as the engine takes them."""

from api_schemas.graphs import GraphSettings
from engine.communities.state import CommunityRules
from engine.graph.metric import Metric
from engine.paths.method import PathMethod
from engine.paths.sampled_sources import choose_method
from engine.state import GraphConfig


def metric_of(settings: GraphSettings) -> Metric:
    """How long the graph's paths are. Raises an `EngineError` if the settings do not agree."""
    return Metric.of(settings.distance, settings.length_resolution, settings.cutoff)


def method_of(settings: GraphSettings) -> PathMethod:
    """How the graph gets its path totals."""
    return choose_method(metric_of(settings), settings.sample_rate, settings.sample_seed)


def config_of(settings: GraphSettings) -> GraphConfig:
    """The settings that the engine needs."""
    return GraphConfig(
        directed=settings.directed,
        measures=tuple(settings.measures),
        parameters=settings.parameters,
        method=method_of(settings),
        window_seconds=settings.window_seconds,
        communities=CommunityRules(**dict(settings.communities)) if settings.communities else None,
    )
