"""The versions of what svneo stores in a database. See docs/stored-format.md."""

from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.terms import TERMS

PLAIN = 1
"""The format of import markers, and of markets without terms."""

WITH_TERMS = 2
"""The first format that has terms. A release that would ignore a market's terms refuses this format."""

BOOKS = 3
"""The format of every run that this version saves, opens or settles."""

_NEWEST = max(BOOKS, *(term.stored_format for term in TERMS))


def market_format(market: Market) -> int:
    """Return the oldest format that has all of the market's terms, so that as many releases as possible can read it."""
    if not market.has_terms:
        return PLAIN
    return max((term.stored_format for term in TERMS if market.values_of(term)), default=WITH_TERMS)


def check_format(what: str, version: object) -> None:
    """Refuse stored data in a format that this release does not know."""
    if version not in range(PLAIN, _NEWEST + 1):
        raise InputError(f"{what} is stored in format {version}, and this svneo reads up to {_NEWEST}. Upgrade svneo.")
