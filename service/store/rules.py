"""A graph's settings as the engine takes them."""

from api_schemas.graphs import GraphSettings
from engine.communities.state import CommunityRules
from engine.paths.sample import Sample


def community_rules(settings: GraphSettings) -> CommunityRules | None:
    """None if communities are off."""
    return CommunityRules(**dict(settings.communities)) if settings.communities else None


def sample_of(settings: GraphSettings) -> Sample | None:
    """None if scores are exact."""
    return Sample.of(settings.sample_rate, settings.sample_seed)
