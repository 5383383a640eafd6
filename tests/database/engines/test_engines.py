import math
import subprocess
import sys
import threading
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import svneo
from svneo.conditions.keywords import parse_scope
from svneo.database.connection import queries
from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.engines import choice as engines
from svneo.database.engines import export, gds
from svneo.database.engines.cypher import cypher_source
from svneo.database.readers.users import index_statement, read_users
from svneo.runtime import memory_limits
from tests.support import cli, cli_json
from tests.worlds import World, indices, random_world

WORLD = random_world(4, users=400, follows=4, requesters=120, suppliers=60)


def projections(database):
    return database.run("CALL gds.graph.list() YIELD graphName RETURN graphName")


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.parametrize("hops", [2, 3, 4])
def test_the_server_plans_a_pruning_breadth_first_search(any_database, hops, direction):
    random_world(0).load(any_database)
    any_database.run("CALL db.awaitIndexes()")
    store = Store(any_database.driver, Schema(direction=direction, relationships=("FOLLOWS", "LIKES")))
    operators = store.plan("graph/neighbourhoods", {"hops": str(hops)}, keys=[1, 2], noting=True)
    assert any(each.startswith("VarLengthExpand(Pruning,BFS") for each in operators), operators
    assert any("IndexSeek" in each for each in operators), operators


@pytest.mark.parametrize(
    ("hops", "direction"),
    [
        (2, "out"),
        (3, "both"),
        pytest.param(2, "both", marks=pytest.mark.long),
        pytest.param(3, "out", marks=pytest.mark.long),
    ],
)
@pytest.mark.changes_schema
def test_it_still_does_under_every_form_of_condition(any_database, hops, direction):
    random_world(0).load(any_database)
    any_database.run("MATCH (u:User) SET u:Live, u.a = 'x'")
    any_database.run("CREATE INDEX FOR (u:User) ON (u.a)")  # The planner must not prefer it to the key's.
    any_database.run("CALL db.awaitIndexes()")
    any_database.run("CALL db.prepareForReplanning()")  # Or it judges the index by the statistics of an empty one.
    on_both = "a = x and b != true and c in 1,2026-11-01,x and d >= 2026-11-01 and e is null and f is not null"
    scope = parse_scope({"where_user": [on_both, ":Live and not :Banned"], "where_follow": on_both})
    store = Store(any_database.driver, Schema(direction=direction), scope=scope)
    operators = store.plan("graph/neighbourhoods", {"hops": str(hops)}, keys=[1, 2], noting=True)
    expansions = [each for each in operators if "Expand" in each or "Repeat" in each]
    assert [each.startswith("VarLengthExpand(Pruning,BFS") for each in expansions] == [True], operators
    assert any("UniqueIndexSeek" in each for each in operators), operators


def test_where_it_would_not_auto_exports_and_cypher_refuses(database, monkeypatch):
    WORLD.load(database)
    flags, template = ("--where-user", "id != 3"), queries._template
    expected = cli_json("price", "--engine", "memory", *flags)
    # No known condition defeats the planner, so the query is made to.
    monkeypatch.setattr(queries, "_template", lambda name: template(name).replace("WITH DISTINCT viewer", ""))
    assert "because under these conditions the server would walk every path" in cli("price", *flags).stderr
    assert cli_json("price", *flags) == expected
    assert "Use --engine memory" in cli("price", "--engine", "cypher", *flags).stderr


@pytest.mark.parametrize("options", [(), ("--search", "grid", "--select", "topvis"), ("--tau", 3), ("--tau", 1)])
def test_every_engine_gives_the_result_of_the_files(any_database, tmp_path, options):
    WORLD.load(any_database)
    edges, market = WORLD.write(tmp_path)
    expected = cli_json("price", "--edges", edges, "--market", market, *options)
    assert expected["revenue"] > 0
    for engine in ("cypher", "memory", "gds")[: 3 if any_database.version.startswith("5.") else 2]:
        assert cli_json("price", "--engine", engine, *options) == expected | {"engine": engine}
    top = "visibility", "--top", 3, "--members"
    assert cli_json(*top) == cli_json(*top, "--edges", edges)


def test_gds_drops_its_projection_or_says_that_it_is_missing(any_database):
    WORLD.load(any_database)
    done = cli("price", "--engine", "gds")
    if any_database.version.startswith("5."):
        assert (done.exit_code, projections(any_database)) == (0, [])
    else:
        assert done.exit_code == 1
        assert "no Graph Data Science plugin" in done.stderr


