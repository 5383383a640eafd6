import socket

import pytest

import svneo
from tests.servers import on_the_newest, query
from tests.support import cli, cli_json, free_port


def nodes(database):
    return database.run("MATCH (n) RETURN count(n) AS nodes")[0]["nodes"]


@on_the_newest
def test_it_starts_the_local_server_and_leaves_a_configured_one_alone(any_database, home, monkeypatch, tmp_path):
    done = cli("demo", "--heap", "512m", "--bolt-port", free_port(), "--http-port", free_port())
    assert done.exit_code == 0, done.stderr
    assert "Proven optimal" in done.stdout
    assert svneo.LocalServer().status().browser in done.stdout
    assert nodes(any_database) == 0

    assert cli_json("demo")["revenue"] == cli_json("demo", "--in-memory")["revenue"]
    assert query("MATCH (u:DemoUser) RETURN count(u)") == 600
    assert query("MATCH (u:User) RETURN count(u)") == 0

    # The next steps that it prints reach the local server, whatever the environment names.
    steps = [line.split()[1:] for line in done.stdout.splitlines() if "--label" in line]
    monkeypatch.chdir(tmp_path)
    assert ["Revenue" in cli(*step).stdout for step in steps] == [True, True]
    wrong = cli("runs", "list", env={"NEO4J_URI": None, "NEO4J_PASSWORD": "not-the-password"})
    assert "refused the username or password" in wrong.stderr


def test_where_no_server_can_start_it_says_why_and_runs_in_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("SVNEO_HOME", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = cli("demo", "--bolt-port", port, "--http-port", free_port())
    assert done.exit_code == 0
    assert "runs in memory" in done.stderr
    assert str(port) in done.stderr
    assert "Proven optimal" in done.stdout


@pytest.mark.changes_schema
def test_it_writes_to_another_server_when_told_to(database):
    assert cli_json("demo", "--uri", database.uri)["run_id"] == cli_json("runs", "show")["run_id"]
