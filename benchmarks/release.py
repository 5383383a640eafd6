"""Work that the last release could do, against that release."""

import compileall
import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks.inputs import GENERATED, ROOT, generated
from benchmarks.measure import SVNEO, Command, Row, run, side_by_side, versus

FIRST, LATEST = "a0ec3dc", "2c933d2"
_ENTRY_POINTS = {FIRST: "from svneo.cli.app import main", LATEST: "from svneo.__main__ import run as main"}


def release() -> Iterator[Row]:
    jobs = ("`svneo --help`", [SVNEO, "--help"], 41), ("Million deep", generated(1_000_000, "uniform-")[1].ours(), 5)
    for work, command, rounds in jobs:
        ours, theirs = side_by_side(command, as_released(command, LATEST), rounds=rounds)
        if "--json" in command and any(ours.json[name] != theirs.json[name] for name in ("revenue", "upper_bound")):
            raise RuntimeError(f"{work}: the result is not the release's")
        yield Row(f"{work} ÷ {LATEST}", versus(ours.seconds, theirs.seconds), ours.seconds / theirs.seconds, most=1.1)


def as_released(command: Command, commit: str) -> Command:
    return _from(_checkout(commit), command[1:])


def _from(folder: Path, arguments: Command) -> Command:
    program = f"import sys; sys.path.insert(0, {str(folder)!r}); {_ENTRY_POINTS[folder.name]}; main()"
    return [sys.executable, "-c", program, *arguments]


@cache
def _checkout(commit: str) -> Path:
    folder = GENERATED / commit
    if not folder.is_dir():
        packed = subprocess.run(
            ["git", "archive", commit, "svneo", "cypher"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    for tau in (2, 3):  # It compiles its own kernels.
        run(_from(folder, generated(100_000, "uniform-")[1].ours("--tau", tau, "--time-limit", 1)[1:]))
    return folder