@pytest.mark.parametrize("fault", [KeyboardInterrupt, ZeroDivisionError])
def test_gds_drops_its_projection_when_the_run_fails(database, fault):
    WORLD.load(database)

    def fail(task, *_):
        if task == "Searching requesters":
            assert len(projections(database)) == 1
            raise fault

    with pytest.raises(fault):
        svneo.price(svneo.Neo4jGraph(database.driver), engine="gds", progress=fail)
    assert projections(database) == []


def test_gds_drops_its_projection_when_the_job_is_terminated(database):
    WORLD.load(database)
    # The job stops itself once it has begun to search, so the signal cannot come too late.
    program = (
        "import signal; from svneo.cli import output; from svneo.__main__ import run; "
        "output._ProgressLines.__call__ = lambda _, task, *__: 'requesters' in task and signal.raise_signal(15); run()"
    )
    done = subprocess.run([sys.executable, "-c", program, "price", "--engine", "gds"], capture_output=True, text=True)
    assert (done.returncode, done.stderr, projections(database)) == (143, "Interrupted.\n", [])


def test_doctor_names_a_projection_that_was_left(database):
    WORLD.load(database)
    database.run("CALL gds.graph.project('svneo-left', 'User', 'FOLLOWS') YIELD graphName RETURN graphName")
    [check] = [each for each in cli_json("doctor")["checks"] if each["check"] == "gds"]
    database.run(check["message"].partition("free them with: ")[2] + " YIELD graphName RETURN graphName")
    assert (check["status"], projections(database)) == ("warning", [])


def test_a_projection_that_vanishes_is_explained(database):
    WORLD.load(database)

    def drop(*_):
        for row in projections(database):
            database.run("CALL gds.graph.drop($name) YIELD graphName RETURN graphName", name=row["graphName"])

    with pytest.raises(svneo.DatabaseError, match="The projection is gone"):
        svneo.price(svneo.Neo4jGraph(database.driver), engine="gds", progress=drop)


def test_a_failure_of_the_gds_client_is_ours(database, monkeypatch):
    from graphdatascience.error.unable_to_connect import UnableToConnectError

    WORLD.load(database)
    monkeypatch.setattr("graphdatascience.GraphDataScience", Mock(side_effect=UnableToConnectError("no answer")))
    with pytest.raises(svneo.DatabaseError, match="The GDS client failed: no answer"):
        svneo.price(svneo.Neo4jGraph(database.driver), engine="gds")


@pytest.mark.parametrize(
    ("version", "offer", "problem"),
    [
        ("5.27-aura", (True, True), "no session"),
        ("5.27-aura", (False, False), "Aura"),
        ("5.27-aura", (True, False), None),
    ],
)
def test_what_is_said_of_gds_on_aura(version, offer, problem):
    store = Mock(read=lambda query: [offer if query == "gds/installed" else {"version": version}])
    store.on_leader.return_value = store
    assert problem in gds.why_no_gds(store) if problem else gds.why_no_gds(store) is None


def test_gds_says_when_it_is_a_poor_choice_before_it_projects(database, monkeypatch, caplog):
    WORLD.load(database)
    assert "poor choice" not in cli("price", "--engine", "gds").stderr
    monkeypatch.setattr(gds, "POOR_FROM_BYTES", 10**6)
    said = {}
    svneo.price(
        svneo.Neo4jGraph(database.driver), engine="gds", progress=lambda task, *_: said.setdefault(task, caplog.text)
    )
    assert "room for all 400 users" in said["Projecting the graph"]


def test_auto_says_what_it_chose_and_why(database, monkeypatch):
    WORLD.load(database)
    assert "Engine: cypher, because the job is small." in cli("price").stderr
    monkeypatch.setattr(engines, "FEW_VISITS", 0)
    monkeypatch.setattr(engines, "QUICK_SECONDS", math.inf)
    assert "Engine: cypher, because its searches should take" in cli("price").stderr
    monkeypatch.setattr(engines, "QUICK_SECONDS", 0)
    monkeypatch.setattr(engines, "MUCH_QUICKER", 0)
    done = cli("price", "--json")
    assert "Engine: memory, because Cypher would take" in done.stderr
    assert '"engine": "memory"' in done.stdout


@pytest.mark.parametrize(
    ("cypher", "export", "size", "engine"),
    [
        (1, 0.01, 10**6, "cypher"),
        (100, 5, 10**6, "memory"),
        (100, 80, 10**6, "cypher"),
        (100, 5, 10**18, "cypher"),
        (math.inf, 500, 10**6, "memory"),
    ],
)
def test_auto_exports_only_when_that_is_much_quicker_and_fits(cypher, export, size, engine):
    assert engines.choose(cypher, lambda: export, size)[0] == engine


