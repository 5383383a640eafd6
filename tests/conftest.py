import os

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.servers"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _away_from_the_developers_servers(monkeypatch, tmp_path_factory):
    for name in list(os.environ):
        if name.startswith(("NEO4J_", "SVNEO_")) and not name.startswith("SVNEO_TEST_"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SVNEO_HOME", str(tmp_path_factory.getbasetemp() / "no-server"))
