"""Asks the local server whether it is ready, and what it has."""

import socket

from neo4j.exceptions import AuthError

from svneo.database.connection.driver import connect, open_driver
from svneo.database.connection.store import Store
from svneo.model.errors import SvneoError
from svneo.server.state import HOST, USERNAME, State


def answers(state: State) -> bool:
    try:
        # Neo4j opens this port last.
        socket.create_connection((HOST, state.http_port), timeout=1).close()
        with open_driver(state.uri, USERNAME, state.password) as driver:
            connect(Store(driver))
    except (OSError, SvneoError) as error:
        if isinstance(error.__cause__, AuthError):
            raise SvneoError(
                "The local Neo4j refuses the stored password. If you changed it, put the new one in server.json, "
                "in the folder that `svneo db status` names."
            ) from error
        return False
    return True


def has_gds(state: State) -> bool | None:
    """None if it does not answer."""
    try:
        with open_driver(state.uri, USERNAME, state.password) as driver:
            return bool(connect(Store(driver)).read("gds/installed")[0]["installed"])
    except SvneoError:
        return None
