"""No engine runs in these tests. The file meets the Compose schema, and a script stands in for the `docker` command."""

import re
import socket
import subprocess
import sys

import pytest
import yaml

import svneo
from svneo.server.docker import COMPOSE_FILE
from svneo.server.releases import LONG_TERM
from svneo.server.state import State, write_state
from tests.support import cli, cli_json, free_port

_DOCKER = """#!/bin/sh
echo "$*" >> "$SVNEO_HOME/calls"
case "$*" in
  *" up "*) export -p > "$SVNEO_HOME/variables"
            [ -e "$SVNEO_HOME/broken" ] && { echo "container is unhealthy" >&2; exit 1; }
            : > "$SVNEO_HOME/running";;
  *" ps "*) [ -e "$SVNEO_HOME/running" ] && echo 0123abcd;;
  *" stop") /bin/rm "$SVNEO_HOME/running";;
esac
exit 0
"""


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "docker").write_text(_DOCKER)
    (tmp_path / "docker").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SVNEO_HOME", str(tmp_path))
    monkeypatch.setattr("svneo.server.probe.answers", lambda _: True)
    return svneo.LocalServer()


def test_the_file_meets_the_compose_schema():
    check = sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE_FILE
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_container_keeps_to_loopback_and_reports_nothing():
    service = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]
    assert [port.partition(":")[0] for port in service["ports"]] == ["127.0.0.1"] * 2
    assert service["environment"]["NEO4J_dbms_usage__report_enabled"] == "false"
    assert service["environment"]["NEO4J_client_allow__telemetry"] == "false"


def test_an_engine_that_answers_is_used_and_gets_the_password_in_its_environment(server):
    status = server.up(bolt_port=free_port(), http_port=free_port())
    assert (status.running, status.runtime) == (True, "docker")
    assert server.up() == status
    assert not server.down().running
    calls, variables = ((server.home / name).read_text() for name in ("calls", "variables"))
    assert calls.count(" up ") == 1
    assert status.password in variables
    assert status.password not in calls
    for name in re.findall(r"(?<!\$)\$\{(\w+)", COMPOSE_FILE.read_text()):
        assert f"{name}=" in variables


def test_a_failed_start_gives_dockers_reason(server):
    (server.home / "broken").touch()
    with pytest.raises(svneo.SvneoError, match=r"container is unhealthy.*with_=.java."):
        server.up(bolt_port=free_port(), http_port=free_port())


def test_the_image_is_the_patch_that_the_tests_run_and_is_healthy_without_gds():
    service = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]
    assert service["image"] == f"neo4j:{LONG_TERM.version}-community"
    assert "gds" not in service["healthcheck"]["test"][1]


def test_a_firewall_that_drops_packets_does_not_hold_up_the_start(tmp_path):
    """A script with the image's own call of wget stands for its entry point, and a full queue for the firewall."""
    service = yaml.safe_load(COMPOSE_FILE.read_text())["services"]["neo4j"]
    with socket.create_server(("127.0.0.1", 0), backlog=0) as full, socket.create_connection(full.getsockname()):
        url = f"http://127.0.0.1:{full.getsockname()[1]}/versions.json"
        script = tmp_path / "entrypoint.sh"
        script.write_text(f'#!/bin/bash -eu\nwget --no-proxy --timeout 300 --tries 30 -O - {url} || echo "starts $1"\n')
        script.chmod(0o755)
        shell = [word.replace("$$", "$") for word in service["entrypoint"][3:-1]]
        done = subprocess.run([*shell, script, *service["command"]], capture_output=True, text=True, timeout=120)
    assert (done.stdout, "timed out" in done.stderr) == ("starts neo4j\n", True)


def test_status_says_when_gds_is_missing(any_database, tmp_path, monkeypatch):
    """A real server stands where the container would."""
    (tmp_path / "docker").write_text(_DOCKER)
    (tmp_path / "docker").chmod(0o755)
    (tmp_path / "running").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("SVNEO_HOME", str(tmp_path))
    port = int(any_database.uri.rpartition(":")[2])
    write_state(tmp_path, State(runtime="docker", bolt_port=port, password=any_database.password))
    has_gds = any_database.version.startswith("5.")
    assert cli_json("db", "status")["gds"] is has_gds
    assert ("GDS       missing" in cli("db", "status").stdout) is not has_gds
