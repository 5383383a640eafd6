import pytest

from svneo.database.writers import locking


@pytest.fixture
def small_batches(monkeypatch):
    """Makes a small graph take several transactions."""
    monkeypatch.setattr(locking, "BATCH", 12)
