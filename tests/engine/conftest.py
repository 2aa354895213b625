import pytest

from engine.paths.costs import Costs


@pytest.fixture
def always_update(monkeypatch):
    """Small graphs would often be recomputed, and the update would go untested."""
    monkeypatch.setattr(Costs, "prefers_recompute", lambda *_: False)
