"""Reads the stored market: numeric properties of users, and markers that tell when those are being replaced."""

import logging
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import MarketProperty, Schema, as_key
from svneo.database.connection.store import Store
from svneo.database.formats import check_format
from svneo.database.readers.conditions import lost_members
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market, TermValues, exceeded_limit
from svneo.model.naming import option
from svneo.model.terms import Term
from svneo.model.users import UserId, in_id_order, name_some, name_users

MarketRow = tuple[Any, ...]
"""One user's values of `Schema.market_properties`, as the database holds them. A missing value is None."""

_BID_PLACE = 0
_ASK_PLACE = 1

_NUMBER_WITH_POINT = r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]{1,4})?"
# A comma before exactly three digits, as in `1,234`, may be either a decimal mark or a mark between thousands.
_NUMBER_WITH_DECIMAL_COMMA = r"0,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,})"
_UNAMBIGUOUS_NUMBER = re.compile(f"{_NUMBER_WITH_POINT}|{_NUMBER_WITH_DECIMAL_COMMA}")

_READ_ATTEMPTS = 3
_KEYS_PER_QUERY = 10_000
_MOST_TYPES_NAMED = 20

log = logging.getLogger(__name__)


class NoMarketError(InputError):
    """No user has a valuation."""


def read_stored_market(store: Store) -> Market:
    """Read one whole market, whether svneo or an application set its properties. This needs read access only."""
    # Reads do not see a snapshot. But a replacement changes the markers before its first write, so if the markers are
    # the same before and after the read, no replacement came between.
    for _ in range(_READ_ATTEMPTS):
        markers = read_markers(store)
        _refuse_half_replaced(markers)
        # The terms of a user who has neither a bid nor an ask mean nothing.
        rows = {
            user: row
            for user, row in read_rows(store).items()
            if row[_BID_PLACE] is not None or row[_ASK_PLACE] is not None
        }
        if read_markers(store) == markers:
            if not rows and not lost_members(store):
                raise _no_market_error(store.schema)
            return _as_market(rows, store.schema)
    raise DatabaseError("The market was replaced each time that it was read. Try again when that has stopped.")


def marker_parameters(schema: Schema) -> dict[str, Any]:
    """Return the query parameters that pick this market's two markers: one for the bids, and one for the asks."""
    return {"label": schema.label, "properties": [schema.bid_property, schema.ask_property]}


def read_markers(store: Store) -> list[neo4j.Record]:
    """Read the market's markers, and refuse a market in a format that this release does not know."""
    markers = store.read("market/markers", **marker_parameters(store.schema))
    for marker in markers:
        check_format("The market", marker["format"])
    return markers


def read_rows(store: Store) -> dict[UserId, MarketRow]:
    """Read the row of every user who has a bid, an ask or a term."""
    records = store.read_long("market/valuations")
    return {as_key(user): tuple(values) for record in records for user, *values in record["rows"]}


def _refuse_half_replaced(markers: Sequence[neo4j.Record]) -> None:
    for marker in markers:
        if marker["state"] != "complete":
            raise InputError(
                f"The market of {marker['label']!r} nodes is half replaced. Wait for `svneo market import` or "
                "`svneo market sample` to finish, or run it again if it was interrupted."
            )


def _no_market_error(schema: Schema) -> NoMarketError:
    return NoMarketError(
        f"There is no market: no {schema.label!r} node has {schema.bid_property!r} or {schema.ask_property!r}. "
        f"Store one with `svneo market import` or `svneo market sample`, give {option('market')}, "
        "or name other properties."
    )


def _as_market(rows: dict[UserId, MarketRow], schema: Schema) -> Market:
    values_by_term: dict[Term, TermValues] = {}
    for place, market_property in enumerate(schema.market_properties):
        term = market_property.term
        if term is not None:
            amounts = _term_amounts(rows, place, market_property)
            values_by_term[term] = amounts if term.is_amount else _as_counts(market_property.name, amounts)
    bids = _as_amounts(schema.bid_property, _values_at(rows, _BID_PLACE), "a valuation")
    asks = _as_amounts(schema.ask_property, _values_at(rows, _ASK_PLACE), "a valuation")
    return Market(bids, asks).with_terms(values_by_term)


