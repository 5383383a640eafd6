"""The kinds of value that conditions compare."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "truth", "moment", "text"]

DAY = 86_400 * 10**6
"""The length of a day in microseconds."""


@dataclass(frozen=True)
class Moment:
    """A day or an instant, from `start` to just before `end`, in microseconds since 1970 began in UTC."""

    start: int
    end: int
    quoted: str | None = None
    """The moment's text, if it was written in quotes. Stored ISO text is then ordered against this text instead."""


class Quoted(str):
    """Text that was written in quotes, and so is text even if it looks like a number or a date."""


Value = bool | int | float | str | Moment


def kind_of(value: Value) -> Kind:
    if isinstance(value, bool):
        return "truth"
    if isinstance(value, Moment):
        return "moment"
    if isinstance(value, str):
        return "text"
    return "number"
