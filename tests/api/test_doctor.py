import json
import re
import shlex

import pytest

import svneo
from svneo.database.connection import driver as connection
from tests.database.deployments import WORLD, awkward, everything
from tests.support import cli, cli_json


def examine(*flags):
    """The exit status, and the findings that are not `ok`."""
    done = cli("doctor", "--json", *flags)
    report = json.loads(done.stdout)
    assert report["ok"] == (done.exit_code == 0)
    return done.exit_code, {each["check"]: each for each in report["checks"] if each["status"] != "ok"}


def test_a_sound_deployment_passes_and_is_not_touched(any_database):
    WORLD.load(any_database)
    before = everything(any_database)
    report = svneo.doctor(svneo.Neo4jGraph(any_database.driver))
    statuses = {each["check"]: each["status"] for each in report["checks"]}
    gds = "ok" if any_database.version.startswith("5.") else "warning"
    assert statuses == dict.fromkeys(
        ("connection", "version", "schema", "index", "keys", "market", "conditions"), "ok"
    ) | {"gds": gds}
    done = cli("doctor")
    assert (done.exit_code, report["ok"]) == (0, True)
    for fact in (any_database.version, "80 users", "20 requesters and 12 suppliers"):
        assert fact in done.stdout
    assert everything(any_database) == before


@pytest.mark.parametrize(
    ("damage", "flags", "check", "status", "words"),
    [
        ("MATCH (n) DETACH DELETE n", (), "schema", "problem", "svneo import"),
        (None, ("--label", "Person"), "schema", "problem", "among 'User'"),
        (None, ("--relationship", "KNOWS"), "schema", "problem", "among 'FOLLOWS'"),
        (None, ("--relationship", "KNOWS", "--relationship", "FOLLOWS"), "schema", "warning", "'KNOWS'"),
        ("CREATE (:Topic)-[:KNOWS]->(:Topic)", ("--relationship", "KNOWS"), "schema", "problem", "by 'FOLLOWS'"),
        (None, ("--key", "name"), "keys", "problem", "among 'id'"),
        ("CREATE (:User)", (), "keys", "problem", "have no 'id'"),
        ("MATCH (u:User) SET u.name = u.id / 2", ("--key", "name"), "keys", "problem", "share the 'name'"),
        ("MATCH (u) REMOVE u.svneo_bid, u.svneo_ask", (), "market", "warning", "svneo market import"),
        (None, ("--ask-property", "cost"), "market", "warning", "Check --ask-property"),
        ("CREATE (:User {id: -1, svneo_bid: 'much'})", (), "market", "problem", "'much'"),
    ],
)
def test_each_fault_is_named_with_its_fix_and_is_a_problem_only_if_it_stops_pricing(
    database, tmp_path, damage, flags, check, status, words
):
    WORLD.load(database)
    if damage:
        database.run(damage)
    exit_code, findings = examine(*flags)
    assert (exit_code, findings[check]["status"]) == (int(status == "problem"), status)
    assert words in findings[check]["message"]
    market = ("--market", WORLD.write(tmp_path)[1]) if (check, status) == ("market", "warning") else ()
    assert cli("price", "--engine", "cypher", *flags, *market).exit_code == 2 * exit_code


@pytest.mark.changes_schema
def test_the_statement_for_a_missing_index_mends_it(any_database):
    deployment = awkward(any_database, "out")
    deployment.run("UNWIND range(1, 50) AS key CREATE (:<L> {<K>: key})")
    exit_code, findings = examine(*deployment.flags)
    assert (exit_code, findings["index"]["status"]) == (0, "warning")
    any_database.run(findings["index"]["message"].partition("with: ")[2])
    assert "index" not in examine(*deployment.flags)[1]


def test_a_wrong_password_is_a_finding(database, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "not the password")
    exit_code, findings = examine()
    assert exit_code == 1
    assert "NEO4J_PASSWORD" in findings.pop("connection")["message"]
    assert [each["status"] for each in findings.values()] == ["skipped"] * 7


def test_an_old_server_is_a_finding(database, monkeypatch):
    monkeypatch.setattr(connection, "OLDEST_SERVER", (5, 27))
    _, findings = examine()
    assert "connection" not in findings
    assert "Upgrade it to 5.27" in findings["version"]["message"]


def test_no_server_at_all_is_a_finding():
    exit_code, findings = examine()
    assert exit_code == 1
    assert "svneo db up" in findings["connection"]["message"]


def test_a_file_is_no_deployment():
    with pytest.raises(svneo.InputError, match="Neo4jGraph"):
        svneo.doctor("edges.csv")


def test_it_suggests_conditions_that_work_and_names_what_looks_like_a_block(any_database):
    WORLD.load(any_database)
    any_database.run(
        "MATCH (u:User) SET u.last_seen = datetime() - duration({days: 2 * u.id}), u.name = 'user ' + u.id, "
        "u.tags = ['a'], u.home = point({x: 1, y: 2}), u.`is banned` = CASE u.id WHEN 7 THEN true END "
        "FOREACH (_ IN CASE u.id WHEN 9 THEN [1] ELSE [] END | SET u:Suspended, u.deleted_at = date())"
    )
    any_database.run(
        "MATCH (a)-[f]->(b) SET f.status = CASE (a.id + b.id) % 4 WHEN 0 THEN 'PENDING' ELSE 'ACCEPTED' END"
    )
    any_database.run("MATCH (a:User {id: 1}), (b:User {id: 2}) CREATE (a)-[:HAS_BLOCKED]->(b)")
    report = cli_json("doctor")
    assert (report["ok"], report["blocks"]) == (True, ["HAS_BLOCKED"])
    assert {(each["option"], re.sub(r"[-0-9]{10}", "DAY", each["condition"])) for each in report["suggestions"]} == {
        ("where_user", "`is banned` != true"),
        ("where_user", "deleted_at is null"),
        ("where_user", "not :Suspended"),
        ("where_viewer", "last_seen >= DAY"),
        ("where_follow", "status = ACCEPTED"),
    }
    printed = cli("doctor").stdout
    assert "'HAS_BLOCKED' may be blocks or mutes" in printed
    pasted = shlex.split(printed.partition("Conditions to consider:")[2], comments=True)
    assert cli_json("doctor", *pasted)["suggestions"] == []
    assert cli_json("price", *pasted)["left_out"]["users"] == 2
    status, findings = examine("--where-follow", "status = accepted")
    assert (status, "such as the text 'ACCEPTED'" in findings["conditions"]["message"]) == (1, True)
