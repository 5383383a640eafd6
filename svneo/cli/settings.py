"""Reads settings. The first match wins: flags, `--env-file`, the environment, `svneo.toml`, the local server."""

import io
import os
import re
import sys
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from svneo.model.errors import InputError
from svneo.model.options import ScopeOptions
from svneo.model.terms import TERMS

CONFIG_FILE = Path("svneo.toml")

CONNECTION = ("uri", "username", "password", "database")
CONDITIONS = tuple(ScopeOptions.__annotations__)
OF_ONE_COMMAND = (*CONDITIONS, "campaign")
"""These are no part of a connection: a command that takes them reads them itself."""
ON_THE_WIRE = ("timeout", "connect_timeout", "connections")
_TYPE_LISTS = ("relationship", "block_relationship")
_PROPERTIES = ("bid_property", "ask_property", *(term.property_option for term in TERMS))
_GRAPH = ("label", "key", "direction", *_TYPE_LISTS, *_PROPERTIES, *ON_THE_WIRE, *OF_ONE_COMMAND)
VARIABLES = {name: f"NEO4J_{name.upper()}" for name in CONNECTION} | {name: f"SVNEO_{name.upper()}" for name in _GRAPH}

_TYPES = {"timeout": (int, float), "connect_timeout": (int, float), "connections": (int,)} | dict.fromkeys(
    (*_TYPE_LISTS, *CONDITIONS), (str, list)
)


def misspelled_variables() -> dict[str, str]:
    """Those in the environment that are nearly a setting, each with that setting."""
    unknown = (name for name in os.environ if name.startswith("SVNEO_") and name not in VARIABLES.values())
    return {name: near for name in unknown for near in get_close_matches(name, VARIABLES.values(), 1, 0.85)}


def read_variables(env_file: Path | None) -> dict[str, Any]:
    return _from_variables(os.environ) | (_from_variables(_read_env_file(env_file)) if env_file else {})


def _from_variables(variables: Mapping[str, str | None]) -> dict[str, Any]:
    found: dict[str, Any] = {name: variables[key] for name, key in VARIABLES.items() if variables.get(key)}
    for types in found.keys() & _TYPE_LISTS:
        found[types] = [name.strip() for name in found[types].split(",")]
    if re.fullmatch(r"[0-9]{1,9}", found.get("connections", "")):
        found["connections"] = int(found["connections"])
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
    from dotenv import dotenv_values  # noqa: PLC0415

    # No interpolation: a password may hold `${`.
    variables = dotenv_values(stream=io.StringIO(_read_text(path), newline=None), interpolate=False)
    if not _from_variables(variables):
        raise InputError(f"{path} has no NEO4J_* or SVNEO_* setting. Write lines such as NEO4J_URI=neo4j+s://HOST.")
    return variables


def read_config() -> dict[str, Any]:
    """The graph's names and conditions. A file in the working folder must not be able to redirect a password."""
    if not CONFIG_FILE.exists():
        return {}
    if sys.version_info >= (3, 11):
        import tomllib  # noqa: PLC0415
    else:
        import tomli as tomllib  # noqa: PLC0415
    text = _read_text(CONFIG_FILE)
    if "\r" in text.replace("\r\n", ""):
        raise InputError(f"{CONFIG_FILE} has CR line ends, which TOML does not allow. Save it with LF or CRLF.")
    try:
        written = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{CONFIG_FILE} is not valid TOML: {error}.") from error
    config = {name.replace("-", "_"): value for name, value in written.items()}
    for name, value in config.items():
        if name not in (*_GRAPH, "database"):
            raise InputError(
                f"{CONFIG_FILE} cannot set {name!r}. It takes database, {', '.join(_GRAPH)}; "
                "the address and credentials go in NEO4J_* variables or an --env-file."
            )
        if not isinstance(value, _TYPES.get(name, str)):
            raise InputError(f"{CONFIG_FILE}: {name} cannot be {value!r}.")
    return config
