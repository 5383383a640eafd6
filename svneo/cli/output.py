"""Results go to standard output; notes, warnings and progress go to standard error."""

import json
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from svneo.model.progress import Progress
from svneo.model.text import visible
from svneo.runtime.time_estimates import Pace, duration

if TYPE_CHECKING:
    from rich.console import RenderableType

_SECONDS_BETWEEN_LINES = 10.0


def show(*parts: "RenderableType") -> None:
    """Print for a person. Strings are never read as markup; pass other people's text through `visible` first."""
    from rich.console import Console  # noqa: PLC0415

    # In a pipe, a line is as long as it needs to be.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 10_000)
    for part in parts:
        console.print(part, soft_wrap=isinstance(part, str))


def show_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def show_done(done: object, sentence: str, as_json: bool) -> None:
    """Print what a command has done, as JSON or as a sentence that may quote other people's text."""
    if as_json:
        show_json(done)
    else:
        show(visible(sentence))


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        # Looked up now, not kept: a progress bar replaces the stream while it is drawn.
        print(prefix + visible(record.getMessage()), file=sys.stderr)


@contextmanager
def notes_on_stderr() -> Iterator[None]:
    """Print what the library logs, and keep the chatter of other libraries off the terminal."""
    logger, notes, nothing = logging.getLogger("svneo"), _Notes(), logging.NullHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(notes)
    logging.root.addHandler(nothing)
    try:
        yield
    finally:
        logging.root.removeHandler(nothing)
        logger.removeHandler(notes)
        logger.setLevel(level)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for the current task on a terminal; elsewhere, a plain line now and then."""
    if not sys.stderr.isatty():
        lines = _ProgressLines()
        yield lines
        lines.close()
        return

    from svneo.cli.bars import progress_bar  # noqa: PLC0415

    with progress_bar() as draw:
        yield draw


class _ProgressLines:
    """A task that got a line also gets a last one, so that a log does not end on "3 of 9"."""

    def __init__(self) -> None:
        self._last, self._open, self._pace = time.monotonic(), "", Pace()

    def __call__(self, task: str, done: int, total: int | None) -> None:
        left = self._pace.seconds_left(task, done, total)
        if task != self._open:
            self.close()
        if time.monotonic() - self._last >= _SECONDS_BETWEEN_LINES:
            self._last, self._open = time.monotonic(), task
            count = f": {done:,} of {total:,}" if total else f": {done:,}" if done else "..."
            print(visible(task) + count + (f", up to {duration(left)} left" if left else ""), file=sys.stderr)

    def close(self) -> None:
        if self._open:
            print(f"{visible(self._open)}: done", file=sys.stderr)
        self._open = ""
