"""Work that the last release could do, against that release."""

import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from benchmarks.inputs import GENERATED, ROOT, drawn, generated
from benchmarks.measure import SVNEO, Command, Row, run, side_by_side, versus

FIRST = "a0ec3dc"
SECOND = "2c933d2"
LATEST = "dab527a"

_ENTRY_POINT = "from svneo.__main__ import run as main"
_FIRST_ENTRY_POINT = "from svneo.cli.app import main"


def release() -> Iterator[Row]:
    """Time `--help`, and a million users without terms."""
    yield _against_the_release("`svneo --help`", [SVNEO, "--help"], rounds=41, most=1.1)
    yield _against_the_release("Million deep", generated(1_000_000, "uniform-")[1].ours(), rounds=21, most=1.05)


def first_run() -> Iterator[Row]:
    """Time the first run of each method, which compiles the method's kernels. The graph is small."""
    without_terms = generated(10_000, "uniform-")[1]
    with_terms = drawn(10_000, "supply-short")
    cases = {"without terms": without_terms, "a team": with_terms._replace(budget=4), "`--budget all`": with_terms}
    for name, case in cases.items():
        ours = _with_empty_cache(case.ours())
        theirs = _with_empty_cache(as_released(case.ours(), LATEST))
        yield Row(f"The first run, {name} ÷ {LATEST}", versus(ours, theirs), ours / theirs, most=1)


def _against_the_release(work: str, command: Command, *, rounds: int, most: float) -> Row:
    ours, theirs = side_by_side(command, as_released(command, LATEST), rounds=rounds)
    if "--json" in command and any(ours.json[name] != theirs.json[name] for name in ("revenue", "upper_bound")):
        raise RuntimeError(f"{work}: the result is not the release's")
    return Row(f"{work} ÷ {LATEST}", versus(ours.seconds, theirs.seconds), ours.seconds / theirs.seconds, most=most)


def _with_empty_cache(command: Command) -> float:
    """Return the seconds that the command takes when no kernel is compiled yet."""
    with tempfile.TemporaryDirectory() as empty:
        return run(command, {"NUMBA_CACHE_DIR": empty}).seconds


def as_released(command: Command, commit: str) -> Command:
    return _from(_checkout(commit), command[1:])


def _from(folder: Path, arguments: Command) -> Command:
    entry_point = _FIRST_ENTRY_POINT if folder.name == FIRST else _ENTRY_POINT
    program = f"import sys; sys.path.insert(0, {str(folder)!r}); {entry_point}; main()"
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
