"""Which server a command uses, and under which names. Importing this loads the driver."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from svneo.api.neo4j_graph import Neo4jGraph, connected
from svneo.cli.settings import CONNECTION, OF_ONE_COMMAND, VARIABLES, read_config
from svneo.model.errors import DatabaseError
from svneo.server.local import LocalServer


@dataclass(frozen=True)
class Settings:
    uri: str
    username: str
    password: str | None = field(repr=False)
    graph: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for `Neo4jGraph`."""
    connect_timeout: float | str | None = None

    def open(self, **conditions: Any) -> AbstractContextManager[Neo4jGraph]:
        return connected(self.uri, self.username, self.password, self.connect_timeout, {**self.graph, **conditions})


def resolve(flags: Mapping[str, Any], variables: Mapping[str, Any]) -> Settings:
    given = {name: value for name, value in flags.items() if name in VARIABLES and value not in (None, [], ())}
    local = _local_server(given.get("uri") or variables.get("uri"))
    if local and "uri" in variables and not _is_at(variables["uri"], local["uri"]):
        # --uri has turned away from the server that these belong to.
        variables = {name: value for name, value in variables.items() if name not in CONNECTION}
    found: dict[str, Any] = {"username": "neo4j", "password": None, **local, **read_config(), **variables, **given}
    found = {name: value for name, value in found.items() if name not in OF_ONE_COMMAND}
    if "uri" not in found:
        raise DatabaseError(
            "There is no Neo4j to use. Start the local one with `svneo db up`, or name yours with --uri or NEO4J_URI."
        )
    wait = found.pop("connect_timeout", None)
    return Settings(found.pop("uri"), found.pop("username"), found.pop("password"), found, wait)


def _local_server(uri: str | None) -> dict[str, Any]:
    """Its address and credentials, if it is running and `uri` names no other server."""
    if uri is not None and _loopback_port(uri) is None:
        return {}
    status = LocalServer().status()
    if not status.running or (uri is not None and not _is_at(uri, str(status.uri))):
        return {}
    return {"uri": status.uri, "username": status.username, "password": status.password}


def _is_at(uri: str, local_uri: str) -> bool:
    return _loopback_port(uri) == _loopback_port(local_uri)


def _loopback_port(uri: str) -> int | None:
    try:
        parts = urlsplit(uri)
        return parts.port or 7687 if parts.hostname in ("localhost", "127.0.0.1") else None
    except ValueError:
        return None
