"""The parts that the readers' errors share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from svneo.model.errors import InputError, SvneoError
from svneo.model.naming import option
from svneo.model.text import visible

log = logging.getLogger(__name__)


def line_error(name: str, line: int, problem: str) -> InputError:
    return InputError(f"{name}, line {line}: {problem}")


def doubt(problem: str, as_is: bool | None) -> None:
    """Stop at a file that is most likely misread, unless its owner has said that it is meant as it stands."""
    if not as_is:
        raise InputError(f"{problem} If the file is correct, give {option('as_is', True)}.")
    log.warning("%s", problem)


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Around a library's parser. On damaged input these raise nearly every type of error, and document none."""
    try:
        yield
    except (SvneoError, MemoryError):
        raise
    except Exception as error:
        detail = visible(str(error).strip().partition("\n")[0][:120]) or type(error).__name__
        raise InputError(f"{name} is a damaged or truncated {kind} ({detail}). Save or download it again.") from error
