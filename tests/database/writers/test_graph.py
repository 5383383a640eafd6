import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

import svneo
from tests.database.deployments import (
    WORLD,
    Deployment,
    awkward,
    edge_frame,
    everything,
    interrupt,
    midway,
    with_text_ids,
)
from tests.support import cli, cli_json

FOLLOWS = {(a, b) for a, b in WORLD.edges if a != b}


@pytest.mark.changes_schema
def test_a_second_import_adds_nothing(any_database, tmp_path, small_batches):
    edges, _ = WORLD.write(tmp_path)
    first = cli_json("import", edges)
    assert first["users"] == first["users_added"] == len(WORLD.users)
    assert first["edges"] == first["relationships_added"] == len(FOLLOWS)
    assert Deployment(any_database).follows() == Counter(FOLLOWS)
    before = everything(any_database)
    assert len(before) == len(WORLD.users) + len(FOLLOWS)

    assert "New in Neo4j: 0 users and 0 relationships" in cli("import", edges).stdout
    assert everything(any_database) == before
    constraints = any_database.run("SHOW CONSTRAINTS YIELD labelsOrTypes, properties")
    assert {"labelsOrTypes": ["User"], "properties": ["id"]} in constraints


@pytest.mark.parametrize("direction", ["out", "in", "both"])
@pytest.mark.changes_schema
def test_an_import_fills_the_gaps_in_any_schema(any_database, tmp_path, direction):
    world, place = with_text_ids(WORLD), awkward(any_database, direction)
    pairs = sorted({(a, b) for a, b in world.edges if a != b})
    place.run("UNWIND $keys AS key CREATE (:<L> {<K>: key}), (:Topic {<K>: key})", keys=world.users)
    place.follow(pairs[:20] * 2, type_at=1)
    before, had = everything(any_database), place.follows()

    done = cli_json("import", world.write(tmp_path)[0], *place.flags)
    added = place.follows() - had
    assert (done["users_added"], done["relationships_added"]) == (0, added.total())
    form = frozenset if direction == "both" else tuple
    assert Counter(map(form, added.elements())) == Counter(set(map(form, pairs)) - set(map(form, had)))
    assert before.items() <= everything(any_database).items()


@pytest.mark.parametrize(("direction", "relationships"), [("out", 4), ("both", 2)])
def test_an_undirected_pair_is_two_follows(database, direction, relationships):
    place = Deployment(database, direction=direction)
    done = svneo.import_graph(place.graph, edge_frame([(1, 2), (2, 3)]), undirected=True)
    assert (done["edges"], done["relationships_added"], place.follows().total()) == (4, relationships, relationships)


@pytest.mark.changes_schema
def test_imports_at_once_double_nothing(any_database, small_batches):
    place = Deployment(any_database)
    with ThreadPoolExecutor(3) as pool:
        done = list(pool.map(lambda _: svneo.import_graph(place.graph, edge_frame(WORLD.edges)), range(3)))
    assert place.follows() == Counter(FOLLOWS)
    assert sum(each["relationships_added"] for each in done) == len(FOLLOWS)
    assert len(everything(any_database)) == done[0]["users"] + len(FOLLOWS)


@pytest.mark.changes_schema
def test_a_plain_index_is_used_and_left_alone(any_database):
    any_database.run("CREATE INDEX mine FOR (u:User) ON (u.id)")
    place = Deployment(any_database)
    svneo.import_graph(place.graph, edge_frame([(1, 2)]))
    assert place.follows() == {(1, 2): 1}
    assert any_database.run("SHOW INDEXES YIELD name WHERE name = 'mine'")


def test_integers_join_a_graph_of_text_keys_as_text(database):
    database.run("CREATE (:User {id: '10'}), (:User {id: 'al'})")
    place = Deployment(database)
    assert svneo.import_graph(place.graph, edge_frame([(9, 10), (10, 2)]))["users_added"] == 2
    assert place.follows() == {("9", "10"): 1, ("10", "2"): 1}


@pytest.mark.parametrize(
    ("nodes", "edges", "message"),
    [
        ("(:User {id: 1})", "1,007\n", "ids that are not: '007'"),
        ("(:User {id: 1}), (:User {id: 1})", "1,2\n", "share the 'id' 1"),
        ("(:User {id: 1}), (:User)", "1,2\n", "1 of 2 'User' nodes have no 'id'"),
        ("(:User {id: 1})", "1,2\n3,4\n5\n", "line 4"),
    ],
)
@pytest.mark.changes_schema
def test_a_refused_import_writes_nothing(database, tmp_path, nodes, edges, message):
    database.run(f"CREATE {nodes}")
    before, path = everything(database), tmp_path / "edges.csv"
    path.write_text("source,target\n" + edges)
    done = cli("import", path)
    assert done.exit_code == 2
    assert message in done.stderr
    assert (everything(database), database.run("SHOW CONSTRAINTS")) == (before, [])


def test_a_half_imported_graph_is_not_priced_in_silence(database, tmp_path, small_batches):
    edges, market = WORLD.write(tmp_path)
    graph = Deployment(database).graph
    with pytest.raises(KeyboardInterrupt):
        svneo.import_graph(graph, edges, progress=midway("Importing follows", interrupt))
    svneo.import_graph(graph, edge_frame([(1000, 1001)]))
    assert "The import of 'edges.csv' is still running or was interrupted" in cli("price", "--market", market).stderr

    svneo.import_graph(graph, edges.rename(tmp_path / "moved.csv"))
    assert "interrupted" not in cli("price", "--market", market).stderr


def test_a_user_deleted_during_an_import_is_noticed(database, small_batches):
    graph = Deployment(database).graph
    vanish = midway("Importing follows", lambda: database.run("MATCH (u:User {id: 29}) DETACH DELETE u"))
    with pytest.raises(svneo.DatabaseError, match="deleted or duplicated users"):
        svneo.import_graph(graph, edge_frame((user, user + 1) for user in range(30)), progress=vanish)


def test_a_dry_run_needs_neither_a_server_nor_the_driver(tmp_path):
    edges, _ = WORLD.write(tmp_path)
    script = "import sys; sys.modules['neo4j'] = None; from svneo.cli.app import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "import", edges, "--dry-run"], capture_output=True, text=True)
    assert done.stdout == f"The file has 80 users and {len(FOLLOWS)} follows. Nothing was written.\n", done.stderr
