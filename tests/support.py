"""Helpers that many tests share."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SVNEO_TEST_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are absent; see SVNEO_TEST_DATA")

IS_LONG_RUN = bool(os.environ.get("SVNEO_TEST_LONG"))

SVNEO = [str(Path(sys.executable).with_name("svneo"))]

HOSTILE = "=1+1, \"<script>document.title='run'</script>\" `}) DETACH DELETE n // \x1b[2J [bold]"
"""Text that a spreadsheet, a browser, Neo4j or a terminal could take for a command."""


def how_many(usual, *, long):
    """Return the number of examples to try, which is larger under `make test-long`."""
    return long if IS_LONG_RUN else usual


def cli(*arguments, env=None, input=None):
    """Run a command in this process. The result has `exit_code`, `stdout` and `stderr`."""
    from typer.testing import CliRunner

    from svneo.cli.app import app

    return CliRunner().invoke(app, [str(each) for each in arguments], env=env, input=input, catch_exceptions=False)


def cli_json(*arguments, **options):
    done = cli(*arguments, "--json", **options)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def start_cli(*arguments, env=None):
    """Start a command as a process of its own, for tests that signal it or race it."""
    return subprocess.Popen(
        [*SVNEO, *map(str, arguments)],
        env=os.environ | (env or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, seconds=60):
    """Poll for something that another process brings about. The limit only keeps a failure from hanging."""
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.02)
