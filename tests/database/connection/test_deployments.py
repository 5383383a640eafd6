"""Servers as others run them: read-only, routed, encrypted, slow, or not there."""

import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.database.deployments import PRICE, WORLD, everything, holding, refusal, wait_until_blocked
from tests.servers import READ_ONLY, newest_only_in_the_long_run
from tests.support import cli_json


def under(scheme, database):
    return "--uri", database.uri.replace("bolt", scheme)


def self_signed(folder):
    request = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=127.0.0.1 -keyout private.key -out public.crt"
    )
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    return {
        "server.bolt.tls_level": "OPTIONAL",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": folder.as_posix(),
        "dbms.ssl.policy.bolt.client_auth": "NONE",
    }


# One test, since each change of settings restarts the server.
@newest_only_in_the_long_run
@pytest.mark.configures(read_only=True)
def test_a_read_only_server_with_a_self_signed_certificate(any_database, tmp_path):
    WORLD.load(any_database)
    edges, market = WORLD.write(tmp_path)
    expected, top = cli_json(*PRICE), cli_json("visibility", "--top", 3)
    assert expected["revenue"] > 0
    before = everything(any_database)
    any_database.configure({READ_ONLY: "true"} | self_signed(tmp_path))
    for scheme in ("bolt", "neo4j", "bolt+ssc", "neo4j+ssc"):
        assert cli_json(*PRICE, *under(scheme, any_database)) == expected
    for engine in ("auto", "memory", "gds")[: 3 if any_database.version.startswith("5.") else 2]:
        assert cli_json("price", "--engine", engine, "--market", market)["suppliers"] == expected["suppliers"]
    assert cli_json("visibility", "--top", 3) == top
    assert cli_json("doctor")["ok"]
    for scheme in ("bolt", "neo4j"):
        for write in (("import", edges), ("market", "import", market), (*PRICE, "--save")):
            assert "read-only" in refusal(*write, *under(scheme, any_database))
        assert "+ssc scheme" in refusal(*PRICE, *under(f"{scheme}+s", any_database))
    assert everything(any_database) == before


def test_routing_reads_and_writes(any_database):
    WORLD.load(any_database)
    saved = cli_json(*PRICE, "--save", *under("neo4j", any_database))
    assert [run["run_id"] for run in cli_json("runs", "list", *under("neo4j", any_database))] == [saved["run_id"]]
    assert saved | {"run_id": None, "state": None} == cli_json(*PRICE)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_database_by_name(any_database, scheme):
    WORLD.load(any_database)
    command = *PRICE, *under(scheme, any_database), "--database"
    assert cli_json(*command, "neo4j") == cli_json(*PRICE)
    for wrong in ("nonesuch", "system", "no such/name"):
        assert "--database" in refusal(*command, wrong, status=2)


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+ssc"])
def test_tls_to_a_server_that_has_none(database, scheme):
    assert "no TLS" in refusal(*PRICE, *under(scheme, database))


def test_browsers_port_is_not_the_drivers(database):
    address = database.browser.replace("http", "bolt").removesuffix("/browser/")
    assert "Bolt port" in refusal(*PRICE, "--uri", address)


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("password", ["not the password", ""])
def test_a_wrong_or_missing_password(any_database, monkeypatch, scheme, password):
    monkeypatch.setenv("NEO4J_PASSWORD", password)
    message = refusal(*PRICE, *under(scheme, any_database))
    assert "refused the username or password" in message
    assert "not the password" not in message


def test_transactions_are_tagged_and_end_at_their_time_limit(any_database, tmp_path):
    WORLD.load(any_database)
    market = tmp_path / "market.csv"
    market.write_text("user,role,valuation\n1,requester,0.123\n2,supplier,0.01\n")
    with holding(any_database, "MATCH (u:User) SET u.held = true"), ThreadPoolExecutor(1) as pool:
        blocked = pool.submit(refusal, "market", "import", market, "--timeout", 4)
        wait_until_blocked(any_database)
        tags = any_database.run("SHOW TRANSACTIONS YIELD metaData WHERE metaData.app IS NOT NULL")
        assert tags == [{"metaData": {"app": "svneo", "query": "market/set"}}]
        assert "Raise --timeout" in blocked.result()


@pytest.mark.parametrize(("scheme", "listens"), [("bolt", False), ("neo4j", False), ("bolt", True), ("neo4j+s", True)])
def test_a_port_that_refuses_or_never_answers(scheme, listens):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert f"does not answer at {address}" in refusal(*PRICE, "--uri", f"{scheme}://{address}")
