"""The stored market: numeric properties of users, and markers that tell when they are being replaced."""

import logging
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, cast

import neo4j

from svneo.database.connection.batches import in_batches
from svneo.database.connection.schema import Schema, as_key
from svneo.database.connection.store import Store
from svneo.database.formats import check_format
from svneo.database.readers.conditions import lost_members
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market, exceeded_limit
from svneo.model.naming import option
from svneo.model.users import UserId, in_id_order, name_some, name_users

Row = tuple[Any, ...]
"""A user's bid, ask and terms as the database holds them; None where it has none. A requester's have even places."""

# `1,234` may be either of two numbers, and `0,35` only one.
_AS_TEXT = re.compile(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]{1,4})?|0,[0-9]+|[0-9]+,([0-9]{1,2}|[0-9]{4,})")
_READ_ATTEMPTS = 3
_KEYS_PER_QUERY = 10_000

log = logging.getLogger(__name__)


class NoMarketError(InputError):
    """No user has a valuation."""


def read_stored_market(store: Store) -> Market:
    """One whole market, whoever set its properties. Needs read access only."""
    # Reads are no snapshot. A replacement changes the markers before its first write, so equal markers mean none.
    for _ in range(_READ_ATTEMPTS):
        markers = read_markers(store)
        for marker in markers:
            if marker["state"] != "complete":
                raise InputError(
                    f"The market of {marker['label']!r} nodes is half replaced. Wait for `svneo market import` or "
                    "`svneo market sample` to finish, or run it again if it was interrupted."
                )
        # A term of someone who is no member means nothing.
        rows = {user: row for user, row in read_rows(store).items() if row[:2] != (None, None)}
        if read_markers(store) == markers:
            return _as_market(rows, store.schema, some_left_out=not rows and bool(lost_members(store)))
    raise DatabaseError("The market was replaced each time that it was read. Try again when that has stopped.")


def whose(schema: Schema) -> dict[str, Any]:
    return {"label": schema.label, "properties": [schema.bid_property, schema.ask_property]}


def read_markers(store: Store) -> list[neo4j.Record]:
    markers = store.read("market/markers", **whose(store.schema))
    for marker in markers:
        check_format("The market", marker["format"])
    return markers


def read_rows(store: Store) -> dict[UserId, Row]:
    return {
        as_key(user): tuple(row) for record in store.read_long("market/valuations") for user, *row in record["rows"]
    }


def _as_market(rows: dict[UserId, Row], schema: Schema, *, some_left_out: bool) -> Market:
    bid_name, ask_name = schema.bid_property, schema.ask_property
    if not rows and not some_left_out:
        raise NoMarketError(
            f"There is no market: no {schema.label!r} node has {bid_name!r} or {ask_name!r}. Store one with "
            f"`svneo market import` or `svneo market sample`, give {option('market')}, or name other properties."
        )
    caps = _terms(rows, 2, schema.max_spend_property, "requester")
    limits = _counts(rows, 3, schema.max_follows_property, "supplier")
    slots = _counts(rows, 4, schema.max_new_followers_property, "requester")
    return Market(
        _amounts(bid_name, {user: row[0] for user, row in rows.items() if row[0] is not None}, "a valuation"),
        _amounts(ask_name, {user: row[1] for user, row in rows.items() if row[1] is not None}, "a valuation"),
        caps,
        limits,
        max_new_followers=slots,
    )


def _terms(rows: dict[UserId, Row], at: int, name: str, role: str) -> dict[UserId, Decimal]:
    """The term at this place in the rows."""
    stated = {user: row for user, row in rows.items() if row[at] is not None}
    if misplaced := in_id_order(user for user, row in stated.items() if row[at % 2] is None):
        raise InputError(f"Only a {role} has a {name!r}. Remove it from {name_some(misplaced)}.")
    return _amounts(name, {user: row[at] for user, row in stated.items()}, "a term")


def _counts(rows: dict[UserId, Row], at: int, name: str, role: str) -> dict[UserId, int]:
    limits = _terms(rows, at, name, role)
    for user, limit in limits.items():
        if limit != limit.to_integral_value():
            raise InputError(
                f"The {name!r} of user {user!r} is {limit}, but a limit is a whole number. Correct or remove it."
            )
    return {user: int(limit) for user, limit in limits.items()}


def read_blocks(store: Store, suppliers: Sequence[UserId]) -> list[tuple[UserId, UserId]]:
    """Each supplier with each user whom a block parts it from."""
    if not (types := store.schema.block_relationships):
        return []
    in_use = store.read("graph/names")[0]["types"]
    if missing := [name for name in types if name not in in_use]:
        log.warning("No relationship of type %s blocks anyone. In use: %s.", name_some(missing), name_some(in_use, 20))
    batches = in_batches(
        len(suppliers), _KEYS_PER_QUERY, lambda part: store.read("market/blocks", keys=suppliers[part])
    )
    return [(as_key(supplier), as_key(other)) for [[rows]] in batches for supplier, others in rows for other in others]


def stored_amount(value: Any) -> Decimal | None:
    """A number from 0 up, or text that can only mean one: decimals often arrive as text.

    >>> print(*map(stored_amount, (0.35, " 0.350", "0,35", "1,234", -1, True)))
    0.35 0.350 0.35 None None None
    """
    if type(value) in (int, float) and 0 <= value < math.inf:
        return Decimal(repr(abs(value)))  # Without the sign of -0.0.
    return Decimal(value.replace(",", ".")) if isinstance(value, str) and _AS_TEXT.fullmatch(value.strip()) else None


def _amounts(name: str, stored: dict[UserId, Any], what: str) -> dict[UserId, Decimal]:
    amounts = {user: stored_amount(value) for user, value in stored.items()}
    problems = {
        amount: f"{what} is a number, 0 or more" if amount is None else exceeded_limit(amount)
        for amount in set(amounts.values())
    }
    if any(problems.values()):
        first, *others = in_id_order(user for user, amount in amounts.items() if problems[amount])
        raise InputError(
            f"The {name!r} of user {first!r} is {stored[first]!r:.60}, but {problems[amounts[first]]}. "
            "Correct or remove it" + (f", and that of {name_users(others)}." if others else ".")
        )
    return cast(dict[UserId, Decimal], amounts)
