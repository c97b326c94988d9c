import pytest

from engine.store import selective


@pytest.fixture
def eager(monkeypatch):
    """Small models would never be collected."""
    monkeypatch.setattr(selective, "FEWEST_BETWEEN_COLLECTIONS", 2)
