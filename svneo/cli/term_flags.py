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
        Any,
        Option(
            metavar="N|all",
            parser=_number_or_word,
            help="The most suppliers to hire (a count, not money). all hires every useful supplier.",
        ),
    ] = choices.BUDGET
    max_spend: Annotated[
        str | None,
        Option(
            metavar="AMOUNT",
            help="The cap: the most that a requester pays in total. A cap in the market overrides this.",
        ),
    ] = None
    max_follows: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The follow limit: the most requesters that a supplier follows. The market overrides this.",
        ),
    ] = None
    max_new_followers: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The follower limit: the most suppliers that follow a requester. The market overrides this.",
        ),
    ] = None
