"""The local Neo4j, for those who have none of their own."""

import logging
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

import platformdirs

from svneo.model.choices import Runtime
from svneo.model.errors import InputError
from svneo.model.naming import option, subject
from svneo.model.progress import Progress, silent
from svneo.server.docker import DockerServer, engine_answers
from svneo.server.java import JavaServer
from svneo.server.launch import Server, await_answer, launch, require_free_ports
from svneo.server.locks import exclusive
from svneo.server.state import USERNAME, State, read_state, write_state

log = logging.getLogger(__name__)

_WAITING = "Waiting for another `svneo db` command"


@dataclass(frozen=True)
class ServerStatus:
    """`uri`, `browser`, `password` and `runtime` are those of the last start, and `None` before the first."""

    running: bool
    uri: str | None = None
    username: str = USERNAME
    password: str | None = field(default=None, repr=False)
    browser: str | None = None
    runtime: Runtime | None = None


class LocalServer:
    """Neo4j 5.26 with GDS and Browser, on loopback, with a generated password. It runs until `down`.

    Args:
        home: The folder of its password and data. By default `SVNEO_HOME`, else the platform's data folder.
    """

    def __init__(self, home: str | os.PathLike[str] | None = None) -> None:
        chosen = home or os.environ.get("SVNEO_HOME") or platformdirs.user_data_path("svneo")
        self.home = Path(chosen).expanduser().resolve()

    def __repr__(self) -> str:
        return f"LocalServer({str(self.home)!r})"

    def up(
        self,
        *,
        with_: Runtime | None = None,
        bolt_port: int | None = None,
        http_port: int | None = None,
        heap: str | None = None,
        progress: Progress | None = None,
    ) -> ServerStatus:
        """Start the server unless it is running, and return once it answers. An option left out keeps its last value.

        Args:
            with_: `docker` or `java`. The first start uses Docker if Docker is running, and otherwise Java.
            bolt_port: The port for drivers; 7687 at first.
            http_port: The port for Browser; 7474 at first.
            heap: The most Java heap, such as `512m` or `8g`; `2g` at first.
            progress: Called with the current task, the units done and their total.

        Raises:
            SvneoError: It cannot start; the message says why. Nothing is left running.
        """
        progress = progress or silent
        wanted = _checked(runtime=with_, bolt_port=bolt_port, http_port=http_port, heap=heap)
        self._make_home()
        with exclusive(self.home / "lock", _WAITING, progress):
            last = read_state(self.home)
            state = replace(last or State(), **wanted)
            if state.runtime is None:
                state = replace(state, runtime="docker" if engine_answers() else "java")
            if last and self._server(last).is_running():
                if state != last:
                    raise InputError(f"Neo4j is running at {last.uri} with other options. Run `svneo db down` first.")
                await_answer(self._server(last), progress)
            else:
                self._start(state, last, progress)
            return self.status()

    def down(self, *, progress: Progress | None = None) -> ServerStatus:
        """Stop the server if it is running. Its data and password stay."""
        progress = progress or silent
        if read_state(self.home) or (self.home / "lock").exists():
            with exclusive(self.home / "lock", _WAITING, progress):
                if state := read_state(self.home):
                    progress("Stopping Neo4j", 0, None)
                    self._server(state).stop()
        return self.status()

    def status(self) -> ServerStatus:
        """Whether it is `running`, with its `uri`, `username`, `password`, `browser` and `runtime`."""
        state = read_state(self.home)
        if state is None or state.runtime is None:
            return ServerStatus(running=False)
        running = self._server(state).is_running()
        return ServerStatus(running, state.uri, USERNAME, state.password, state.browser, state.runtime)

    def has_gds(self) -> bool | None:
        """Whether it has Graph Data Science, which Docker's image may have failed to fetch. None unless it answers."""
        from svneo.server.probe import has_gds  # noqa: PLC0415

        state = read_state(self.home)
        return has_gds(state) if state and state.runtime and self._server(state).is_running() else None

    def _server(self, state: State) -> Server:
        return DockerServer(self.home, state) if state.runtime == "docker" else JavaServer(self.home, state)

    def _make_home(self) -> None:
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.home} cannot be the server's folder: {error.strerror}. Set SVNEO_HOME.") from error

    def _start(self, state: State, last: State | None, progress: Progress) -> None:
        if state.bolt_port == state.http_port:
            raise InputError(
                f"{option('bolt_port')} and {option('http_port')} must differ, and both are {state.bolt_port}."
            )
        require_free_ports(state)
        write_state(self.home, state)
        try:
            launch(self._server(state), progress)
        except BaseException:
            # Options that failed are not kept. The password is, since the data may have it by now.
            write_state(self.home, last or State(password=state.password))
            raise
        if last and last.runtime not in (None, state.runtime):
            log.warning(
                "The data stored under %s stays there, because Docker and Java keep separate data.",
                option("with_", last.runtime),
            )


def _checked(**options: Any) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        if name == "runtime" and value not in get_args(Runtime):
            raise InputError(f"{subject('with_')} must be docker or java, not {value!r}.")
        if name.endswith("port") and not (type(value) is int and 0 < value < 65536):
            raise InputError(f"{subject(name)} must be from 1 to 65535, not {value!r}.")
        if name == "heap" and not re.fullmatch(r"[1-9][0-9]*[mgMG]", str(value)):
            raise InputError(f"{subject(name)} must be a size such as 512m or 8g, not {value!r}.")
    return given
