"""The versions of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.outcome import Outcome
from svneo.model.terms import TERMS, Term

PLAIN = 1
"""The format of import markers, and of markets without terms."""

WITH_TERMS = 2
"""The first format that has terms. A release that would ignore a market's terms refuses this format."""

BOOKS = 3
"""The first format that has the books, and the lowest format of a quote that this version saves."""

WITH_ACCOUNTS = 4
"""The format of a run with a roster, a receipt, a credit or an erased key. An earlier release would miscount these."""

_NEWEST = max(WITH_ACCOUNTS, *(term.stored_format for term in TERMS))


def market_format(market: Market) -> int:
    """Return the oldest format that has all of the market's terms, so that as many releases as possible can read it."""
    if not market.has_terms:
        return PLAIN
    return max((term.stored_format for term in TERMS if market.values_of(term)), default=WITH_TERMS)


def run_format(quote: Outcome) -> int:
    """Return the format of a new run, which is above `BOOKS` only if the run has a term that came after the books."""
    later_terms = [term for term in TERMS if term.stored_format > BOOKS]
    return max((term.stored_format for term in later_terms if _has_term(quote, term)), default=BOOKS)


def _has_term(quote: Outcome, term: Term) -> bool:
    if any(term.value_in(holder) is not None for holder in (quote.parameters, *quote.members(term.role))):
        return True
    if quote.campaign is not None and quote.campaign.values_of(term):
        return True
    return quote.withheld is not None and quote.withheld.members_lowered(term) > 0


def check_format(what: str, version: object) -> None:
    """Refuse stored data in a format that this release does not know."""
    if version not in range(PLAIN, _NEWEST + 1):
        raise InputError(f"{what} is stored in format {version}, and this svneo reads up to {_NEWEST}. Upgrade svneo.")
