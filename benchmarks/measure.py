"""Times whole processes, and holds a ratio against its target."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

Command = Sequence[object]

SVNEO = Path(sys.executable).with_name("svneo")


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output.splitlines()[-1])

    @property
    def gap(self) -> float:
        if self.json["timed_out"]:
            raise RuntimeError("the time limit ended the run")
        return float(self.json["upper_bound"] / self.json["revenue"] - 1)


class Row(NamedTuple):
    work: str
    measured: str
    ratio: float
    least: float = 0
    most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.least <= self.ratio <= self.most

    def __str__(self) -> str:
        if (self.least, self.most) == (0, float("inf")):
            return f"| {self.work} | {self.measured} | {self.ratio:.2f} | none | |"
        target = f"≥ {self.least:.3g}" if self.least else f"≤ {self.most:.3g}"
        return f"| {self.work} | {self.measured} | {self.ratio:.2f} | {target} | {'met' if self.met else 'MISSED'} |"


def script(name: str, *arguments: object) -> Command:
    return [sys.executable, Path(__file__).parent / "programs" / f"{name}.py", *arguments]


def run(command: Command, env: Mapping[str, str] | None = None, limit: float = 900) -> Run:
    """After `limit` seconds the command is ended, with all that it has started."""
    with suppress(OSError):  # On Linux, a child's peak memory starts at this process's peak, so reset that.
        Path("/proc/self/clear_refs").write_text("5")
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=errors,
            env={**os.environ, **(env or {})},
            start_new_session=True,
        )
        timer = threading.Timer(limit, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        if seconds >= limit:
            raise TimeoutError(f"{' '.join(map(str, command))} ran past its limit of {limit} s")
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{errors.read()}")
        return Run(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output.read())


@cache
def once(*command: object) -> Run:
    """For a slow command that several rows need."""
    return run(command)


def side_by_side(*commands: Command, rounds: int = 5, env: Mapping[str, str] | None = None) -> list[Run]:
    """Take turns, so that a busy moment hits all alike, and keep each command's median run."""
    turns = [[run(command, env) for command in commands] for _ in range(rounds)]
    return [statistics.median_high(runs) for runs in zip(*turns, strict=True)]


def versus(ours: float, theirs: float) -> str:
    return f"{ours:.3g} s against {theirs:.3g} s"
