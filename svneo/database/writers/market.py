"""Replaces the stored market as a whole, behind markers that keep readers from pricing half of one."""

import secrets
from collections.abc import Sequence
from decimal import Decimal

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import FORMAT
from svneo.database.readers.market import Row, read_markers, read_rows, whose
from svneo.database.writers.graph import add_users
from svneo.database.writers.locking import locked, prepare, write_batches
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.users import UserId


def replace_market(store: Store, market: Market, new_users: Sequence[UserId], progress: Progress) -> None:
    """Make `market` the whole stored market. Of two replacements at once, the later wins and the earlier fails."""
    wanted: dict[UserId, Row] = {user: (_as_number(user, bid), None) for user, bid in market.bids.items()}
    wanted |= {user: (None, _as_number(user, ask)) for user, ask in market.asks.items()}
    read_markers(store)  # Refuses a newer format.
    _refuse_other_data(store)
    writer = secrets.token_hex(8)

    def mark(tx: Transaction, state: str) -> None:
        tx.run("market/mark", None, **whose(store.schema), format=FORMAT, state=state, writer=writer)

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
    stored = read_rows(store)
    rows = dict.fromkeys(stored, (None, None)) | wanted
    # By repr, for true equals 1 in Python.
    changed = [user for user, row in rows.items() if repr(row) != repr(stored.get(user))]
    write_batches(store, "market/set", len(changed), write, start_task(progress, "Storing valuations", len(changed)))
    locked(store, "market/mark", finish)


def _refuse_other_data(store: Store) -> None:
    """A mistyped `--bid-property name` must not wipe everyone's name. The default properties are svneo's own."""
    names = store.schema.bid_property, store.schema.ask_property
    foreign = [
        (side, name) for side, name in enumerate(names) if name not in (Schema.bid_property, Schema.ask_property)
    ]
    for user, row in read_rows(store).items() if foreign else ():
        for side, name in foreign:
            if row[side] is not None and type(row[side]) not in (int, float):
                raise InputError(
                    f"The {name!r} of user {user!r} is {row[side]!r:.60}, which is no valuation and would be lost. "
                    f"Remove such values, or choose another {option(('bid_property', 'ask_property')[side])}."
                )


def _as_number(user: UserId, valuation: Decimal) -> float | int:
    """The number that reads back as exactly `valuation`."""
    if Decimal(repr(float(valuation))) == valuation:
        return float(valuation)
    if valuation == int(valuation) < 2**63:
        return int(valuation)
    raise InputError(
        f"Neo4j's numbers cannot hold {valuation}, the valuation of user {user!r}. "
        f"Round it to 15 digits, or price with {option('market')}, which is exact."
    )
