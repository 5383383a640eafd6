"""The budget, and the terms of members who state none, declared once."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from svneo.model import choices


def _number_or_word(typed: object) -> object:
    """The library checks either."""
    try:
        return int(str(typed))
    except ValueError:
        return typed


@dataclass(frozen=True)
class TermFlags:
    budget: Annotated[
        Any, Option(metavar="N|all", parser=_number_or_word, help="The most suppliers to hire, or all that are of use.")
    ] = choices.BUDGET
    max_spend: Annotated[
        str | None, Option(metavar="AMOUNT", help="The most that a requester pays in all, unless it states its own.")
    ] = None
    max_follows: Annotated[
        int | None, Option(metavar="N", help="The most requesters that a supplier follows, unless it states its own.")
    ] = None
    max_new_followers: Annotated[
        int | None, Option(metavar="N", help="The most suppliers that a requester takes, unless it states its own.")
    ] = None
