"""Runs Neo4j through `docker-compose.yml`."""

import hashlib
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from svneo.model.errors import SvneoError
from svneo.model.naming import option
from svneo.model.progress import Progress
from svneo.server.state import State

_PACKAGE = Path(__file__).parents[1]
_NAME = "docker-compose.yml"
# A wheel carries the file inside the package; a checkout has it alongside.
COMPOSE_FILE = _PACKAGE / _NAME if (_PACKAGE / _NAME).is_file() else _PACKAGE.parent / _NAME

_ANSWER_SECONDS = 10


def engine_answers() -> bool:
    """The client is often installed without an engine, or without Compose."""
    try:
        for question in (["compose", "version"], ["version"]):
            subprocess.run(["docker", *question], capture_output=True, check=True, timeout=_ANSWER_SECONDS)
    except (OSError, subprocess.SubprocessError):
        return False
    return True


@dataclass(frozen=True)
class DockerServer:
    home: Path
    state: State

    @property
    def project(self) -> str:
        """Each home has its own password, and so its own container and volume."""
        return "svneo-" + hashlib.sha256(os.fsencode(self.home)).hexdigest()[:8]

    @property
    def log(self) -> str:
        return f"`docker compose --project-name {self.project} logs`"

    def is_running(self) -> bool:
        try:
            return bool(self._compose("ps", "--quiet", "--status", "running", timeout=_ANSWER_SECONDS).strip())
        except SvneoError:  # With no engine, there is no container.
            return False

    def start(self, progress: Progress) -> None:
        if not engine_answers():
            raise SvneoError(f"No Docker engine with Compose answers. Start one, or use {option('with_', 'java')}.")
        progress("Starting Neo4j in Docker", 0, None)
        self._compose("up", "--detach", "--wait")

    def stop(self) -> None:
        # The container stays, with its log and the plugin that it downloaded.
        if self.is_running():
            self._compose("stop")

    def _compose(self, *arguments: str, timeout: float | None = None) -> str:
        variables = {
            "SVNEO_PASSWORD": self.state.password,
            "SVNEO_BOLT_PORT": str(self.state.bolt_port),
            "SVNEO_HTTP_PORT": str(self.state.http_port),
            "SVNEO_HEAP": self.state.heap,
        }
        try:
            done = subprocess.run(
                ["docker", "compose", "--file", str(COMPOSE_FILE), "--project-name", self.project, *arguments],
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=timeout,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SvneoError(f"Docker does not answer. Start its engine, or use {option('with_', 'java')}.") from error
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2].replace(self.state.password, "***")
            raise SvneoError(
                f"`docker compose {arguments[0]}` failed: {cause}. See {self.log}, or use {option('with_', 'java')}."
            )
        return done.stdout
