"""Replaces the stored market as a whole, behind markers that keep readers from pricing half of a market."""

import logging
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from svneo.database.connection.schema import MarketProperty, Schema, quote
from svneo.database.connection.store import Store, Transaction
from svneo.database.formats import market_format
from svneo.database.readers.market import MarketRow, marker_parameters, read_markers, read_rows, stored_amount
from svneo.database.writers.authorship import (
    DEFAULT_PROPERTY_NAMES,
    MarketValue,
    fingerprints,
    split_by_author,
    values_in,
)
from svneo.database.writers.graph import add_users
from svneo.database.writers.locking import locked, prepare, write_batches
from svneo.model.errors import DatabaseError, InputError
from svneo.model.market import Market
from svneo.model.naming import option
from svneo.model.progress import Progress, start_task
from svneo.model.text import counted
from svneo.model.users import UserId, name_some

log = logging.getLogger(__name__)

Losing = Literal["nothing", "numbers", "valuations"]
"""Which of an application's values a replacement may change or remove.

`numbers` allows only stored numbers. `valuations` also allows text such as "10115", which may be a valuation but may
just as well be a postcode.
"""

_EMPTY_ROW = (None,) * len(Schema().market_properties)
_LARGEST_INTEGER = 2**63 - 1
_MARKERS_PER_MARKET = 2


def replace_market(
    store: Store, market: Market, new_users: Sequence[UserId], progress: Progress, *, losing: Losing
) -> int:
    """Make `market` the whole stored market. Of two replacements at once, the later wins and the earlier fails.

    Return the number of an application's values that the replacement has changed or removed.
    """
    schema = store.schema
    wanted = _as_rows(market, schema)
    read_markers(store)  # This refuses a market in a newer format.
    replacement = _Replacement(store, market)

    old_values = split_by_author(store, replacement.read_stored_rows())
    lost = [value for value in old_values.application if _is_changed(value, wanted)]
    _check_losses(lost, schema, losing)

    # An application's value that stays as it is remains the application's value.
    kept_places = _places(old_values.application) - _places(lost)
    new_values = [value for value in values_in(wanted, schema) if (value.user, value.place) not in kept_places]
    fingerprints_while_replacing = fingerprints([*old_values.svneo, *new_values], schema)
    final_fingerprints = fingerprints(new_values, schema)

    replacement.begin(fingerprints_while_replacing)
    if new_users:
        add_users(store, new_users, progress)
    replacement.write(wanted, progress)
    replacement.finish(final_fingerprints)
    return len(lost)


@dataclass(frozen=True)
class _Replacement:
    """The queries of one replacement. The markers name this replacement's `writer` until another replacement begins."""

    store: Store
    market: Market
    writer: str = field(default_factory=lambda: secrets.token_hex(8))

    def read_stored_rows(self) -> dict[UserId, MarketRow]:
        """Read the stored rows, with None for each property that this replacement leaves alone."""
        are_replaced = [self._replaces(each) for each in self.store.schema.market_properties]
        return {user: _masked(row, are_replaced) for user, row in read_rows(self.store).items()}

    def begin(self, written: Mapping[str, bytes]) -> None:
        prepare(self.store)
        locked(self.store, "market/mark", lambda tx: self._mark(tx, "replacing", written))

    def write(self, wanted: Mapping[UserId, MarketRow], progress: Progress) -> None:
        """Give the members their wanted rows, and empty the rows of all other users."""
        stored = self.read_stored_rows()
        rows = {**dict.fromkeys(stored, _EMPTY_ROW), **wanted}
        # Rows are compared as text, because True equals 1 in Python.
        changed_users = [user for user, row in rows.items() if repr(row) != repr(stored.get(user))]
        set_terms = "".join(
            f", user.{quote(market_property.name)} = row[{place}]"
            for place, market_property in enumerate(self.store.schema.market_properties)
            if market_property.term is not None and self._replaces(market_property)
        )

        def write_batch(tx: Transaction, batch: slice) -> None:
            self._refuse_if_overtaken(tx)
            users = changed_users[batch]
            tx.run("market/set", {"terms": set_terms}, keys=users, rows={str(user): rows[user] for user in users})

        advance = start_task(progress, "Storing valuations", len(changed_users))
        write_batches(self.store, "market/set", len(changed_users), write_batch, advance)

    def finish(self, written: Mapping[str, bytes]) -> None:
        def mark_complete(tx: Transaction) -> None:
            self._refuse_if_overtaken(tx)
            self._mark(tx, "complete", written)

        locked(self.store, "market/mark", mark_complete)

    def _replaces(self, market_property: MarketProperty) -> bool:
        """A term under an application's own property name is left alone, unless the new market has that term."""
        term = market_property.term
        if term is None or market_property.name == term.default_property:
            return True
        return bool(self.market.values_of(term))

    def _mark(self, tx: Transaction, state: Literal["replacing", "complete"], written: Mapping[str, bytes]) -> None:
        tx.run(
            "market/mark",
            **marker_parameters(self.store.schema),
            format=market_format(self.market),
            state=state,
            writer=self.writer,
            written=written,
        )

    def _refuse_if_overtaken(self, tx: Transaction) -> None:
        [held] = tx.run("market/held", writer=self.writer)
        if held["markers"] < _MARKERS_PER_MARKET:
            raise DatabaseError("Another replacement of the market began after this one, and has taken its place.")


