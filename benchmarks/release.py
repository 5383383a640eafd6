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

RELEASE = "a0ec3dc"
NOISE = 1.03


def release() -> Iterator[Row]:
    jobs = ("`svneo --help`", [SVNEO, "--help"], 41), ("Million deep", generated(1_000_000, "uniform-")[1].ours(), 5)
    for work, command, rounds in jobs:
        ours, theirs = side_by_side(command, as_released(command), rounds=rounds)
        if "--json" in command and any(ours.json[name] != theirs.json[name] for name in ("revenue", "upper_bound")):
            raise RuntimeError(f"{work}: the result is not the release's")
        yield Row(
            f"{work} ÷ {RELEASE}", versus(ours.seconds, theirs.seconds), ours.seconds / theirs.seconds, most=NOISE
        )


def as_released(command: Command) -> Command:
    return _from(_checkout(), command[1:])


def _from(folder: Path, arguments: Command) -> Command:
    program = f"import sys; sys.path.insert(0, {str(folder)!r}); from svneo.cli.app import main; main()"
    return [sys.executable, "-c", program, *arguments]


@cache
def _checkout() -> Path:
    folder = GENERATED / RELEASE
    if not folder.is_dir():
        packed = subprocess.run(
            ["git", "archive", RELEASE, "svneo", "cypher"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    for tau in (2, 3):  # It compiles its own kernels.
        run(_from(folder, generated(100_000, "uniform-")[1].ours("--tau", tau, "--time-limit", 1)[1:]))
    return folder
