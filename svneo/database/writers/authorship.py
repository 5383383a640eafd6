"""Which of a market's stored values svneo wrote. The markers keep a fingerprint of each; see docs/stored-format.md.

A `SvneoMarket` node may have the properties `written` and `written_by`. `written` has a fingerprint of each value that
svneo wrote on the marker's side of the market: the CRC-32 of the user, the property and the value, as four
little-endian bytes. The fingerprints count only while `written_by` is the node's `writer`. Without fingerprints, only
the values under svneo's default property names are taken to be svneo's. The fingerprints are compared once, before a
replacement begins.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.readers.market import MarketRow, marker_parameters
from svneo.model.users import UserId

DEFAULT_PROPERTY_NAMES = frozenset(each.name for each in Schema().market_properties)
"""These names start with `svneo_`, so no application keeps unrelated data under them."""

_FINGERPRINT_TYPE = "<u4"


class MarketValue(NamedTuple):
    """One user's bid, ask or term, in the form that the database holds."""

    user: UserId
    place: int
    """The value's place in a `MarketRow`."""
    property_name: str
    value: Any

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(ascii((self.user, self.property_name, self.value)).encode())


class ValuesByAuthor(NamedTuple):
    svneo: list[MarketValue]
    application: list[MarketValue]


def values_in(rows: Mapping[UserId, MarketRow], schema: Schema) -> Iterator[MarketValue]:
    """Yield every value that the rows have."""
    names = [each.name for each in schema.market_properties]
    for user, row in rows.items():
        for place, value in enumerate(row):
            if value is not None:
                yield MarketValue(user, place, names[place], value)


def split_by_author(store: Store, rows: Mapping[UserId, MarketRow]) -> ValuesByAuthor:
    """Sort the stored values into those that svneo wrote, and those that an application wrote."""
    markers = store.read("market/written", **marker_parameters(store.schema))
    packed_by_marker = [marker["written"] for marker in markers]
    packed = b"".join(filter(None, packed_by_marker))
    known_fingerprints = set(np.frombuffer(packed, _FINGERPRINT_TYPE).tolist())
    # A marker without fingerprints says only that svneo has written here, so the default names have to decide.
    trusted_names = DEFAULT_PROPERTY_NAMES if None in packed_by_marker else frozenset()

    values = ValuesByAuthor(svneo=[], application=[])
    for value in values_in(rows, store.schema):
        if value.fingerprint in known_fingerprints or value.property_name in trusted_names:
            values.svneo.append(value)
        else:
            values.application.append(value)
    return values


def fingerprints(values: Iterable[MarketValue], schema: Schema) -> dict[str, bytes]:
    """Return the packed fingerprints for the marker of the bid property, and for the marker of the ask property.

    A requester's terms go with the bids, and a supplier's terms go with the asks.
    """
    role_at_place = [each.role for each in schema.market_properties]
    by_role: dict[str, set[int]] = {"requester": set(), "supplier": set()}
    for value in values:
        by_role[role_at_place[value.place]].add(value.fingerprint)
    return {
        schema.bid_property: np.fromiter(by_role["requester"], _FINGERPRINT_TYPE).tobytes(),
        schema.ask_property: np.fromiter(by_role["supplier"], _FINGERPRINT_TYPE).tobytes(),
    }
