"""Takes a server of either kind from free ports to a first answered query."""

import os
import socket
import time
from typing import Protocol

from svneo.model.errors import SvneoError
from svneo.model.naming import option
from svneo.model.progress import Progress
from svneo.server.state import HOST, State

_START_SECONDS = 300


class Server(Protocol):
    @property
    def state(self) -> State: ...

    @property
    def log(self) -> str:
        """Where a person finds the server's output."""

    def is_running(self) -> bool: ...

    def start(self, progress: Progress) -> None: ...

    def stop(self) -> None: ...


def require_free_ports(state: State) -> None:
    for flag, port in ((option("bolt_port"), state.bolt_port), (option("http_port"), state.http_port)):
        try:
            socket.create_server((HOST, port)).close()
        except OSError as error:
            cause = os.strerror(error.errno or 0).lower()
            raise SvneoError(f"Port {port} cannot be used: {cause}. Free it, or choose another with {flag}.") from error


def launch(server: Server, progress: Progress) -> None:
    """Start a server. After a failure or Ctrl-C, nothing is left running."""
    try:
        server.start(progress)
        await_answer(server, progress)
    except BaseException:
        server.stop()
        raise


def await_answer(server: Server, progress: Progress) -> None:
    from svneo.server.probe import answers  # noqa: PLC0415

    give_up = time.monotonic() + _START_SECONDS
    while not answers(server.state):
        if not server.is_running():
            raise SvneoError(f"Neo4j stopped while it was starting. The cause is in {server.log}.")
        if time.monotonic() > give_up:
            raise SvneoError(f"Neo4j did not answer within {_START_SECONDS} s. See {server.log}.")
        progress("Starting Neo4j", 0, None)
        time.sleep(0.1)
