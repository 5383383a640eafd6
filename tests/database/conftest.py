import pytest

from svneo.database import writing


@pytest.fixture
def small_batches(monkeypatch):
    """Makes a small graph take several transactions."""
    monkeypatch.setattr(writing, "BATCH", 12)
