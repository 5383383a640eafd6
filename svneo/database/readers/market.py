"""The stored market: two numeric properties of users, and markers that tell when they are being replaced."""

import math
from decimal import Decimal
from typing import Any

import neo4j

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.formats import check_format
from svneo.database.readers.conditions import lost_members
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market, exceeded_limit
from svneo.model.naming import option
from svneo.model.users import UserId, name_some

Row = tuple[Any, Any]
"""A user's bid and ask as the database holds them; None where it has none."""

_READ_ATTEMPTS = 3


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
        rows = read_rows(store)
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
    return {user: (bid, ask) for record in store.read_long("market/valuations") for user, bid, ask in record["rows"]}


def _as_market(rows: dict[UserId, Row], schema: Schema, *, some_left_out: bool) -> Market:
    bid_name, ask_name = schema.bid_property, schema.ask_property
    if not rows and not some_left_out:
        raise NoMarketError(
            f"There is no market: no {schema.label!r} node has {bid_name!r} or {ask_name!r}. Store one with "
            f"`svneo market import` or `svneo market sample`, give {option('market')}, or name other properties."
        )
    if both := [user for user, row in rows.items() if None not in row]:
        raise InputError(
            f"Nobody can be both requester and supplier, but {name_some(both)} have both {bid_name!r} and "
            f"{ask_name!r}. Remove one of the two."
        )
    return Market(
        {user: _as_decimal(user, bid_name, bid) for user, (bid, _) in rows.items() if bid is not None},
        {user: _as_decimal(user, ask_name, ask) for user, (_, ask) in rows.items() if ask is not None},
    )


def _as_decimal(user: UserId, name: str, value: Any) -> Decimal:
    problem: str | None = "a valuation is a number, 0 or more"
    if type(value) in (int, float) and 0 <= value < math.inf:
        valuation = Decimal(repr(abs(value)))  # Without the sign of -0.0.
        if not (problem := exceeded_limit(valuation)):
            return valuation
    raise InputError(f"The {name!r} of user {user!r} is {value!r:.60}, but {problem}. Correct or remove it.")
