"""Signs that a market's amounts are not all in one unit."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from svneo.files.markets.valuations import currency_named
from svneo.files.messages import doubt, shown
from svneo.files.tables.columns import Money
from svneo.files.tables.members import plain_names
from svneo.files.tables.table import Table

_CURRENCY = re.compile(r".*currency.*|cur|curr|ccy|waehrung|währung|devise|moneda|valuta|denomination")
_UNIT = re.compile(r"(price|bid|ask|valuation)?units?|unitofmeasure|uom|per")
_OF_SOMETHING_ELSE = re.compile(r"original|payout|preferred|local|home|account|source|billing|display")
_SCALE = re.compile(r"\b(cents?|pence|cpm|cpv|per|thousands?|micros?|1,?000)\b", re.I)
_SHARED_SIGNS = {
    "$": "cad aud nzd hkd sgd mxn",
    "¥": "cny rmb",
    "kr": "sek nok dkk",
    "zł": "pln",
    "fr": "chf",
    "r$": "brl",
}
"""`$5` beside the code CAD is no second currency."""
_AROUND_A_NUMBER = "0123456789.,'+-() \xa0\u202f"


def find_unit_columns(table: Table, header: Sequence[str], taken: Collection[int]) -> list[int]:
    """By their names, or because all their first cells are currencies."""

    def holds_currencies(at: int) -> bool:
        cells = {row.cells[at] for row in table.head[1:] if at < len(row.cells)} - {"", header[at]}
        return bool(cells) and all(map(currency_named, cells))

    names = enumerate(plain_names(header))
    return [
        at
        for at, name in names
        if at not in taken
        and not _OF_SOMETHING_ELSE.search(name)
        and (_CURRENCY.fullmatch(name) or _UNIT.fullmatch(name) or holds_currencies(at))
    ]


class Units:
    """Gathers where each unit is first seen. Those of one kind must agree: currencies, or a column's other words."""

    def __init__(self, table: Table, headings: Sequence[str]) -> None:
        self._table = table
        self._currencies: dict[str, str] = {}
        self._kinds = [self._currencies]
        stated = {
            found[1].lower(): each for each in headings if (found := re.search(r"[(\[] *(?:in )?([^)\]]+)", each))
        }
        scales = {}
        for unit, heading in stated.items():
            if currency := currency_named(unit):
                self._currencies.setdefault(currency, f"{shown(heading)} in the header")
            if heading in headings[:2] and (currency or _SCALE.search(unit)):  # The others are terms, which are totals.
                scales[currency or unit] = f"{shown(heading)} in the header"
        self._kinds.append(scales)

    def add_amounts(self, numbers: Sequence[int], cells: Sequence[str]) -> None:
        if Money in set(map(type, cells)):
            cells = [cell.currency if isinstance(cell, Money) else cell for cell in cells]
        for cell in dict.fromkeys(cells):
            if (
                (unit := cell.strip(_AROUND_A_NUMBER))
                and (currency := currency_named(unit))
                and currency not in self._currencies
            ):
                self._currencies[currency] = self._where(cell, numbers[cells.index(cell)])

    def add_column(self, name: str, numbers: Sequence[int], cells: Sequence[str]) -> None:
        distinct = Counter(cells)
        if _UNIT.fullmatch(plain_names([name])[0]) and not any(
            _SCALE.search(cell) or currency_named(cell) for cell in distinct
        ):
            return  # A unit of the business, or a count.
        own: dict[str, str] = {}
        for cell, times in distinct.items():
            # Where most rows name no unit, the few that do are the exceptions.
            unit = currency_named(cell) or cell.strip().lower()
            if (unit or 2 * times > len(cells)) and unit not in own and len(own) < 2:
                own[unit] = self._where(cell, numbers[cells.index(cell)])
                if currency_named(cell):
                    self._currencies.setdefault(unit, own[unit])
        self._kinds.append(own)

    def check(self, as_is: bool | None) -> None:
        for sign, codes in _SHARED_SIGNS.items():
            if not self._currencies.keys().isdisjoint(codes.split()) and not re.search(
                "US|JPY", self._currencies.get(sign, "")
            ):
                self._currencies.pop(sign, None)
        for one, other, *_ in [list(kind.values()) for kind in self._kinds if len(kind) > 1][:1]:
            doubt(
                f"{self._table.name}: the amounts are not in one unit: {one}, but {other}. Convert them to one.",
                as_is,
            )

    def _where(self, cell: str, number: int) -> str:
        return f"{shown(cell.strip())} in {self._table.within(number)}"
