"""The guarantees that other tests lean on."""

from svneo.database.connection.store import Store
from tests.servers import deprecations


def test_each_server_is_the_version_and_language_that_it_claims(any_database):
    [server] = Store(any_database.driver).read("server/identity")
    assert server["version"] == any_database.version
    languages = any_database.run("SHOW SETTINGS 'db.query.default_language' YIELD value")
    assert any_database.version.startswith("5.") or languages == [{"value": "CYPHER_25"}]


def test_a_deprecated_query_is_noticed(servers):
    with deprecations() as notices:
        Store(servers("5.26").driver).transact("old", lambda tx: list(tx.raw.run("MATCH (n) RETURN id(n) LIMIT 1")))
    assert len(notices) == 1
