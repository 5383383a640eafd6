"""The units of a market's amounts: those that a header states, and signs that they are not all one."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Sequence
from decimal import Context, Decimal

from svneo.conditions.suggestions import words_of
from svneo.files.markets.valuations import currency_named
from svneo.files.messages import doubt
from svneo.files.tables.columns import Money
from svneo.files.tables.members import plain_names
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS
from svneo.model.text import shown

log = logging.getLogger(__name__)

_CURRENCY = re.compile(r".*currency.*|cur|curr|ccy|waehrung|währung|devise|moneda|valuta|denomination")
_UNIT = re.compile(r"(price|bid|ask|valuation)?units?|unitofmeasure|uom|per")
_OF_SOMETHING_ELSE = re.compile(r"original|payout|preferred|local|home|account|source|billing|display")
_SCALE = re.compile(r"\b(cents?|pence|cpm|cpv|per|thousands?|micros?|1,?000)\b", re.I)
_POWERS = {"cents?|cts?|pence|pennies": 2, "micros?": 6, "[ev]? ?cpm|per (?:1 ?000|thousand|mille)(?: \\w+)?": 3}
"""An amount in such a unit is divided by ten to this power."""
_IN_A_UNIT = re.compile(rf"\b(?:in )?(?:{'|'.join(_POWERS)})\b")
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


def power_of(heading: str) -> int:
    """
    >>> power_of("Max spend (cents)"), power_of("bidMicros"), power_of("ask per 1,000 views"), power_of("percent")
    (2, 6, 3, 0)
    """
    words = words_of(heading.replace("¢", " cents"))
    return sum(power for unit, power in _POWERS.items() if re.search(rf"\b(?:{unit})\b", words))


def unitless_names(cells: Sequence[str]) -> list[str]:
    """As `plain_names`, and `bid_cents` is `bid` unless there is a column `bid` too."""
    names = plain_names(cells)
    bare = plain_names([_IN_A_UNIT.sub("", words_of(re.sub(r"[(\[].*", "", cell))) for cell in cells])
    return [name if not short or short in names else short for name, short in zip(names, bare, strict=True)]


def in_main_unit(amount: Decimal, power: int) -> Decimal:
    return amount.scaleb(-power, Context(2 * MAX_DIGITS))


def find_unit_columns(table: Table, header: Sequence[str], taken: Collection[int]) -> list[int]:
    """By their names, or because their first cells are all currencies, or name a unit such as `TARGET_CPM`."""

    def holds_units(at: int) -> bool:
        cells = {row.cells[at] for row in table.head[1:] if at < len(row.cells)} - {"", header[at]}
        is_scaled = any(power_of(cell) and re.fullmatch(r"([A-Z]+_)*\w?[^\W_]+", cell) for cell in cells)
        return is_scaled or (bool(cells) and all(map(currency_named, cells)))

    names = enumerate(plain_names(header))
    return [
        at
        for at, name in names
        if at not in taken
        and not _OF_SOMETHING_ELSE.search(name)
        and (_CURRENCY.fullmatch(name) or _UNIT.fullmatch(name) or holds_units(at))
    ]


class Units:
    """Gathers where each unit is first seen. Those of one kind must agree: currencies, or a column's other words."""

    def __init__(self, table: Table, headings: Sequence[str], count_headings: Collection[str]) -> None:
        """`headings` are those of the bids, the asks and the terms. The terms under `count_headings` are not money."""
        self._table, self.powers = table, list(map(power_of, headings))
        about_counts = {*count_headings, *(heading for heading in headings if "follow" in heading.lower())}
        for heading in dict.fromkeys(filter(power_of, headings)):
            if heading not in headings[:2] and (power_of(heading) % 2 or heading in about_counts):
                raise InputError(f"{table.name}: {shown(heading)} is a total, so its unit cannot apply. Rename it.")
            log.info(
                "%s: the amounts under %s are divided by %s.",
                table.name,
                shown(heading),
                f"{10 ** power_of(heading):,}",
            )
        self._scaled: str | None = None
        self._currencies: dict[str, str] = {}
        self._kinds = [self._currencies]
        stated = {
            found[1].lower(): each for each in headings if (found := re.search(r"[(\[] *(?:in )?([^)\]]+)", each))
        }
        for unit, heading in stated.items():
            if currency := currency_named(unit):
                self._currencies.setdefault(currency, f"{shown(heading)} in the header")
            elif power_of(heading) or heading in about_counts:
                continue
            elif re.search(r"\b(thousands?|millions?|k|000s?|minor)\b", unit):
                self._scaled = f"{shown(heading)} in the header"
            elif not re.search(r"view|total|optional", unit) and not any(map(currency_named, unit.split())):
                message = "%s: the amounts under %s are read as they stand. If that is a smaller unit, call it cents."
                log.warning(message, table.name, shown(heading))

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
        for cell in filter(power_of, distinct):
            self._scaled = self._where(cell, numbers[cells.index(cell)])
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
        if self._scaled:
            problem = f"{self._scaled} is a unit that svneo does not convert"
            doubt(
                f"{self._table.name}: {problem}. Write each amount in the currency itself, and for one viewer.", as_is
            )

    def _where(self, cell: str, number: int) -> str:
        return f"{shown(cell.strip())} in {self._table.within(number)}"
