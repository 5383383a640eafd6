"""`svneo db` on the Java path, with a real server."""

import json
import os
import shutil
import signal
import socket
import stat
import subprocess
import sys

import psutil
import pytest

import svneo
from svneo.server import javas
from svneo.server.java import JavaServer
from svneo.server.state import State, read_state, write_state
from tests.servers import javas_of, query
from tests.support import cli, cli_json, free_port, start_cli, wait_until


def up(**ports):
    ports = {"bolt": free_port(), "http": free_port()} | ports
    return "db", "up", "--heap", "512m", *(f"--{name}-port={port}" for name, port in ports.items())


def test_the_life_of_a_server(home):
    assert cli_json("db", "down")["running"] is False
    command, seen = up(), set()
    racers = [start_cli(*command, "--json") for _ in range(2)]

    def watch():
        seen.update(word for each in psutil.process_iter(["cmdline"]) for word in each.info["cmdline"] or ())
        return all(racer.poll() is not None for racer in racers)

    wait_until(watch, 600)
    outputs = [racer.communicate() for racer in racers]
    assert [racer.returncode for racer in racers] == [0, 0], outputs
    status, password = cli_json("db", "status"), svneo.LocalServer().status().password
    assert [json.loads(out) for out, _ in outputs] == [status, status]
    assert (status["running"], status["runtime"], status["username"]) == (True, "java", "neo4j")
    assert status["gds"] is True
    [server] = javas_of(home)

    assert password not in str([seen, outputs, cli("db", "status").stdout, svneo.LocalServer().status()])
    assert password in cli("db", "status", "--show-password").stdout
    assert [stat.S_IMODE((home / name).stat().st_mode) for name in ("server.json", "neo4j")] == [0o600, 0o700]
    listening = {each.laddr for each in server.net_connections() if each.status == psutil.CONN_LISTEN}
    assert {ip.removeprefix("::ffff:") for ip, _ in listening} == {"127.0.0.1"}
    reporting = "SHOW SETTINGS 'dbms.usage_report.enabled', 'client.allow_telemetry' YIELD value RETURN collect(value)"
    assert query(reporting) == ["false", "false"]
    assert query("CREATE (:User {id: 7}) RETURN gds.version()").startswith("2.13")

    assert cli_json("db", "up") == status
    moved = cli(*up())
    assert (moved.exit_code, "svneo db down" in moved.stderr) == (2, True)
    assert javas_of(home) == [server]

    assert cli_json("db", "down") == status | {"running": False, "gds": None}
    assert not javas_of(home)
    # After a crash, the pid file stays, and its id may pass to any process.
    (home / "neo4j.pid").write_text(str(os.getpid()))
    assert cli_json("db", "up") == status
    assert cli_json("visibility", 7, "--engine", "cypher") == [{"user": 7, "visibility": 0}]


def test_ctrl_c_while_it_starts_leaves_nothing_running(home):
    # With a system database in sight, no time goes on setting a password.
    (home / "neo4j" / "data" / "databases" / "system").mkdir(parents=True)
    starting = start_cli(*up())
    wait_until(lambda: javas_of(home) or starting.poll() is not None, 600)
    starting.send_signal(signal.SIGINT)
    _, errors = starting.communicate()
    assert (starting.returncode, errors.splitlines()[-1]) == (130, "Interrupted.")
    assert not javas_of(home)


def test_a_server_that_dies_as_it_starts_points_to_its_log(home):
    (home / "neo4j" / "data" / "databases" / "system").mkdir(parents=True)
    done = cli(*up(), "--heap", "1m")
    assert done.exit_code == 1
    assert str(home / "neo4j.log") in done.stderr
    assert "heap" in (home / "neo4j.log").read_text()


@pytest.mark.parametrize("content", ["{pid}", "", "-1", "nonsense", "9" * 30])
def test_a_pid_file_of_another_process_or_none_harms_nobody(tmp_path, content):
    write_state(tmp_path, State("java"))
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        (tmp_path / "neo4j.pid").write_text(content.format(pid=bystander.pid))
        assert not svneo.LocalServer(tmp_path).status().running
        svneo.LocalServer(tmp_path).down()
        bystander.communicate(b"\n")
    assert bystander.returncode == 0
    assert not JavaServer(tmp_path, State("java")).is_running()
    assert not (tmp_path / "neo4j.pid").exists()


@pytest.mark.parametrize("which", ["bolt", "http"])
def test_a_busy_port_is_named_and_not_remembered(home, which):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        done = cli(*up(**{which: port}))
    assert done.exit_code == 1
    assert f"Port {port} " in done.stderr
    assert f"--{which}-port" in done.stderr
    assert read_state(home) is None


@pytest.mark.parametrize(
    "flags", [("--bolt-port", 0), ("--http-port", 70000), ("--heap", "lots"), ("--bolt-port", 9, "--http-port", 9)]
)
def test_bad_options(home, flags):
    done = cli(*up(), *flags)
    assert (done.exit_code, flags[0] in done.stderr) == (2, True)


@pytest.fixture
def only_fakes(monkeypatch, tmp_path):
    """Hides every Java and Maven. Gives a function that puts a script on PATH."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setattr(javas, "USUAL_HOMES", ())
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "cache")

    def fake(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return fake


def test_each_missing_tool_is_named(home, only_fakes, tmp_path):
    assert "needs Java 17 or 21, and no Java was found" in cli(*up()).stderr
    only_fakes("java", """echo 'openjdk version "1.8.0_402"' >&2""")
    assert "only Java 8 was found" in cli(*up()).stderr
    only_fakes("java", """echo 'openjdk version "21.0.4" 2024-07-16' >&2""")
    assert "Install Maven" in cli(*up()).stderr
    only_fakes("mvn", "/bin/mkdir jars; echo half > jars/neo4j.jar; echo no route; exit 1")
    done = cli(*up())
    assert (done.exit_code, "Maven could not fetch" in done.stderr) == (1, True)
    assert (tmp_path / "cache" / "maven.log").read_text() == "no route\n"
    assert not list(tmp_path.glob("cache/**/*.jar"))
    assert "No Docker engine" in cli(*up(), "--with", "docker").stderr
    assert read_state(home).runtime is None


def test_java_home_comes_before_path(only_fakes, monkeypatch, tmp_path):
    only_fakes("java", """echo 'openjdk version "17"' >&2""")
    (tmp_path / "bin").mkdir()
    shutil.copy(tmp_path / "java", tmp_path / "bin")
    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    assert javas.find_java((17,)) == tmp_path / "bin" / "java"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"format": 2}', "newer svneo"),
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "runtime": "java"}', "damaged"),
    ],
)
def test_a_state_that_cannot_be_read_is_left_as_it_is(tmp_path, content, words):
    (tmp_path / "server.json").write_text(content)
    for action in ("status", "up", "down"):
        with pytest.raises(svneo.SvneoError, match=words):
            getattr(svneo.LocalServer(tmp_path), action)()
    assert (tmp_path / "server.json").read_text() == content
