import os
import shutil
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

pytest_plugins = ["tests.servers"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_configure():
    # A shell ignores Ctrl-C in a job that it starts in the background, and children inherit an ignored signal. A signal
    # that has a handler is reset for each child instead.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    # Many containers forbid bytecode files. Each process that a test starts would then compile all that it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False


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


# Between them, these reach every dependency.
_ALSO_ON_THE_LOWEST = (
    "tests/files/test_field.py",
    "tests/cli/test_price.py",
    "tests/cli/test_settings.py",
    "test_lanes_on_small_graphs",
    "test_a_set_that_highs_calls_optimal_may_be_a_unit_short",
    "test_exactly_the_local_result_and_progress_with_both_workers_busy[2]",
    "test_a_graph_travels_in_pieces",
    "test_every_engine_gives_the_result_of_the_files[5.26-options0]",
    "test_keys_as_floats_and_valuations_as_text_through_a_whole_campaign[5.26]",
    "test_a_silent_member_does_not_use_up_the_wait",
    "test_the_driver_has_nothing_to_warn_of",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in _ALSO_ON_THE_LOWEST):
            item.add_marker("lowest")
        # These tests compile most kernels. In one process, they compile each kernel once.
        if item.nodeid.startswith(("tests/pricing/", "tests/runtime/test_without_the_compiler.py")):
            item.add_marker(pytest.mark.xdist_group("kernels"))
