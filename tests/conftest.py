import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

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


@pytest.fixture(scope="module")
def chromium():
    found = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert found, "these tests need Chromium on PATH"
    quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=quiet)
