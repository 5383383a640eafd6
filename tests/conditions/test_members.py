"""What conditions do to the market, and where they come from."""

import pandas as pd
import pytest

import svneo
from tests.database.deployments import WORLD, market_of
from tests.support import cli, cli_json

EDGES = pd.DataFrame({"follower": [3, 4, 5], "followed": [2, 2, 1]})
USERS = pd.DataFrame({"id": [1, 2, 3, 4, 5, 6], "status": ["live", "live", "live", "gone", "live", "gone"]})


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, table in (("edges", EDGES), ("users", USERS), ("market", market_of({1: 1, 4: 1}, {2: 0}))):
        table.to_csv(f"{name}.csv", index=False)
    return "--edges", "edges.csv", "--users", "users.csv", "--market", "market.csv"


def test_a_removed_member_is_not_billed_even_if_it_has_no_follows(caplog):
    result = svneo.price(EDGES, market_of({1: 1, 4: 9, 6: 9}, {2: 0}), users=USERS, where_user="status != gone")
    assert (result.requesters.user.tolist(), result.unknown_users, result.left_out["members"]) == ([1], [], 2)
    assert "not in the graph" not in caplog.text


def test_a_member_who_is_in_no_table_has_no_properties(caplog):
    market = market_of({1: 1, 7: 1}, {2: 0})
    assert svneo.price(EDGES, market, users=USERS, where_user="status != gone").unknown_users == [7]
    assert svneo.price(EDGES, market, users=USERS, where_user="status = live").requesters.user.tolist() == [1]
    assert "they fail 'status = live' and leave the market" in caplog.text


def test_a_removed_member_can_be_excluded_and_not_hired_or_looked_up(files):
    flags = *files, "--where-user", "status = live"
    assert cli_json("price", *flags, "--exclude", 4)["parameters"]["exclude"] == [4]
    assert "--hire 4 cannot be met: it fails 'status = live'" in cli("price", *flags, "--hire", 4).stderr
    assert "User 4 fails 'status = live'" in cli("visibility", 4, *flags[:4], *flags[6:]).stderr


def test_they_are_settings_too_and_none_is_dropped_in_silence(files, tmp_path, monkeypatch):
    def conditions(*flags):
        return [each["condition"] for each in cli_json("price", *files, *flags)["conditions"]]

    (tmp_path / "svneo.toml").write_text('where-user = ["status != gone", "id > 0"]\nwhere_viewer = "id != 3"\n')
    assert conditions() == ["status != gone", "id > 0", "id != 3"]
    assert "--where-user is set in svneo.toml" in cli("price", *files).stderr
    monkeypatch.setenv("SVNEO_WHERE_USER", "id != 4 and id != 5")
    assert conditions() == ["id != 4", "id != 5", "id != 3"]
    assert conditions("--where-user", "id < 9") == ["id < 9", "id != 3"]
    assert "replaces the condition ['status != gone', 'id > 0'] in svneo.toml" in cli("price", *files).stderr
    assert conditions("--no-conditions") == []
    assert "Did you mean SVNEO_WHERE_USER?" in cli("price", *files, env={"SVNEO_WHERE_USERS": "id > 1"}).stderr


def test_a_calls_conditions_add_to_the_graphs(database):
    WORLD.load(database)
    graph = svneo.Neo4jGraph(database.driver, where_user="id >= 10")
    assert svneo.visibility(graph, where_user="id < 12").user.tolist() == [10, 11]
    with pytest.raises(svneo.InputError, match="A user table goes with a file of edges"):
        svneo.price(graph, users=USERS)
    # A market is stored for everyone, and the conditions apply when it is priced.
    assert svneo.import_market(graph, market_of({1: 1, 11: 1}, {12: 0}))["users_added"] == 0
    assert svneo.price(graph).left_out["members"] == 1


@pytest.mark.parametrize("node", ["(:Person {id: 2})", "(:Deleted {id: 2})-[:FOLLOWS]->(live)"])
def test_a_user_who_only_lacks_the_label_gets_no_second_node(database, tmp_path, node):
    database.run(f"CREATE (live:Person:Live {{id: 1}}), {node}, (:Post {{id: 3}})")
    for member, flags in ((2, ()), (2, ("--add-users",)), (3, ())):
        market_of({1: 1}, {member: 0}).to_csv(tmp_path / "market.csv", index=False)
        done = cli("market", "import", tmp_path / "market.csv", "--label", "Live", *flags)
        assert done.exit_code == 2
        assert ("--add-users" in done.stderr, "lacks the label 'Live'" in done.stderr) == (member == 3, member == 2)
    assert database.run("MATCH (n {id: 2}) RETURN count(n) AS nodes") == [{"nodes": 1}]


def as_nodes(database, pairs):
    database.run(
        "UNWIND $pairs AS pair MATCH (a:User {id: pair[0]})-[old:FOLLOWS]->(b:User {id: pair[1]}) "
        "DELETE old CREATE (a)-[:MADE]->(:Follow)-[:OF]->(b)",
        pairs=list(set(pairs)),
    )


@pytest.mark.parametrize("types", [["MADE", "OF"], ["MADE"], ["KNOWS"]])
def test_follows_stored_as_nodes_are_named_and_not_priced(any_database, types):
    WORLD.load(any_database)
    as_nodes(any_database, WORLD.edges)
    flags = [f"--relationship={each}" for each in types]
    refused, examined = cli("price", *flags), cli("doctor", *flags)
    assert (refused.exit_code, examined.exit_code) == (2, 1)
    for said in (refused.stderr, examined.stdout):
        assert "(:User)-[:MADE]->(:Follow)-[:OF]->(:User)" in said


def test_a_market_that_hardly_anyone_follows_draws_a_warning(database):
    WORLD.load(database)
    assert "Hardly any" not in cli("price").stderr
    as_nodes(database, [(a, b) for a, b in WORLD.edges if b in WORLD.bids or b in WORLD.asks])
    done = cli("price")
    assert done.exit_code == 0
    assert "Hardly any member of the market has a follower: 0 of the 32" in done.stderr
    assert "[:MADE]->(:Follow)-[:OF]" in done.stderr


def test_so_does_a_file_that_runs_the_other_way(caplog):
    svneo.price(EDGES, market_of({1: 1}, {2: 0}))
    assert "Hardly any" not in caplog.text
    svneo.price(EDGES, market_of({1: 1}, {2: 0}), reverse=True)
    assert "Hardly any member of the market has a follower: 0 of the 2" in caplog.text
