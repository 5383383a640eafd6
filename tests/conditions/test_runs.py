"""A saved run keeps its conditions, and everything that is done with it obeys them."""

from datetime import datetime, timezone

import pytest

import svneo
from svneo.api.result import outcome_of
from svneo.database.runs.follow_properties import follow_properties
from tests.conditions.networks import APP
from tests.support import cli, cli_json
from tests.worlds import World


def saved(database, **options):
    APP.load(database)
    graph = svneo.Neo4jGraph(database.driver)
    return graph, svneo.price(graph, save=True, engine="cypher", **APP.options | options)


def test_it_is_shown_reported_applied_and_browsed_under_them(any_database, tmp_path):
    graph, run = saved(any_database)
    assert outcome_of(svneo.show_run(graph, report=tmp_path / "report.html")) == outcome_of(run)
    assert svneo.list_runs(graph)[0]["parameters"] == run.parameters
    assert svneo.price(graph, engine="cypher", **run.parameters).to_dict() == run.to_dict() | {
        "run_id": None,
        "state": None,
    }
    for text in (cli("runs", "show").stdout, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "Proven optimal under the conditions" in text
        assert f"status != PENDING leaves out {run.conditions[2]['follows']} follows" in text

    svneo.browser_files(graph, export=tmp_path)
    first, oracle, hired = run.to_dict()["requesters"][0], APP.oracle(), run.suppliers.user.tolist()

    def rows(name):
        return {row["viewer"] for row in any_database.run((tmp_path / f"{name}.cypher").read_text())}

    before = oracle.visible_set(first["user"])
    after = oracle.visible_set(first["user"], hired, set(run.requesters.user))
    assert (rows("viewers"), rows("new_viewers")) == (before, after - before)
    svneo.apply_run(graph, "latest")
    assert (rows("viewers"), rows("new_viewers")) == (after, after - before)
    now = svneo.visibility(graph, run.requesters.user, **APP.conditions)
    assert now.visibility.tolist() == (run.requesters.visibility_before + run.requesters.gain).tolist()


def test_a_run_lists_its_exclusions(database):
    graph, _ = saved(database)
    member = next(iter(APP.world.bids))
    svneo.price(graph, save=True, exclude=member)
    assert svneo.list_runs(graph)[0]["parameters"]["exclude"] == [member]


@pytest.fixture
def small(database):
    """3 follows the supplier 2, whose own follow of the requester 1 is pending. A deleted user has 2's key too."""
    World([1, 2, 3], [], {1: "1"}, {2: "0"}).load(database)
    [constraint] = database.run("SHOW CONSTRAINTS WHERE labelsOrTypes = ['User']")
    database.run("DROP CONSTRAINT $name", name=constraint["name"])
    database.run(
        "MATCH (r:User {id: 1}), (s:User {id: 2}), (v:User {id: 3}) "
        "CREATE (v)-[:FOLLOWS {status: 'OK'}]->(s)-[:FOLLOWS {status: 'PENDING'}]->(r), "
        "(:User {deleted: true}), (r)-[:FOLLOWS {status: 'OK'}]->(:User {id: 2, deleted: true, svneo_ask: 'junk'})"
    )
    flags = "--where-user", "deleted != true", "--where-follow", "status = OK"
    for engine in ("memory", "gds"):
        assert cli_json("price", "--engine", engine, *flags)["improvement"] == 2
    assert cli_json("price", "--save", *flags)["improvement"] == 2
    return flags


@pytest.mark.changes_schema
def test_new_follows_must_count_and_a_pending_one_does_not(database, small):
    refused = cli("runs", "apply", "latest")
    assert refused.exit_code == 2
    assert "as in --follow-property status=OK" in refused.stderr
    mended = "--follow-property", "status=OK", "--follow-property", "since=now", "--follow-property", "rank=1"
    assert cli_json("runs", "apply", "latest", "--dry-run", *mended)["added"] == 1
    start = datetime.now(timezone.utc)
    assert cli_json("runs", "apply", "latest", *mended)["added"] == 1
    [follow] = database.run("MATCH ()-[f WHERE f.svneo_runs IS NOT NULL]->() RETURN f.rank AS rank, f.since AS since")
    assert (follow["rank"], start <= follow["since"].to_native() <= datetime.now(timezone.utc)) == (1, True)
    assert cli_json("visibility", 1, *small) == [{"user": 1, "visibility": 2}]
    assert cli_json("runs", "revert", "latest")["removed"] == 1
    assert database.run("MATCH ()-[f:FOLLOWS]->() RETURN count(f) AS follows") == [{"follows": 3}]


@pytest.mark.changes_schema
def test_force_creates_follows_that_do_not_count_yet(small):
    done = cli("runs", "apply", "latest", "--force", "--follow-property", "status=PENDING")
    assert (done.exit_code, "would fail the run's own 'status = OK'" in done.stderr) == (0, True)
    assert cli_json("runs", "apply", "latest")["existing"] == 1


@pytest.mark.changes_schema
def test_a_member_who_has_come_to_fail_them_stops_the_plan(database, small):
    database.run("MATCH (u:User {id: 1}) SET u.deleted = true")
    assert "no longer pass its conditions: user 1." in cli("runs", "show").stderr
    refused = cli("runs", "apply", "latest", "--follow-property", "status=OK")
    assert "no longer pass 'deleted != true': user 1." in refused.stderr
    assert "--add-users" not in refused.stderr


@pytest.mark.parametrize("wrong", ["status", "a > 1", "svneo_runs=x", "a=1 and a=2", "`a\\b`=1", "x=null", "a=1,b=2"])
def test_a_bad_follow_property_is_refused_before_the_server_is_asked(wrong):
    with pytest.raises(svneo.InputError, match=r"follow_property|cannot be a name"):
        follow_properties(wrong)


@pytest.mark.parametrize(("converts", "billed"), [(True, 2), (None, 3)])
def test_a_run_of_a_release_still_compares_only_values_of_one_type(database, converts, billed):
    database.run(
        "CREATE (:User {id: 1, svneo_bid: 1}), (supplier:User {id: 2, svneo_ask: 0.1, deleted: false}), "
        "(:User {id: 3})-[:FOLLOWS]->(supplier), (:User {id: 4})-[:FOLLOWS]->(supplier)"
    )
    graph = svneo.Neo4jGraph(database.driver)
    assert svneo.price(graph, save=True, where_viewer="deleted != true").improvement == 3
    database.run("MATCH (run:SvneoRun) SET run.conditions_convert = run.conditions_convert AND $kept", kept=converts)
    svneo.apply_run(graph, "latest")
    database.run("MATCH (user:User {id: 3}) SET user.deleted = 't'")
    assert svneo.settle_run(graph, "latest").improvement == billed
