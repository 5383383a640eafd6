"""Work that the last release could do, against that release."""

import compileall
import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.inputs import GENERATED, ROOT, SLASHDOT_DEEP, generated
from benchmarks.measure import Command, Row, run, side_by_side, versus

RELEASE = "a0ec3dc"
NOISE = 1.03


def release() -> Iterator[Row]:
    old = _checkout()
    jobs = (
        ("`svneo --help`", ["--help"], 41),
        ("Slashdot deep", SLASHDOT_DEEP.ours()[1:], 21),
        ("Million uniform deep", generated(1_000_000, "uniform-")[1].ours()[1:], 5),
    )
    for work, arguments, rounds in jobs:
        commands = _from(ROOT, arguments), _from(old, arguments)
        run(commands[1])  # It compiles its own kernels.
        ours, theirs = side_by_side(*commands, rounds=rounds)
        if "--json" in arguments and any(ours.json[name] != theirs.json[name] for name in ("revenue", "upper_bound")):
            raise RuntimeError(f"{work}: the result is not the release's")
        yield Row(
            f"{work} ÷ {RELEASE}", versus(ours.seconds, theirs.seconds), ours.seconds / theirs.seconds, most=NOISE
        )


def _from(folder: Path, arguments: Command) -> Command:
    program = f"import sys; sys.path.insert(0, {str(folder)!r}); from svneo.cli.app import main; main()"
    return [sys.executable, "-c", program, *arguments]


def _checkout() -> Path:
    folder = GENERATED / RELEASE
    if not folder.is_dir():
        packed = subprocess.run(
            ["git", "archive", RELEASE, "svneo", "cypher"], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    compileall.compile_dir(folder, quiet=1)
    return folder
