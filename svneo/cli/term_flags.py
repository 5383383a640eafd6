"""The terms of members who state none, declared once."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option


@dataclass(frozen=True)
class TermFlags:
    max_spend: Annotated[
        str | None, Option(metavar="AMOUNT", help="The most that a requester pays in all, unless it states its own.")
    ] = None
    max_follows: Annotated[
        int | None, Option(metavar="N", help="The most requesters that a supplier follows, unless it states its own.")
    ] = None