@pytest.mark.parametrize("slowdowns", [[64, 32, 8, 2], [1, 1, 1, 1, 20]], ids=["warming up", "a pause"])
def test_a_sample_is_not_misled_by_a_slow_moment(monkeypatch, slowdowns):
    now, slowness = [0.0], iter(slowdowns)

    def serve(part):
        now[0] += len(part) * 1e-5 * next(slowness, 1)

    monkeypatch.setattr(engines, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    assert engines._extrapolate(serve, range(100_000), 512, 4.0) == pytest.approx(1.0)


def test_an_export_that_cannot_fit_is_refused(database, monkeypatch):
    WORLD.load(database)
    monkeypatch.setattr(memory_limits, "available_memory", lambda: 0)
    done = cli("price", "--engine", "memory")
    assert done.exit_code == 1
    assert "An export of this graph would take about" in done.stderr


def test_users_who_come_or_go_during_a_run_do_not_break_it(database):
    World([1, 2, 3], [(2, 1), (1, 3)], {}, {}).load(database)
    store = Store(database.driver)
    source = cypher_source(store, read_users(store))
    database.run("MATCH (a:User {id: 1}), (b:User {id: 3}) CREATE (:User {id: 9})-[:FOLLOWS]->(a) DETACH DELETE b")
    assert source.tally(indices([0, 2]), 2).sizes.tolist() == [2, 1]


def test_a_graph_that_changes_under_the_figures_is_not_priced(database):
    world = World([1, 2, 3, 4, 5], [(3, 2)], {1: "1"}, {2: "0"})
    world.load(database)
    store = Store(database.driver)
    source = replace(cypher_source(store, read_users(store)), free_bytes=0)

    def follow(task, done, _):
        if task == "Counting gains":
            database.run("MATCH (a:User {id: 3}), (b:User {id: 1}) MERGE (a)-[:FOLLOWS]->(b)")

    with pytest.raises(svneo.DatabaseError, match="The graph changed"):
        world.solve(source, progress=follow)


@pytest.mark.parametrize(
    ("setup", "options", "message"),
    [
        ("RETURN 1", (), "has no 'User' nodes: load a graph with `svneo import`"),
        (index_statement(Schema()), (), "has no 'User' nodes: load a graph with `svneo import`"),
        ("CREATE (:Person)", (), "choose --label among 'Person'"),
        ("CREATE (:User {name: 'a'})", (), "Choose --key among 'name'"),
        ("CREATE (:User {id: 1}), (:User)", (), "1 of 2 'User' nodes have no 'id'"),
        ("CREATE (:User {id: 7}), (:User {id: 7})", (), "share the 'id' 7"),
        ("CREATE (:User {id: 1}), (:User {id: '1'})", (), "all integers or all text"),
        ("CREATE (:User {id: true})", (), "all integers or all text"),
        ("CREATE (:User {id: 1})-[:KNOWS]->(:User {id: 2})", (), "Choose --relationship among 'KNOWS'"),
        ("CREATE (:User {id: 1})-[:FOLLOWS]->(:User {id: 2})", (), "market"),
        ("CREATE (:User {id: 1})", ("--label", "a\\u0060b"), "no backslash"),
        ("CREATE (:User {id: 1})", ("--undirected",), "see --direction"),
    ],
)
@pytest.mark.changes_schema
@pytest.mark.both_versions
def test_a_graph_that_cannot_be_priced_says_why(any_database, setup, options, message):
    any_database.run(setup)
    done = cli("price", *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr.splitlines()[-1]


@pytest.mark.changes_schema
def test_the_warning_for_a_missing_index_carries_a_statement_that_ends_it(any_database):
    any_database.run("CREATE (:User {id: 1})-[:FOLLOWS]->(:User {id: 2})")
    statement = index_statement(Schema())
    assert statement in cli("visibility", 2).stderr
    any_database.run(statement)
    assert "Warning" not in cli("visibility", 2).stderr


@pytest.mark.parametrize("connections", [1, 3])
def test_an_export_runs_as_many_reads_at_once_as_it_may(database, monkeypatch, connections):
    WORLD.load(database)
    expected, read = cli_json("price", "--engine", "cypher") | {"engine": "memory"}, Store.read
    together, readers = threading.Barrier(connections, timeout=60), set()

    def meet(store, query, *given, **parameters):
        if query == "graph/export":
            readers.add(threading.get_ident())
            together.wait()
        return read(store, query, *given, **parameters)

    monkeypatch.setattr(Store, "read", meet)
    monkeypatch.setattr(export, "_USERS_PER_RECORD", 67)  # Six batches.
    assert cli_json("price", "--engine", "memory", env={"SVNEO_CONNECTIONS": str(connections)}) == expected
    assert len(readers) == connections
    assert "--connections must be" in cli("price", "--connections", 0).stderr
