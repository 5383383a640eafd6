"""Terms as properties and relationships in Neo4j, and saved runs that keep their pairs."""

from dataclasses import replace
from decimal import Decimal

import pandas as pd
import pytest

import svneo
from svneo.api.result import outcome_of
from tests.support import cli, cli_json
from tests.terms.markets import MARKET, frames, plan_of, priced
from tests.worlds import World

SMALL = World([1, 2, 3, 4], [(3, 2), (4, 2)], {1: "1"}, {2: "0"})


def stored(database, name):
    rows = database.run("MATCH (u:User) WHERE u[$name] IS NOT NULL RETURN u.id AS id, u[$name] AS term", name=name)
    return dict(sorted((row["id"], row["term"]) for row in rows))


def formats(database, label):
    return {row["format"] for row in database.run(f"MATCH (n:{label}) RETURN n.format AS format")}


def added(database):
    rows = database.run("MATCH (s)-[f WHERE f.svneo_runs IS NOT NULL]->(r) RETURN s.id AS s, r.id AS r")
    return sorted([row["s"], row["r"]] for row in rows)


def test_an_import_stores_them_and_the_next_replaces_them(any_database):
    replace(MARKET, bids={}, asks={}, max_spend={}, max_follows={}).load(any_database)
    graph, market = svneo.Neo4jGraph(any_database.driver, block_relationship="BLOCKS"), frames(MARKET)[1]
    counts = svneo.import_market(graph, market)
    assert (counts["caps"], counts["limits"]) == (len(MARKET.max_spend), len(MARKET.max_follows))
    assert stored(any_database, "svneo_max_spend") == {user: float(cap) for user, cap in MARKET.max_spend.items()}
    assert repr(stored(any_database, "svneo_max_follows")) == repr(dict(sorted(MARKET.max_follows.items())))
    assert formats(any_database, "SvneoMarket") == {2}
    assert plan_of(svneo.price(graph, budget=3)) == plan_of(priced(MARKET))

    svneo.import_market(graph, market[["user", "role", "valuation"]])
    assert stored(any_database, "svneo_max_spend") == stored(any_database, "svneo_max_follows") == {}
    assert formats(any_database, "SvneoMarket") == {1}


def test_a_term_under_the_applications_name_outlives_a_market_without_terms(database, tmp_path):
    SMALL.load(database)
    database.run("MATCH (u:User {id: 1}) SET u.wallet = 1.5")
    named = "--max-spend-property", "wallet"
    cli_json("market", "import", SMALL.write(tmp_path)[1], *named)
    assert [cli_json("price", *flags)["price"] for flags in (named, ())] == [0.5, 1]
    cli_json("market", "import", replace(SMALL, max_spend={1: "0.6"}).write(tmp_path)[1], *named)
    assert stored(database, "wallet") == {1: 0.6}


@pytest.mark.parametrize(
    ("user", "name", "value", "message"),
    [
        (1, "svneo_max_spend", -1, "'svneo_max_spend' of user 1 is -1, but a term is a number, 0 or more"),
        (1, "svneo_max_spend", "lots", "'svneo_max_spend' of user 1 is 'lots'"),
        (2, "svneo_max_follows", 2.5, "'svneo_max_follows' of user 2 is 2.5, but a limit is a whole number"),
        (2, "svneo_max_spend", 3, "Only a requester has a 'svneo_max_spend'. Remove it from 2."),
        (1, "svneo_max_follows", 3, "Only a supplier has a 'svneo_max_follows'. Remove it from 1."),
    ],
)
def test_a_bad_stored_term_names_its_user(database, user, name, value, message):
    SMALL.load(database)
    database.run(f"MATCH (u:User {{id: $user}}) SET u.{name} = $value", user=user, value=value)
    done = cli("price")
    assert (done.exit_code, message in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("block", ["(a)-[:MUTES]->(b)", "(a)<-[:`BLOCKS ``x`]-(b)"])
def test_a_block_of_any_named_type_holds_either_way_round(database, block):
    SMALL.load(database)
    database.run(f"MATCH (a:User {{id: 1}}), (b:User {{id: 2}}) CREATE {block}")
    done = cli("price", "--block-relationship", "MUTES", "--block-relationship", "BLOCKS `x")
    assert ("No trade" in done.stdout, "blocks anyone. In use:" in done.stderr) == (True, True)
    assert cli_json("price")["improvement"] == 3


def test_a_saved_run_is_shown_applied_browsed_and_reverted_by_its_pairs(any_database, tmp_path):
    MARKET.load(any_database)
    graph = svneo.Neo4jGraph(any_database.driver, block_relationship="BLOCKS")
    run = svneo.price(graph, budget=3, save=True, max_spend="2.25")
    pairs, oracle = sorted(run.follows.to_numpy().tolist()), MARKET.oracle()
    assert 0 < len(pairs) < len(run.suppliers) * len(run.requesters)
    assert formats(any_database, "SvneoRun") == {3}
    assert outcome_of(svneo.show_run(graph)) == outcome_of(run)
    assert outcome_of(run).parameters.max_spend == Decimal("2.25")
    [listed] = svneo.list_runs(graph)
    again = svneo.price(svneo.Neo4jGraph(any_database.driver, **listed["schema"]), **listed["parameters"])
    assert plan_of(again) == plan_of(run)
    cli_json("runs", "show", "--follows", tmp_path / "follows.csv")
    assert pd.read_csv(tmp_path / "follows.csv").equals(run.follows)

    first = int(run.requesters.user[0])
    svneo.browser_files(graph, export=tmp_path)
    new = oracle.visible_set(first, [s for s, r in pairs if r == first], {first}) - oracle.visible_set(first)
    assert {row["viewer"] for row in any_database.run((tmp_path / "new_viewers.cypher").read_text())} == new
    assert len(new) == run.requesters.gain[0]
    [plan] = any_database.run((tmp_path / "plan.cypher").read_text())
    assert len(plan["follows"]) == min(50, len(run.requesters))
    for row in plan["follows"]:
        assert sorted(row["followers"]) == [s for s, r in pairs if r == row["requester"]]

    assert svneo.apply_run(graph, "latest", dry_run=True)["added"] == len(pairs)
    assert added(any_database) == []
    assert svneo.apply_run(graph, "latest")["added"] == len(pairs)
    assert added(any_database) == pairs
    now = svneo.visibility(graph, run.requesters.user).visibility
    assert (now >= run.requesters.visibility_before + run.requesters.gain).all()  # Others' follows can add more.
    assert svneo.apply_run(graph, "latest")["existing"] == len(pairs)
    assert svneo.revert_run(graph, "latest")["removed"] == len(pairs)
    assert added(any_database) == []


def test_the_promise_that_is_checked_is_that_of_the_pairs(database):
    """Both suppliers are hired, and each requester can afford only one."""
    edges, caps = [(5, 3), (6, 4), (7, 4)], {1: "2", 2: "3"}
    World(range(1, 8), edges, {1: "1", 2: "1"}, {3: "0", 4: "0"}, max_spend=caps).load(database)
    assert cli_json("price", "--save", "--price", 1)["follow_count"] == 2
    database.run("MATCH (v:User {id: 6}), (r:User {id: 1}) CREATE (v)-[:FOLLOWS]->(r)")
    assert cli_json("runs", "apply", "latest", "--dry-run")["added"] == 2
    database.run("MATCH (:User {id: 5})-[follow:FOLLOWS]->() DELETE follow")
    assert "1 would gain 1, not 2" in cli("runs", "apply", "latest").stderr
