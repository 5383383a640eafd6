"""Gathers settings. The first match wins: flags, `--env-file`, the environment, `svneo.toml`, the local server."""

import io
import os
import sys
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from dotenv import dotenv_values

from svneo.api.neo4j_graph import Neo4jGraph, connected
from svneo.model.errors import DatabaseError, InputError
from svneo.server.local import LocalServer

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CONFIG_FILE = Path("svneo.toml")

_CONNECTION = ("uri", "username", "password", "database")
_GRAPH = ("label", "key", "relationship", "direction", "bid_property", "ask_property", "timeout")
_VARIABLES = {name: f"NEO4J_{name.upper()}" for name in _CONNECTION} | {
    name: f"SVNEO_{name.upper()}" for name in _GRAPH
}


@dataclass(frozen=True)
class Settings:
    uri: str
    username: str
    password: str | None = field(repr=False)
    graph: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for `Neo4jGraph`."""

    def open(self) -> AbstractContextManager[Neo4jGraph]:
        return connected(self.uri, self.username, self.password, self.graph)


def resolve(flags: Mapping[str, Any]) -> Settings:
    env_file = _from_variables(_read_env_file(flags["env_file"])) if flags["env_file"] else {}
    given = {name: value for name, value in flags.items() if name in _VARIABLES and value not in (None, [], ())}
    variables = _from_variables(os.environ) | env_file
    local = _local_server(given.get("uri") or variables.get("uri"))
    if local and "uri" in variables and not _is_at(variables["uri"], local["uri"]):
        # --uri has turned away from the server that these belong to.
        variables = {name: value for name, value in variables.items() if name not in _CONNECTION}
    found: dict[str, Any] = {"username": "neo4j", "password": None, **local, **_read_config(), **variables, **given}
    if "uri" not in found:
        raise DatabaseError(
            "There is no Neo4j to use. Start the local one with `svneo db up`, or name yours with --uri or NEO4J_URI."
        )
    return Settings(found.pop("uri"), found.pop("username"), found.pop("password"), found)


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


def _from_variables(variables: Mapping[str, str | None]) -> dict[str, Any]:
    found: dict[str, Any] = {name: variables[key] for name, key in _VARIABLES.items() if variables.get(key)}
    if "relationship" in found:
        found["relationship"] = [name.strip() for name in found["relationship"].split(",")]
    return found


def _read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        # Windows PowerShell writes UTF-16, and Notepad a byte-order mark.
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error


def _read_env_file(path: Path) -> Mapping[str, str | None]:
    # No interpolation: a password may hold `${`.
    variables = dotenv_values(stream=io.StringIO(_read_text(path), newline=None), interpolate=False)
    if not _from_variables(variables):
        raise InputError(f"{path} has no NEO4J_* or SVNEO_* setting. Write lines such as NEO4J_URI=neo4j+s://HOST.")
    return variables


def _read_config() -> dict[str, Any]:
    """The graph's names. Connections stay out of it: a file in the working folder must not redirect a password."""
    if not CONFIG_FILE.exists():
        return {}
    try:
        written = tomllib.loads(_read_text(CONFIG_FILE))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{CONFIG_FILE} is not valid TOML: {error}.") from error
    config = {name.replace("-", "_"): value for name, value in written.items()}
    for name, value in config.items():
        if name not in (*_GRAPH, "database"):
            raise InputError(
                f"{CONFIG_FILE} cannot set {name!r}. It takes database, {', '.join(_GRAPH)}; "
                "the address and credentials go in NEO4J_* variables or an --env-file."
            )
        if not isinstance(value, {"relationship": (str, list), "timeout": (int, float)}.get(name, str)):
            raise InputError(f"{CONFIG_FILE}: {name} cannot be {value!r}.")
    return config
