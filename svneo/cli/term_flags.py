"""The flags for the budget and for the default of each term, which `price` and `demo` share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from typer import Option

from svneo.cli import panels
from svneo.cli.command import FlagFamily
from svneo.model import choices
from svneo.model.terms import TERMS, Term


def _number_or_word(typed: object) -> object:
    """Return a number as an integer, and any other text as it is. The library checks both."""
    try:
        return int(str(typed))
    except ValueError:
        return typed


def _default_flag(term: Term) -> Any:
    if term.is_amount:  # An amount stays text, so that no digit is lost.
        return Annotated[str | None, panels.TERMS.option(metavar="AMOUNT", help=term.help)]
    return Annotated[int | None, panels.TERMS.option(metavar="N", help=term.help)]


_DEFAULT_TERM_FLAGS = FlagFamily({term.name: _default_flag(term) for term in TERMS})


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
    default_terms: Annotated[Mapping[str, Any], _DEFAULT_TERM_FLAGS] = field(default_factory=dict)
