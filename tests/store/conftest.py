import pytest

from engine.store import selective_store


@pytest.fixture
def eager(monkeypatch):
    """Small models would never be collected."""
    monkeypatch.setattr(selective_store, "FEWEST_BETWEEN_COLLECTIONS", 2)
