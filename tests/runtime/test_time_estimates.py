from types import SimpleNamespace

import pytest

import svneo
from svneo.cli import output
from svneo.model.progress import PROVING, silent
from svneo.runtime import time_estimates
from tests.worlds import random_world


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time_estimates, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def play(clock, progress, task, steps):
    for clock.now, done in steps:
        progress(task, done, 1000)


def test_the_time_left_leaves_out_a_slow_start_and_a_timed_task(clock, monkeypatch, capsys):
    monkeypatch.setattr(output, "_SECONDS_BETWEEN_LINES", 0)
    with output.progress_bars() as progress:
        play(clock, progress, "Searching", [(0, 0), (50, 100), (51, 110), (60, 200)])
        play(clock, progress, PROVING, [(60, 100), (70, 200)])
    lines = capsys.readouterr().err.splitlines()
    assert [line for line in lines if "left" in line] == ["Searching: 200 of 1,000, up to 80 s left"]


@pytest.mark.parametrize(("limit", "warnings"), [(60, 1), (200, 0), (None, 0)])
def test_work_far_beyond_the_limit_is_announced_early_and_once(clock, caplog, limit, warnings):
    play(clock, time_estimates.warning_of_overrun(silent, limit), "Searching", [(0, 10), (3, 20), (6, 30)])
    message = (
        "Searching may take 5 min more. time_limit covers only the proof, not reading, searching and counting gains."
    )
    assert caplog.messages == [message] * warnings


def test_pricing_keeps_that_watch(clock, caplog, tmp_path):
    def slowly(*_):
        clock.now += 100

    svneo.price(*random_world(0, users=300, requesters=100).write(tmp_path), progress=slowly)
    assert any(message.startswith("Searching requesters may take") for message in caplog.messages)
