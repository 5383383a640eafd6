"""Runs Neo4j as a Java process that outlives the command which started it."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from svneo.model.errors import SvneoError
from svneo.model.progress import Progress
from svneo.server.javas import find_java
from svneo.server.processes import ask_to_stop, detached
from svneo.server.releases import LONG_TERM, Release, jars
from svneo.server.state import HOST, State

_OPENED = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent", "java.lang")
_JVM_OPTIONS = (
    *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED),
    "--enable-native-access=ALL-UNNAMED",
    "-Dio.netty.tryReflectionSetAccessible=true",
    "-Dfile.encoding=UTF-8",
)
_PRIVATE = {
    "server.default_listen_address": HOST,
    "server.default_advertised_address": HOST,
    "server.bolt.enabled": "true",
    "server.http.enabled": "true",
    "server.https.enabled": "false",
    "dbms.security.auth_enabled": "true",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    # The default keeps 2 GB of transaction logs, and sets 256 MB aside for each database at once.
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.tx_log.preallocate": "false",
}
_STOP_SECONDS = 120


@dataclass(frozen=True)
class JavaServer:
    home: Path
    state: State
    release: Release = LONG_TERM
    settings: Mapping[str, object] = field(default_factory=dict)
    jvm_options: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        return self.home / "neo4j"

    @property
    def log(self) -> str:
        return str(self.home / "neo4j.log")

    def process(self) -> psutil.Process | None:
        """The server's process. A pid file proves nothing alone: the system hands a dead process's id to another."""
        with suppress(FileNotFoundError, ValueError, OverflowError, psutil.Error):
            process = psutil.Process(int(self._pid_file.read_bytes()))
            if self._mark in process.cmdline():
                return process
        return None

    def is_running(self) -> bool:
        return self.process() is not None

    def start(self, progress: Progress) -> None:
        executable = find_java(self.release.javas)
        libraries = jars(self.release, progress)
        java = [str(executable), f"-Xmx{self.state.heap}", *_JVM_OPTIONS, *self.jvm_options, "-cp", f"{libraries}/*"]
        progress("Starting Neo4j", 0, None)
        self._configure(libraries)
        if not (self.folder / "data" / "databases" / "system").exists():
            self._set_password(java)
        with Path(self.log).open("wb") as log:
            child = subprocess.Popen(
                [*java, self.release.main_class, self._mark, f"--config-dir={self.folder / 'conf'}", "--console-mode"],
                cwd=self.folder,
                env=self._environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                **detached(),
            )
        try:
            self._pid_file.write_text(f"{child.pid}\n")
            # A process's arguments appear a moment after the process does.
            while child.poll() is None and not self.is_running():
                time.sleep(0.01)
        except BaseException:
            child.kill()
            raise

    def stop(self) -> None:
        if process := self.process():
            with suppress(psutil.NoSuchProcess):
                ask_to_stop(process)
                if not _ends(process, _STOP_SECONDS):
                    process.kill()  # Neo4j recovers from its transaction log.
                    _ends(process, _STOP_SECONDS)
        self._pid_file.unlink(missing_ok=True)

    @property
    def _pid_file(self) -> Path:
        return self.home / "neo4j.pid"

    @property
    def _mark(self) -> str:
        return f"--home-dir={self.folder}"

    def _environment(self) -> dict[str, str]:
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        return inherited | {"NEO4J_HOME": str(self.folder), "NEO4J_CONF": str(self.folder / "conf")}

    def _configure(self, libraries: Path) -> None:
        self.folder.mkdir(mode=0o700, exist_ok=True)
        for part in ("conf", "plugins"):
            shutil.rmtree(self.folder / part, ignore_errors=True)
            (self.folder / part).mkdir()
        for pattern in self.release.plugins:
            for jar in libraries.glob(pattern):
                shutil.copy(jar, self.folder / "plugins")
        addresses = {
            f"server.{connector}.{kind}_address": f"{HOST}:{port}"
            for connector, port in (("bolt", self.state.bolt_port), ("http", self.state.http_port))
            for kind in ("listen", "advertised")
        }
        settings = {**_PRIVATE, **addresses, **self.release.settings, **self.settings}
        lines = ["# svneo writes this file at every start.", *(f"{name}={value}" for name, value in settings.items())]
        (self.folder / "conf" / "neo4j.conf").write_text("\n".join(lines) + "\n", encoding="utf-8")

    def _set_password(self, java: list[str]) -> None:
        # Java reads these arguments from a private file, which keeps the password out of the process list.
        with tempfile.TemporaryDirectory(dir=self.folder) as private, Path(self.log).open("wb") as log:
            arguments = Path(private, "arguments")
            arguments.write_text(f"org.neo4j.cli.AdminTool dbms set-initial-password {self.state.password}\n")
            done = subprocess.run(
                [*java, f"@{arguments}"], env=self._environment(), stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        if done.returncode:
            raise SvneoError(f"Neo4j's first password could not be set. The cause is in {self.log}.")


def _ends(process: psutil.Process, seconds: float) -> bool:
    """Not `process.wait`: in a container, nothing may ever reap an orphan."""
    give_up = time.monotonic() + seconds
    with suppress(psutil.NoSuchProcess):
        # The first thread can be a zombie while others still hold the ports and the store's lock.
        while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
            if time.monotonic() > give_up:
                return False
            time.sleep(0.05)
    return True