def _masked(row: MarketRow, are_kept: Sequence[bool]) -> MarketRow:
    return tuple(value if is_kept else None for value, is_kept in zip(row, are_kept, strict=True))


def _places(values: Sequence[MarketValue]) -> set[tuple[UserId, int]]:
    return {(value.user, value.place) for value in values}


def _is_changed(stored: MarketValue, wanted: Mapping[UserId, MarketRow]) -> bool:
    wanted_value = wanted.get(stored.user, _EMPTY_ROW)[stored.place]
    return repr(stored.value) != repr(wanted_value)


def _as_rows(market: Market, schema: Schema) -> dict[UserId, MarketRow]:
    """Return each member's row as the database is to hold it."""
    columns: list[tuple[Mapping[UserId, Decimal | int], str]] = []
    for market_property in schema.market_properties:
        term = market_property.term
        if term is None:
            columns.append((market.valuations(market_property.role), "valuation"))
        else:
            columns.append((market.values_of(term), term.short_noun))
    return {
        user: tuple(_as_number(values.get(user), user, noun) for values, noun in columns)
        for user in (*market.bids, *market.asks)
    }


def _as_number(value: Decimal | int | None, user: UserId, noun: str) -> float | int | None:
    """Return the number that Neo4j can hold and that reads back as exactly `value`. `user` and `noun` word an error."""
    if value is None:
        return None
    if isinstance(value, int):
        return min(value, _LARGEST_INTEGER)  # No plan can reach a limit that is this large.
    if Decimal(repr(float(value))) == value:
        return float(value)
    if value == int(value) and value <= _LARGEST_INTEGER:
        return int(value)
    raise InputError(
        f"Neo4j's numbers cannot hold {value}, the {noun} of user {user!r}. "
        f"Round it to 15 digits, or price with {option('market')}, which is exact."
    )


def _check_losses(lost: Sequence[MarketValue], schema: Schema, losing: Losing) -> None:
    """Refuse to lose more of an application's values than `losing` allows, and warn of the values that may go."""
    if not lost:
        return
    for value in lost:
        if type(value.value) not in (int, float) and value.property_name not in DEFAULT_PROPERTY_NAMES:
            _check_loss_of_other_data(value, schema, losing)
    names = name_some(sorted({value.property_name for value in lost}))
    example = f"{lost[0].value!r:.60} of user {lost[0].user!r}"
    description = f"{counted(len(lost), 'value')} of {names} that svneo did not write, such as {example}"
    if losing == "nothing":
        raise InputError(
            f"This would replace {description}. Write to a file with {option('out')}, choose other properties, "
            f"or give {option('overwrite', True)} to lose them."
        )
    log.warning("Replacing %s.", description)


def _check_loss_of_other_data(lost: MarketValue, schema: Schema, losing: Losing) -> None:
    """Check a value that is no number. A mistyped `--bid-property name` must never wipe everyone's name."""
    finding = f"The {lost.property_name!r} of user {lost.user!r} is {lost.value!r:.60}"
    if stored_amount(lost.value) is None:
        problem = "which is not a bid or an ask and would be lost. Remove such values, or"
    elif losing == "numbers":
        problem = f"and would be lost. If it is a valuation, give {option('overwrite', True)}; else"
    else:
        return
    raise InputError(f"{finding}, {problem} choose another {option(schema.market_properties[lost.place].option)}.")
