"""The errors svneo raises on purpose. Each message names the cause and the fix."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from svneo.model.text import visible

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
_SIGNS_OF_EXHAUSTION = ("Cannot allocate memory", "can't start new thread", "failed to map segment", "bad_alloc")


class SvneoError(Exception):
    """The base class of all svneo errors."""


class InputError(SvneoError):
    """A file, an option or the stored data cannot be used as given. The CLI exits with status 2."""


class DatabaseError(SvneoError):
    """Neo4j cannot be reached, or refused the work."""


class MarkedError(InputError):
    """Its message goes on with the text that is wrong, and a mark under the place. Each line is safe to print."""

    @classmethod
    def at(cls, message: str, text: str, place: int) -> "MarkedError":
        return cls(f"{visible(message)}\n  {visible(text)}\n  {' ' * len(visible(text[:place]))}^")


class ExhaustedError(SvneoError, MemoryError):
    """This process ran out of memory."""


def explaining_memory(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """For an entry point. Estimates refuse most work that will not fit, and this is for the rest."""

    @wraps(function)
    def explained(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except (MemoryError, OSError, RuntimeError, ImportError) as error:
            if not isinstance(error, MemoryError) and not any(sign in str(error) for sign in _SIGNS_OF_EXHAUSTION):
                raise
            raise ExhaustedError(
                "svneo ran out of memory. Raise this process's limit or use a larger machine; a graph in Neo4j can "
                "also be searched there, with the cypher engine."
            ) from error

    return explained
