"""Replaces the stored market as a whole, behind markers that keep readers from pricing half of one."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Literal

from svneo.database.connection.schema import Schema, quote
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import BOOKS, PLAIN, WITH_TERMS
from svneo.database.readers.market import Row, read_markers, read_rows, stored_amount, whose
from svneo.database.writers.authorship import Value, fingerprints, split_by_author, values_of
from svneo.database.writers.graph import add_users
from svneo.database.writers.locking import locked, prepare, write_batches
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.text import counted
from svneo.model.users import UserId, name_some

log = logging.getLogger(__name__)

_NAMES = "valuation", "valuation", "cap", "limit", "limit"
_NOTHING = (None,) * len(_NAMES)

Losing = Literal["nothing", "numbers", "valuations"]
"""Which values that svneo did not write may go. Text such as `"10115"` may be a valuation, or a postcode."""


def replace_market(
    store: Store, market: Market, new_users: Sequence[UserId], progress: Progress, *, losing: Losing
) -> int:
    """Make `market` the whole stored market. Of two replacements at once, the later wins and the earlier fails.

    Returns how many values that svneo did not write it has changed or removed.
    """
    schema = store.schema
    sides: list[Mapping[UserId, Decimal | int]] = [
        market.bids,
        market.asks,
        market.max_spend,
        market.max_follows,
        market.max_new_followers,
    ]
    # A term under a name of the application's is left alone, unless the market brings its own.
    owned = [
        at < 2 or bool(sides[at]) or name == getattr(Schema, keyword)
        for at, (keyword, name) in enumerate(schema.market_properties.items())
    ]
    terms = "".join(
        f", user.{quote(name)} = row[{at}]"
        for at, name in enumerate(schema.market_properties.values())
        if at >= 2 and owned[at]
    )
    wanted = {
        user: tuple(_as_number(user, side.get(user), name) for side, name in zip(sides, _NAMES, strict=True))
        for user in (*market.bids, *market.asks)
    }
    read_markers(store)  # Refuses a newer format.
    before = {user: _masked(row, owned) for user, row in read_rows(store).items()}
    own, others = split_by_author(store, before)
    lost = [each for each in others if repr(each.value) != repr(wanted.get(each.user, _NOTHING)[each.place])]
    _check_losses(lost, schema, losing)
    # A value of the application's that stays as it is stays the application's.
    theirs = {each[:2] for each in others} - {each[:2] for each in lost}
    new = [each for each in values_of(wanted, schema) if each[:2] not in theirs]
    written = {"replacing": fingerprints([*own, *new], schema), "complete": fingerprints(new, schema)}
    writer = secrets.token_hex(8)
    version = BOOKS if market.max_new_followers else WITH_TERMS if market.has_terms else PLAIN

    def mark(tx: Transaction, state: str) -> None:
        tx.run("market/mark", None, **whose(schema), format=version, state=state, writer=writer, written=written[state])

    def hold(tx: Transaction) -> None:
        if tx.run("market/held", writer=writer)[0]["markers"] < 2:
            raise DatabaseError("Another replacement of the market began after this one, and has taken its place.")

    def write(tx: Transaction, part: slice) -> None:
        hold(tx)
        tx.run(
            "market/set", {"terms": terms}, keys=changed[part], rows={str(user): rows[user] for user in changed[part]}
        )

    def finish(tx: Transaction) -> None:
        hold(tx)
        mark(tx, "complete")

    prepare(store)
    locked(store, "market/mark", lambda tx: mark(tx, "replacing"))
    if new_users:
        add_users(store, new_users, progress)
    stored = {user: _masked(row, owned) for user, row in read_rows(store).items()}
    rows = dict.fromkeys(stored, _NOTHING) | wanted
    # By repr, for true equals 1 in Python.
    changed = [user for user, row in rows.items() if repr(row) != repr(stored.get(user))]
    write_batches(store, "market/set", len(changed), write, start_task(progress, "Storing valuations", len(changed)))
    locked(store, "market/mark", finish)
    return len(lost)


def _masked(row: Row, owned: Sequence[bool]) -> Row:
    return tuple(value if is_owned else None for value, is_owned in zip(row, owned, strict=True))


def _check_losses(lost: Sequence[Value], schema: Schema, losing: Losing) -> None:
    """A mistyped `--bid-property name` must never wipe everyone's name. The default properties are svneo's own."""
    own_names = Schema().market_properties.values()
    for user, at, name, value in lost:
        if type(value) in (int, float) or name in own_names:
            continue
        stated, other = f"The {name!r} of user {user!r} is {value!r:.60}", option(list(schema.market_properties)[at])
        if stored_amount(value) is None:
            raise InputError(
                f"{stated}, which is not a bid or an ask and would be lost. Remove such values, "
                f"or choose another {other}."
            )
        if losing == "numbers":
            raise InputError(
                f"{stated}, and would be lost. If it is a valuation, give {option('overwrite', True)}; "
                f"else choose another {other}."
            )
    if lost:
        count, names = counted(len(lost), "value"), name_some(sorted({each.name for each in lost}))
        what = f"{count} of {names} that svneo did not write, such as {lost[0].value!r:.60} of user {lost[0].user!r}"
        if losing == "nothing":
            raise InputError(
                f"This would replace {what}. Write to a file with {option('out')}, choose other properties, or give "
                f"{option('overwrite', True)} to lose them."
            )
        log.warning("Replacing %s.", what)


def _as_number(user: UserId, valuation: Decimal | int | None, name: str) -> float | int | None:
    """The number that reads back as exactly `valuation`."""
    if valuation is None or isinstance(valuation, int):
        return valuation and min(valuation, 2**63 - 1)  # A limit that large is none.
    if Decimal(repr(float(valuation))) == valuation:
        return float(valuation)
    if valuation == int(valuation) < 2**63:
        return int(valuation)
    raise InputError(
        f"Neo4j's numbers cannot hold {valuation}, the {name} of user {user!r}. "
        f"Round it to 15 digits, or price with {option('market')}, which is exact."
    )
