"""Signs that a market's amounts are not all in one unit."""

import re
from collections.abc import Collection, Sequence

from svneo.files.markets.valuations import currency_named
from svneo.files.messages import doubt, shown
from svneo.files.tables.columns import Money
from svneo.files.tables.members import plain_names
from svneo.files.tables.table import Table

_UNIT = re.compile(
    r".*currency.*|cur|curr|ccy|waehrung|währung|devise|moneda|valuta|(price|bid|ask|valuation)?units?|per"
)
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
    return [at for at, name in names if at not in taken and (_UNIT.fullmatch(name) or holds_currencies(at))]


class Units:
    """Gathers where each unit is first seen. Those of one kind must agree: currencies, or a column's other words."""

    def __init__(self, table: Table, headings: Sequence[str]) -> None:
        self._table = table
        self._currencies: dict[str, str] = {}
        self._kinds = [self._currencies]
        for heading in headings:
            if (unit := re.search(r"[(\[] *(?:in )?([^)\]]+)", heading)) and (currency := currency_named(unit[1])):
                self._currencies.setdefault(currency, f"{shown(heading)} in the header")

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

    def add_column(self, numbers: Sequence[int], cells: Sequence[str]) -> None:
        own: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            if (unit := currency_named(cell) or cell.strip().lower()) and unit not in own and len(own) < 2:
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
