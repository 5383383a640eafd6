"""How a message names an option: by its keyword for the library's caller, and by its flag on the command line.

A message asks for each name as it is written. Rewriting it afterwards would also rewrite the users' text in it.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_AS_FLAGS = ContextVar("as_flags", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)


def worded(command_line: str, library: str) -> str:
    return command_line if _AS_FLAGS.get() else library


def flag(keyword: str) -> str:
    return "--" + keyword.rstrip("_").replace("_", "-")


def subject(keyword: str) -> str:
    """An option that a sentence is about, as in "tau must be a whole number"."""
    return worded(flag(keyword), keyword)


def option(keyword: str, value: str | bool | None = None) -> str:
    """An option to give, with its value if that matters.

    >>> print(option("source_column"), option("engine", "gds"), option("header", False))
    source_column= engine="gds" header=False
    >>> with naming_flags():
    ...     print(option("source_column"), option("engine", "gds"), option("header", False))
    --source-column --engine gds --no-header
    """
    if value is None:
        return worded(flag(keyword), f"{keyword}=")
    if isinstance(value, bool):
        return worded(flag(keyword if value else f"no_{keyword}"), f"{keyword}={value}")
    return worded(
        f"{flag(keyword)} {shlex.quote(value)}", f'{keyword}="{value}"' if '"' not in value else f"{keyword}={value!r}"
    )
