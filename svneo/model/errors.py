"""The errors that svneo raises on purpose. Each message names the cause and the fix."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from svneo.model.text import visible

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_SIGNS_OF_EXHAUSTION = ("Cannot allocate memory", "can't start new thread", "failed to map segment", "bad_alloc")
"""What the operating system and native libraries say when memory runs out, in errors other than `MemoryError`."""


class SvneoError(Exception):
    """The base class of all svneo errors."""


class InputError(SvneoError):
    """A file, an option or the stored data cannot be used as given. The CLI exits with status 2."""


class DatabaseError(SvneoError):
    """Neo4j cannot be reached, or refused the work."""


class MarkedError(InputError):
    """An error whose message ends with the faulty text, and a mark under the fault. Each line is safe to print."""

    @classmethod
    def at(cls, message: str, text: str, place: int) -> "MarkedError":
        """Return an error that marks the character `text[place]`.

        >>> print(MarkedError.at("A value is missing.", "age >= ?", 7))
        A value is missing.
          age >= ?
                 ^
        """
        indent = " " * len(visible(text[:place]))
        return cls(f"{visible(message)}\n  {visible(text)}\n  {indent}^")


class ExhaustedError(SvneoError, MemoryError):
    """This process ran out of memory."""


def explaining_memory(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Make a public function raise `ExhaustedError`, with advice, when memory runs out.

    Estimates refuse most work that will not fit before the work starts. This decorator is for what the estimates miss.
    """

    @wraps(function)
    def explained(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except (MemoryError, OSError, RuntimeError, ImportError) as error:
            if not _is_out_of_memory(error):
                raise
            raise ExhaustedError(
                "svneo ran out of memory. Raise this process's limit or use a larger machine; a graph in Neo4j can "
                "also be searched there, with the cypher engine."
            ) from error

    return explained


def _is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in _SIGNS_OF_EXHAUSTION)
