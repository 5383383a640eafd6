"""How a message names an option: by its keyword for the library's caller, and by its flag on the command line.

A message asks for each name while the message is being built. Rewriting a finished message would also rewrite any of
the user's own text that the message quotes.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make the messages that are built inside this block name flags in place of keywords."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def worded(command_line: str, library: str) -> str:
    """Return whichever of the two wordings suits the reader."""
    return command_line if _AS_FLAGS.get() else library


def flag(keyword: str) -> str:
    """Return the command line's flag for a keyword of the library.

    >>> flag("time_limit")
    '--time-limit'
    """
    return "--" + keyword.rstrip("_").replace("_", "-")


def subject(keyword: str) -> str:
    """Name the option that a sentence is about, as in "tau must be a whole number"."""
    return worded(flag(keyword), keyword)


def option(keyword: str, value: str | bool | None = None) -> str:
    """Name an option as the reader would type it, with a value if the value matters.

    >>> print(option("source_column"), option("engine", "gds"), option("header", False))
    source_column= engine="gds" header=False
    >>> with naming_flags():
    ...     print(option("source_column"), option("engine", "gds"), option("header", False))
    --source-column --engine gds --no-header
    """
    if value is None:
        return worded(flag(keyword), f"{keyword}=")
    if isinstance(value, bool):
        switch = keyword if value else f"no_{keyword}"
        return worded(flag(switch), f"{keyword}={value}")
    literal = repr(value) if '"' in value else f'"{value}"'
    return worded(f"{flag(keyword)} {shlex.quote(value)}", f"{keyword}={literal}")
