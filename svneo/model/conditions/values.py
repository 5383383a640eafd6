"""The kinds of value that conditions compare."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "truth", "moment", "text"]

DAY = 86_400 * 10**6
"""In microseconds."""


@dataclass(frozen=True)
class Moment:
    """A day or an instant, from `start` to just before `end`, in microseconds since 1970 began in UTC."""

    start: int
    end: int
    quoted: str | None = None
    """Its text, if that was in quotes. ISO text is then ordered against this text, and not against the moment."""


class Quoted(str):
    """Text that was written in quotes, and so is text whatever it looks like."""


Value = bool | int | float | str | Moment


def kind_of(value: Value) -> Kind:
    if isinstance(value, bool):
        return "truth"
    return "moment" if isinstance(value, Moment) else "text" if isinstance(value, str) else "number"
