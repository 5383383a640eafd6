"""The stored market: two numeric properties of users, and markers that tell when they are being replaced."""

import math
import secrets
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import neo4j

from svneo.database.failures import OutOfMemoryError
from svneo.database.loading import add_users
from svneo.database.schema import Schema
from svneo.database.store import Store, Transaction
from svneo.database.writing import FORMAT, check_format, locked, prepare, write_batches
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market, exceeded_limit
from svneo.model.progress import Progress, start_task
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
        markers = _read_markers(store)
        for marker in markers:
            if marker["state"] != "complete":
                raise InputError(
                    f"The market of {marker['label']!r} nodes is half replaced. Wait for `svneo market import` or "
                    "`svneo market sample` to finish, or run it again if it was interrupted."
                )
        rows = _read_rows(store)
        if _read_markers(store) == markers:
            return _as_market(rows, store.schema)
    raise DatabaseError("The market was replaced each time that it was read. Try again when that has stopped.")


def replace_market(store: Store, market: Market, new_users: Sequence[UserId], progress: Progress) -> None:
    """Make `market` the whole stored market. Of two replacements at once, the later wins and the earlier fails."""
    wanted: dict[UserId, Row] = {user: (_as_number(user, bid), None) for user, bid in market.bids.items()}
    wanted |= {user: (None, _as_number(user, ask)) for user, ask in market.asks.items()}
    _read_markers(store)  # Refuses a newer format.
    _refuse_other_data(store)
    writer = secrets.token_hex(8)

    def mark(tx: Transaction, state: str) -> None:
        tx.run("market/mark", None, **_whose(store.schema), format=FORMAT, state=state, writer=writer)

    def hold(tx: Transaction) -> None:
        if tx.run("market/held", writer=writer)[0]["markers"] < 2:
            raise DatabaseError("Another replacement of the market began after this one, and has taken its place.")

    def write(tx: Transaction, part: slice) -> None:
        hold(tx)
        tx.run("market/set", keys=changed[part], rows={str(user): rows[user] for user in changed[part]})

    def finish(tx: Transaction) -> None:
        hold(tx)
        mark(tx, "complete")

    prepare(store)
    locked(store, "market/mark", lambda tx: mark(tx, "replacing"))
    if new_users:
        add_users(store, new_users, progress)
    stored = _read_rows(store)
    rows = dict.fromkeys(stored, (None, None)) | wanted
    # By repr, for true equals 1 in Python.
    changed = [user for user, row in rows.items() if repr(row) != repr(stored.get(user))]
    write_batches(store, "market/set", len(changed), write, start_task(progress, "Storing valuations", len(changed)))
    locked(store, "market/mark", finish)


def _whose(schema: Schema) -> dict[str, Any]:
    return {"label": schema.label, "properties": [schema.bid_property, schema.ask_property]}


def _read_markers(store: Store) -> list[neo4j.Record]:
    markers = store.read("market/markers", **_whose(store.schema))
    for marker in markers:
        check_format("The market", marker["format"])
    return markers


def _read_rows(store: Store) -> dict[UserId, Row]:
    try:
        records = store.read("market/valuations")
    except OutOfMemoryError:
        records = store.read("market/valuations_streamed")
    return {user: (bid, ask) for record in records for user, bid, ask in record["rows"]}


def _refuse_other_data(store: Store) -> None:
    """A mistyped `--bid-property name` must not wipe everyone's name. The default properties are svneo's own."""
    names = store.schema.bid_property, store.schema.ask_property
    foreign = [
        (side, name) for side, name in enumerate(names) if name not in (Schema.bid_property, Schema.ask_property)
    ]
    for user, row in _read_rows(store).items() if foreign else ():
        for side, name in foreign:
            if row[side] is not None and type(row[side]) not in (int, float):
                raise InputError(
                    f"The {name!r} of user {user!r} is {row[side]!r:.60}, which is no valuation and would be lost. "
                    f"Remove such values, or choose another --{('bid', 'ask')[side]}-property."
                )


def _as_number(user: UserId, valuation: Decimal) -> float | int:
    """The number that reads back as exactly `valuation`."""
    if Decimal(repr(float(valuation))) == valuation:
        return float(valuation)
    if valuation == int(valuation) < 2**63:
        return int(valuation)
    raise InputError(
        f"Neo4j's numbers cannot hold {valuation}, the valuation of user {user!r}. "
        "Round it to 15 digits, or price with --market FILE, which is exact."
    )


def _as_market(rows: dict[UserId, Row], schema: Schema) -> Market:
    bid_name, ask_name = schema.bid_property, schema.ask_property
    if not rows:
        raise NoMarketError(
            f"There is no market: no {schema.label!r} node has {bid_name!r} or {ask_name!r}. Store one with "
            "`svneo market import` or `svneo market sample`, give --market FILE, or name other properties."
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
