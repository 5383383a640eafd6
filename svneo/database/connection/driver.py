"""Reaching a server, and failing quickly when there is none."""

import re
from dataclasses import replace

import neo4j
from neo4j.exceptions import ConfigurationError, DriverError, Neo4jError

from svneo.database.connection.failures import database_setting, explain
from svneo.database.connection.liveness import AnsweringMembers
from svneo.database.connection.store import Store
from svneo.model.errors import DatabaseError, InputError
from svneo.model.naming import worded

OLDEST_SERVER = (5, 23)
"""The first version with `CALL (x) { }`."""

CONNECT_TIMEOUT = 3.0
"""The seconds in which one server must answer, unless the user says otherwise."""

_OLDEST_BOLT = (5, 2)
"""Before this, the driver refuses svneo's sessions, and so no query can ask for the version."""
_MEMBERS_TO_TRY = 5


class OldServerError(DatabaseError):
    """The server answers, but lacks Cypher that svneo uses."""


def open_driver(uri: str, username: str, password: str | None, seconds: float = CONNECT_TIMEOUT) -> neo4j.Driver:
    if "@" in uri:
        raise InputError("The URI must not hold credentials. Give them as NEO4J_USERNAME and NEO4J_PASSWORD.")
    if uri.lower().startswith(("http:", "https:")):
        raise InputError(f"{uri!r} is a web address, like Browser's. Give the Bolt one, such as bolt://localhost:7687.")
    scheme = uri.lower().partition(":")[0]
    is_routed = scheme.startswith("neo4j")
    try:
        return neo4j.GraphDatabase.driver(
            uri,
            auth=None if password is None else (username, password),
            connection_timeout=seconds,
            connection_acquisition_timeout=seconds * (_MEMBERS_TO_TRY if is_routed else 1),
            max_transaction_retry_time=max(10, 3 * seconds),
            resolver=AnsweringMembers(seconds, encrypted="+s" in scheme) if is_routed else lambda address: [address],
            telemetry_disabled=True,
        )
    except (ConfigurationError, ValueError) as error:
        raise InputError(
            f"{uri!r} is not a Neo4j address. Give one such as bolt://localhost:7687 or neo4j+s://HOST."
        ) from error


def connect(store: Store) -> Store:
    """Check that the server answers and is new enough, and pin the store to a named database."""
    if (store.database or "").lower() == "system":
        raise InputError(f"The system database holds no graph. Name another with {database_setting()}.")
    try:
        # Unlike a transaction, this is not retried, so a wrong address costs one attempt.
        info = store.driver.get_server_info()
    except Neo4jError as error:
        raise explain(error) from error
    except (DriverError, OSError, ValueError) as error:
        if _mentions("does not support communication", error):
            raise _too_old("a Neo4j older than this driver can talk to") from error
        raise DatabaseError(_unreachable(store.driver, error)) from error
    if tuple(info.protocol_version) < _OLDEST_BOLT:
        raise _too_old(info.agent.replace("/", " "))
    [server] = store.read("server/identity")
    if tuple(map(int, re.findall(r"\d+", server["version"])[:2])) < OLDEST_SERVER:
        raise _too_old(f"Neo4j {server['version']}")
    return replace(store, database=store.database or server["database"])


def _too_old(server: str) -> OldServerError:
    return OldServerError(f"This server is {server}. Upgrade it to {'.'.join(map(str, OLDEST_SERVER))} or later.")


def is_routing(driver: neo4j.Driver) -> bool:
    return isinstance(driver, neo4j.Neo4jDriver)


def address_of(driver: neo4j.Driver) -> str:
    """`HOST:PORT`, as the driver was given it."""
    return str(getattr(driver, "address", None) or getattr(driver, "initial_addresses", ["its address"])[0])


def _unreachable(driver: neo4j.Driver, error: BaseException) -> str:
    if _mentions("looks like HTTP", error):
        return f"{address_of(driver)} serves web pages. Give Neo4j's Bolt port, usually 7687, in {_uri_setting()}."
    if driver.encrypted and _mentions("SSL", error):
        return (
            f"No trusted TLS connection to Neo4j at {address_of(driver)}. Use a +ssc scheme for a self-signed "
            "certificate, or one without +s for a server that has no TLS."
        )
    return (
        f"Neo4j does not answer at {address_of(driver)}. "
        f"Check {_uri_setting()} and its scheme, or start the local server with `svneo db up`."
        + worded(" For a distant server, raise --connect-timeout.", "")
    )


def _uri_setting() -> str:
    return worded("--uri or NEO4J_URI", "the driver's URI")


def _mentions(words: str, error: BaseException) -> bool:
    causes = [*getattr(error, "exceptions", ()), error.__cause__]
    return words in repr(error) or any(_mentions(words, cause) for cause in causes if cause is not None)