def _values_at(rows: dict[UserId, MarketRow], place: int) -> dict[UserId, Any]:
    """Return the value at this place of each row that has a value there."""
    return {user: row[place] for user, row in rows.items() if row[place] is not None}


def _term_amounts(rows: dict[UserId, MarketRow], place: int, market_property: MarketProperty) -> dict[UserId, Decimal]:
    """Return the values of the term at this place of the rows. A term on a member in the other role is an error."""
    stored = _values_at(rows, place)
    valuation_place = _BID_PLACE if market_property.role == "requester" else _ASK_PLACE
    in_wrong_role = in_id_order(user for user in stored if rows[user][valuation_place] is None)
    if in_wrong_role:
        raise InputError(
            f"Only a {market_property.role} has a {market_property.name!r}. Remove it from {name_some(in_wrong_role)}."
        )
    return _as_amounts(market_property.name, stored, "a term")


def _as_counts(property_name: str, amounts: dict[UserId, Decimal]) -> dict[UserId, int]:
    for user, amount in amounts.items():
        if amount != amount.to_integral_value():
            raise InputError(
                f"The {property_name!r} of user {user!r} is {amount}, but a limit is a whole number. "
                "Correct or remove it."
            )
    return {user: int(amount) for user, amount in amounts.items()}


def _as_amounts(property_name: str, stored: dict[UserId, Any], noun: str) -> dict[UserId, Decimal]:
    """Return the stored values as decimals, or refuse them. A message calls one value by `noun`."""
    amounts = {user: stored_amount(value) for user, value in stored.items()}
    problems = {
        amount: f"{noun} is a number, 0 or more" if amount is None else exceeded_limit(amount)
        for amount in set(amounts.values())
    }
    if any(problems.values()):
        first, *others = in_id_order(user for user, amount in amounts.items() if problems[amount])
        also = f", and that of {name_users(others)}" if others else ""
        raise InputError(
            f"The {property_name!r} of user {first!r} is {stored[first]!r:.60}, but {problems[amounts[first]]}. "
            f"Correct or remove it{also}."
        )
    return cast(dict[UserId, Decimal], amounts)


def stored_amount(value: Any) -> Decimal | None:
    """Return a stored number from 0 up as a decimal, and None for any other value.

    Applications often store decimals as text, so text counts too if it can mean only one number.

    >>> print(*map(stored_amount, (0.35, " 0.350", "0,35", "1,234", -1, True)))
    0.35 0.350 0.35 None None None
    """
    if type(value) in (int, float) and 0 <= value < math.inf:
        return Decimal(repr(abs(value)))  # `abs` drops the sign of -0.0.
    if isinstance(value, str) and _UNAMBIGUOUS_NUMBER.fullmatch(value.strip()):
        return Decimal(value.replace(",", "."))
    return None


def read_blocks(store: Store, suppliers: Sequence[UserId]) -> list[tuple[UserId, UserId]]:
    """Return a pair of a supplier and another user for each block that involves one of these suppliers."""
    block_types = store.schema.block_relationships
    if not block_types:
        return []
    types_in_use = store.read("graph/names")[0]["types"]
    unused = [name for name in block_types if name not in types_in_use]
    if unused:
        message = "No relationship of type %s blocks anyone. In use: %s."
        log.warning(message, name_some(unused), name_some(types_in_use, _MOST_TYPES_NAMED))

    def read_batch(batch: slice) -> list[neo4j.Record]:
        return store.read("market/blocks", keys=suppliers[batch])

    pairs = []
    for [record] in in_batches(len(suppliers), _KEYS_PER_QUERY, read_batch):
        for supplier, others in record["rows"]:
            pairs += [(as_key(supplier), as_key(other)) for other in others]
    return pairs
