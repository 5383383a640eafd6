"""Which of a market's stored values svneo wrote. The markers keep a fingerprint of each; see docs/stored-format.md.

A `SvneoMarket` node may have `written` and `written_by`. `written` holds, for each value that svneo wrote on this
side of the market, the CRC-32 of its user, property and value, as four little-endian bytes. These count while
`written_by` is the node's `writer`. Without them, only values under svneo's own property names are taken for its own.
They are compared once, before the replacement begins.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from svneo.database.connection.schema import Schema
from svneo.database.connection.store import Store
from svneo.database.readers.market import Row, whose
from svneo.model.users import UserId


class Value(NamedTuple):
    user: UserId
    place: int
    """In a `Row`."""
    name: str
    value: Any

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(ascii((self.user, self.name, self.value)).encode())


def values_of(rows: Mapping[UserId, Row], schema: Schema) -> Iterator[Value]:
    names = list(schema.market_properties.values())
    for user, row in rows.items():
        yield from (Value(user, at, names[at], value) for at, value in enumerate(row) if value is not None)


def split_by_author(store: Store, rows: Mapping[UserId, Row]) -> tuple[list[Value], list[Value]]:
    """svneo's own values, and the others."""
    written = [row["written"] for row in store.read("market/written", **whose(store.schema))]
    known = set(np.frombuffer(b"".join(filter(None, written)), "<u4").tolist())
    # Without fingerprints, all that can be said is that svneo has written here, under a name of its own.
    trusted = Schema().market_properties.values() if None in written else ()
    own, others = list[Value](), list[Value]()
    for each in values_of(rows, store.schema):
        (own if each.fingerprint in known or each.name in trusted else others).append(each)
    return own, others


def fingerprints(values: Iterable[Value], schema: Schema) -> dict[str, bytes]:
    """By the property whose marker holds them. A term goes with its valuation."""
    sides: tuple[set[int], set[int]] = set(), set()
    for each in values:
        sides[each.place % 2].add(each.fingerprint)
    packed = (np.fromiter(side, "<u4").tobytes() for side in sides)
    return dict(zip((schema.bid_property, schema.ask_property), packed, strict=True))
