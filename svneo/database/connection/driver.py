"""Reaches a server, and fails quickly when there is none."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import neo4j
from neo4j.exceptions import ConfigurationError, DriverError, Neo4jError

from svneo.database.connection.failures import database_setting, explain
from svneo.database.connection.liveness import AnsweringMembers
from svneo.database.connection.store import Store
from svneo.model.errors import DatabaseError, InputError
from svneo.model.naming import worded

OLDEST_SERVER = (5, 23)
"""svneo needs this version of Neo4j, which is the first with `CALL (x) { }`."""

CONNECT_TIMEOUT = 3.0
"""One server must answer within this many seconds, unless the user says otherwise."""

_OLDEST_BOLT = (5, 2)
"""Under an older Bolt protocol, the driver refuses svneo's sessions, so no query can ask for the server's version."""

_MEMBERS_TO_TRY = 5
"""A routing driver waits for a connection long enough to try this many members of a cluster."""

# The driver retries a transaction for as long as some connection attempts take, and never for less than a minimum.
_CONNECTIONS_PER_RETRY_PERIOD = 3
_LEAST_RETRY_SECONDS = 10


class OldServerError(DatabaseError):
    """The server answers, but lacks Cypher that svneo uses."""


def open_driver(uri: str, username: str, password: str | None, seconds: float = CONNECT_TIMEOUT) -> neo4j.Driver:
    """Return a driver that gives each server `seconds` to answer. The driver does not connect yet."""
    if "@" in uri:
        raise InputError("The URI must not hold credentials. Give them as NEO4J_USERNAME and NEO4J_PASSWORD.")
    if uri.lower().startswith(("http:", "https:")):
        raise InputError(f"{uri!r} is a web address, like Browser's. Give the Bolt one, such as bolt://localhost:7687.")

    scheme = uri.lower().partition(":")[0]
    resolver: Callable[[Any], list[Any]]
    if scheme.startswith("neo4j"):
        servers_to_try = _MEMBERS_TO_TRY
        resolver = AnsweringMembers(seconds, encrypted="+s" in scheme)
    else:
        servers_to_try = 1
        resolver = _resolve_to_itself
    try:
        return neo4j.GraphDatabase.driver(
            uri,
            auth=None if password is None else (username, password),
            connection_timeout=seconds,
            connection_acquisition_timeout=seconds * servers_to_try,
            max_transaction_retry_time=max(_LEAST_RETRY_SECONDS, _CONNECTIONS_PER_RETRY_PERIOD * seconds),
            resolver=resolver,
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
    _check_protocol(store.driver)
    [server] = store.read("server/identity")
    if _major_and_minor(server["version"]) < OLDEST_SERVER:
        raise _too_old(f"Neo4j {server['version']}")
    return replace(store, database=store.database or server["database"])


def is_routing(driver: neo4j.Driver) -> bool:
    """Return whether the driver chooses among the members of a cluster, as it does for a neo4j:// address."""
    return isinstance(driver, neo4j.Neo4jDriver)


def address_of(driver: neo4j.Driver) -> str:
    """Return the `HOST:PORT` that the driver was given."""
    address = getattr(driver, "address", None)
    if not address:  # A routing driver has a list of addresses instead.
        address = getattr(driver, "initial_addresses", ["its address"])[0]
    return str(address)


def _resolve_to_itself(address: Any) -> list[Any]:
    return [address]


def _check_protocol(driver: neo4j.Driver) -> None:
    """Raise unless the server answers in a version of Bolt that svneo's sessions can use."""
    try:
        # Unlike a transaction, this call is not retried, so a wrong address costs one attempt.
        server = driver.get_server_info()
    except Neo4jError as error:
        raise explain(error) from error
    except (DriverError, OSError, ValueError) as error:
        if _mentions(error, "does not support communication"):
            raise _too_old("a Neo4j older than this driver can talk to") from error
        raise DatabaseError(_why_unreachable(driver, error)) from error
    if tuple(server.protocol_version) < _OLDEST_BOLT:
        raise _too_old(server.agent.replace("/", " "))


def _major_and_minor(version: str) -> tuple[int, ...]:
    """Return the first two numbers of a version.

    >>> _major_and_minor("5.27-aura")
    (5, 27)
    """
    numbers = re.findall(r"\d+", version)
    return tuple(map(int, numbers[:2]))


def _too_old(server: str) -> OldServerError:
    oldest = ".".join(map(str, OLDEST_SERVER))
    return OldServerError(f"This server is {server}. Upgrade it to {oldest} or later.")


def _why_unreachable(driver: neo4j.Driver, error: BaseException) -> str:
    address = address_of(driver)
    uri_setting = worded("--uri or NEO4J_URI", "the driver's URI")
    if _mentions(error, "looks like HTTP"):
        return f"{address} serves web pages. Give Neo4j's Bolt port, usually 7687, in {uri_setting}."
    if driver.encrypted and _mentions(error, "SSL"):
        return (
            f"No trusted TLS connection to Neo4j at {address}. Use a +ssc scheme for a self-signed "
            "certificate, or one without +s for a server that has no TLS."
        )
    timeout_advice = worded(" For a distant server, raise --connect-timeout.", "")
    return (
        f"Neo4j does not answer at {address}. "
        f"Check {uri_setting} and its scheme, or start the local server with `svneo db up`.{timeout_advice}"
    )


def _mentions(error: BaseException, words: str) -> bool:
    """Return whether the words occur in the error, in its cause, or in any error of its group."""
    if words in repr(error):
        return True
    causes = [*getattr(error, "exceptions", ()), error.__cause__]
    return any(_mentions(cause, words) for cause in causes if cause is not None)
