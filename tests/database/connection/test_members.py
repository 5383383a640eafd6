"""A real server among members that are silent or must not be asked, and servers that cannot be used as they are."""

import re
import sys
import warnings

import pytest

import svneo
from svneo.database.connection import driver
from svneo.database.connection.store import Store
from tests.database.bolt import silent_port, stand_in
from tests.database.deployments import PRICE, WORLD, refusal
from tests.support import cli, cli_json


def address(database):
    return database.uri.removeprefix("bolt://")


def noting_transactions(monkeypatch):
    """The tag and the access mode of each, from here on."""
    asked, transact = [], Store.transact

    def note(store, tag, work, access="WRITE"):
        asked.append((tag, access))
        return transact(store, tag, work, access)

    monkeypatch.setattr(Store, "transact", note)
    return asked


def test_a_silent_member_does_not_use_up_the_wait(database):
    WORLD.load(database)
    expected, well = cli_json(*PRICE), [address(database)]
    with silent_port() as one, silent_port() as other, stand_in(READ=[one, other, *well], WRITE=well) as router:
        # The driver picks a reader at random.
        for _ in range(3):
            assert cli_json(*PRICE, "--uri", f"neo4j://{router}", "--connect-timeout", 0.7) == expected


def test_a_user_can_raise_the_wait(monkeypatch):
    asked = []
    monkeypatch.setattr(driver.neo4j.GraphDatabase, "driver", lambda uri, **config: asked.append(config) or 1 / 0)
    cli("doctor", "--uri", "neo4j://127.0.0.1:1", env={"SVNEO_CONNECT_TIMEOUT": "20"})
    [config] = asked
    assert config["connection_timeout"] == 20 < config["connection_acquisition_timeout"]
    assert config["max_transaction_retry_time"] > 20
    assert "--connect-timeout must" in refusal("price", "--uri", "bolt://127.0.0.1:1", "--connect-timeout", 0, status=2)


def test_whatever_decides_a_write_is_read_on_the_leader(database, tmp_path):
    edges, market = WORLD.write(tmp_path)
    with stand_in() as reader, stand_in(READ=[reader], WRITE=[address(database)]) as router:
        routed = "--uri", f"neo4j://{router}"
        assert "A stand-in was asked" in refusal("runs", "list", *routed)
        for command in (("import", edges), ("market", "sample"), ("market", "import", market)):
            cli_json(*command, *routed)
        cli_json(*PRICE, "--save")
        for step in ("apply", "revert", "apply", "settle", "delete"):
            cli_json("runs", step, "latest", *routed)


def test_a_run_that_is_saved_is_priced_after_the_leaders_bookmark(database, monkeypatch):
    WORLD.load(database)
    asked = noting_transactions(monkeypatch)
    cli_json(*PRICE, "--save")
    assert asked[:2] == [("server/identity", "READ"), ("server/identity", "WRITE")]
    assert ("graph/neighbourhoods", "READ") in asked
    assert ("plan/existing", "READ") not in asked


def test_under_routing_all_that_concerns_a_projection_stays_on_the_leader(database, monkeypatch):
    WORLD.load(database)
    expected = cli_json(*PRICE)
    asked = noting_transactions(monkeypatch)
    monkeypatch.setitem(sys.modules, "graphdatascience", None)  # Its calls go to any reader.
    assert cli_json("price", "--engine", "gds", "--uri", f"neo4j://{address(database)}") == expected | {"engine": "gds"}
    steps = "installed", "project", "nodes", "neighbourhoods", "drop"
    assert {each for each in asked if each[0].startswith("gds/")} == {(f"gds/{step}", "WRITE") for step in steps}


@pytest.mark.parametrize(
    ("version", "agent", "message"),
    [((4, 4), "Neo4j/4.4.44", "is Neo4j 4.4.44"), ((5, 1), "Neo4j/5.5.0", "is Neo4j 5.5.0"), ((0, 0), "", "older")],
)
def test_an_old_server_is_asked_to_upgrade(version, agent, message):
    with stand_in(version, agent) as old:
        assert re.search(f"{message}.*Upgrade it to 5.23", refusal("price", "--uri", f"bolt://{old}"))
        assert "Upgrade it" in cli("doctor", "--uri", f"bolt://{old}").stdout


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_expired_password(any_database, scheme):
    with any_database.driver.session(database="system") as system:
        system.run("CREATE OR REPLACE USER newcomer SET PASSWORD 'a first one' CHANGE REQUIRED").consume()
        login = {"NEO4J_USERNAME": "newcomer", "NEO4J_PASSWORD": "a first one"}
        done = cli("price", "--uri", f"{scheme}://{address(any_database)}", env=login)
        system.run("DROP USER newcomer").consume()
    assert done.exit_code == 1
    assert "The password has expired" in done.stderr


def test_the_driver_has_nothing_to_warn_of(database):
    WORLD.load(database)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        svneo.price(svneo.Neo4jGraph(database.driver), engine="cypher", save=True)
    assert not [each for each in caught if "neo4j" in each.category.__module__ or "svneo" in each.filename]
