"""Databases that an application has written, and svneo has not."""

from dataclasses import replace

import pytest

from tests.database.deployments import everything, refusal
from tests.support import cli, cli_json
from tests.worlds import random_world

WORLD = random_world(4, users=60, follows=2)
OWN_NAMES = "--bid-property", "pays", "--ask-property", "wants"


def campaign(*options):
    """What each step gives, as text, in which 7 and 7.0 differ."""
    steps = [cli_json("price", "--save", "--max-follows", 5, "--where-user", "id != 10000003", *options)]
    steps += [cli_json("runs", step, "latest") for step in ("apply", "revert", "apply", "settle", "show")]
    return repr([step | {"run_id": None, "engine": None} for step in steps])


def test_keys_as_floats_and_valuations_as_text_through_a_whole_campaign(any_database, tmp_path):
    def load():
        any_database.run("MATCH (n) DETACH DELETE n")
        WORLD.load(any_database)
        any_database.run("MATCH (u:User) SET u.id = u.id + 10000000")  # From here up, Cypher prints a float as 1.0E7.

    load()
    expected = campaign("--engine", "memory")
    load()
    any_database.run("MATCH (u:User) SET u.svneo_bid = toString(u.svneo_bid), u.was = u.id REMOVE u.id")
    any_database.run("MATCH (u:User) SET u.id = CASE WHEN u.was % 7 = 0 THEN u.was ELSE toFloat(u.was) END")
    assert campaign("--engine", "cypher") == expected
    assert not any_database.run("MATCH ()-[link:SVNEO_CHARGED]->() WHERE link.gain IS NULL RETURN link")

    (tmp_path / "market.csv").write_text("user,role,valuation\n10000001,requester,2\n")
    cli_json("market", "import", tmp_path / "market.csv")
    stored = any_database.run(
        "MATCH (u:User) WHERE coalesce(u.svneo_bid, u.svneo_ask) IS NOT NULL RETURN u.id, u.svneo_bid"
    )
    assert stored == [{"u.id": 10000001, "u.svneo_bid": 2}]


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        ("CREATE (:User {id: 1.0}), (:User {id: 2.5}), (:User {id: 1e17})", "in 2.5, 1e+17 it is no whole number"),
        ("CREATE (:User {id: 1.0}), (:User {id: 1})", "share the 'id' 1."),
        (
            "CREATE (:User {id: 1, svneo_bid: '1,234'})-[:FOLLOWS]->(:User {id: 2, svneo_bid: '5k'})",
            "of user 1 is '1,234', but a valuation is a number, 0 or more. Correct or remove it, and that of user 2.",
        ),
    ],
)
@pytest.mark.changes_schema
def test_those_with_no_one_meaning_are_named(database, setup, message):
    database.run(setup)
    assert message in refusal("price", status=2)


def test_a_drawn_market_replaces_only_what_svneo_wrote(any_database, tmp_path):
    replace(WORLD, bids={}, asks={}).load(any_database)
    any_database.run("MATCH (u:User) WHERE u.id < 3 SET u.pays = [0.5, '0.25', 2][u.id]")
    before = everything(any_database)
    assert "would replace 3 values of 'pays' that svneo did not write" in refusal(
        "market", "sample", *OWN_NAMES, status=2
    )
    (market := tmp_path / "market.csv").write_text("user,role,valuation\n9,requester,2\n")
    assert "If it is a valuation, give --overwrite" in refusal("market", "import", market, *OWN_NAMES, status=2)
    assert everything(any_database) == before

    assert "Warning: Replacing 3 values" in cli("market", "sample", *OWN_NAMES, "--overwrite").stderr
    assert cli("market", "sample", *OWN_NAMES, "--seed", 1).stderr == ""
    any_database.run("MATCH (u:User) WHERE u.wants IS NOT NULL WITH u LIMIT 1 SET u.wants = 7")
    assert "1 value of 'wants' that svneo did not write, such as 7" in refusal("market", "sample", *OWN_NAMES, status=2)


def test_that_holds_under_svneos_own_names_too_and_an_import_counts_them(database, tmp_path):
    WORLD.load(database)
    assert "would replace 22 values" in refusal("market", "sample", status=2)
    (same, bid), (changed, _), *_ = WORLD.bids.items()
    (market := tmp_path / "market.csv").write_text(
        f"user,role,valuation\n{same},requester,{bid}\n{changed},requester,9\n"
    )
    done = cli("market", "import", market, "--json")
    assert '"replaced": 21' in done.stdout
    assert "Replacing 21 values of 'svneo_ask', 'svneo_bid'" in done.stderr
    assert "would replace 1 value of" in refusal("market", "sample", status=2)


def test_a_market_that_an_earlier_release_wrote_is_svneos_own(database):
    WORLD.load(database)
    cli_json("market", "sample", "--overwrite")
    database.run("MATCH (marker:SvneoMarket) SET marker.writer = 'a release that keeps no fingerprints'")
    database.run("MATCH (u:User) SET u.svneo_bid = u.svneo_bid + 1")
    assert cli("market", "sample").exit_code == 0
