import pytest

from engine.store import forgetful


@pytest.fixture
def eager(monkeypatch):
    """Small models would never be collected."""
    monkeypatch.setattr(forgetful, "FEWEST_BETWEEN_COLLECTIONS", 2)
