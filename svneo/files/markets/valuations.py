"""Valuations as people type them: `0.25`, `0,25 €`, `$1,200.50`, `2.5e-1`. See docs/formats.md."""

import logging
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from svneo.files.tables.columns import Typed
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.market import MAX_DIGITS, MAX_EXPONENT, exceeded_limit
from svneo.model.naming import option
from svneo.model.options import DecimalMark
from svneo.model.text import shown

log = logging.getLogger(__name__)

_PLAIN = re.compile(r"[0-9]{1,15}(\.[0-9]{1,20})?")
_AMOUNT = re.compile(
    r"(?P<before>[^\d.,]{0,8}(?:(?<=[^\W\d])\. ?)?)(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)?(?P<after>\D{0,8})"
)
# Three capitals that are no ISO code could be a unit that scales the number, as in 5 MIO.
_CURRENCY = re.compile(
    r"(?:US|[ACRS]|AU|CA|NZ|HK|MX|NT)?\$|[£¥₠-₿฿]|kr|zł|Kč|Ft|Fr|Rs|lei|R|元|円|euros?|dollars?|"
    r"USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|RON|INR|BRL|MXN|ZAR|KRW|TRY|RUB|ILS|AED",
    re.I,
)
_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "jpy": "¥", "inr": "₹", "euro": "€", "euros": "€"}
_FORMS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}(?!,))"  # India groups by twos.
        rf"(?:[{point}]([0-9]*))?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_SPELLINGS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u200e": "", "\u200f": ""})

_Complaint = Callable[[str, str], InputError]


class _Amount(NamedTuple):
    readings: dict[str, Decimal]
    """Its value under each decimal mark that it can be read with."""
    currency: str = ""


def currency_named(text: str) -> str | None:
    """One spelling for each currency.

    >>> currency_named("USD"), currency_named(" $"), currency_named("each")
    ('$', '$', None)
    """
    text = text.strip()
    return _SAME_CURRENCY.get(text.lower(), text.lower()) if _CURRENCY.fullmatch(text) else None


def read_valuations(
    table: Table, numbers: Sequence[int], cells: Sequence[str], mark: DecimalMark | None, nouns: Sequence[str]
) -> list[Decimal]:
    """The value of each cell. One that reads two ways, as `1,234` does, follows `mark` or else the other cells.

    `nouns` say what each cell is, for a message.
    """

    def complain(cell: str, problem: str) -> InputError:
        at = next(at for at, each in enumerate(cells) if each == cell and not isinstance(each, Typed))
        return table.error(numbers[at], f"the {nouns[at]} {shown(cell.strip())} {problem}")

    typed = any(issubclass(kind, Typed) for kind in set(map(type, cells)))
    distinct = dict.fromkeys([cell for cell in cells if not isinstance(cell, Typed)] if typed else cells)
    if mark != "comma" and table.delimiter == "," and all(map(_PLAIN.fullmatch, distinct)):
        values = {cell: Decimal(cell) for cell in distinct}
    else:
        amounts = {cell: _amount(cell, complain) for cell in distinct}
        _check_currencies(amounts, complain)
        values = _settle(table, amounts, mark, complain)
    if not typed:
        return [values[cell] for cell in cells]
    return [
        _stored(table, number, cell, noun) if isinstance(cell, Typed) else values[cell]
        for number, cell, noun in zip(numbers, cells, nouns, strict=True)
    ]


def _stored(table: Table, number: int, cell: str, noun: str) -> Decimal:
    value = Decimal(cell)
    if problem := _problem(value):
        raise table.error(number, f"the {noun} {shown(cell)} {problem}")
    return value.copy_abs()


def _problem(value: Decimal) -> str | None:
    if not value.is_finite():
        return "is not a number."
    if value < 0:
        return "is negative."
    return (limit := exceeded_limit(value)) and f"is too long, large or small: {limit}."


def _amount(cell: str, complain: _Complaint) -> _Amount:
    if not cell.strip():
        raise complain(cell, "is missing.")
    if len(cell.strip()) > 4 * MAX_DIGITS:
        raise complain(cell, f"is too long: the limit is {MAX_DIGITS} digits.")
    # Wide digits and hard spaces become plain ones, but ² and ½ must not.
    plain = "".join(
        char if unicodedata.category(char) == "No" else unicodedata.normalize("NFKC", char) for char in cell
    )
    found = _AMOUNT.fullmatch(re.sub(r"(?<=\d[.,])-+$", "", plain.translate(_SPELLINGS).strip().removeprefix("'")))
    if not found or not any(map(str.isdigit, found["digits"])):
        raise complain(cell, "is not a number.")
    around = found["before"] + found["after"]
    currency = re.sub(r"[-+(). ]", "", around)
    if currency and not _CURRENCY.fullmatch(currency):
        raise complain(cell, "is not a number. Write a plain amount, such as 0.25.")
    sign = "-" if "-" in around or "(" in around else ""
    readings = {}
    for mark, form in _FORMS.items():
        if parts := form.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", parts[1])
            if found["exponent"] and whole != parts[1]:
                continue
            try:
                value = Decimal(f"{sign}{whole or 0}.{parts[3] or ''}{found['exponent'] or ''}")
            except InvalidOperation:
                raise complain(cell, f"is too large or small: the limit on the exponent is ±{MAX_EXPONENT}.") from None
            if problem := _problem(value):
                raise complain(cell, problem)
            readings[mark] = value.copy_abs()
    if not readings:
        raise complain(cell, "is not a number.")
    return _Amount(readings, currency_named(currency) or "")


def _check_currencies(amounts: dict[str, _Amount], complain: _Complaint) -> None:
    examples = {amount.currency: cell for cell, amount in amounts.items() if amount.currency}
    if len(examples) > 1:
        first, second, *_ = examples.values()
        raise complain(second, f"is in another currency than {shown(first.strip())}. Convert them to one.")


def _settle(table: Table, amounts: dict[str, _Amount], mark: str | None, complain: _Complaint) -> dict[str, Decimal]:
    doubtful = [cell for cell, amount in amounts.items() if len(set(amount.readings.values())) > 1]
    witnesses = {next(iter(amount.readings)): cell for cell, amount in amounts.items() if len(amount.readings) == 1}
    if mark:
        for cell in (cell for other, cell in witnesses.items() if other != mark):
            raise complain(cell, f"does not fit {option('decimal_mark', mark)}.")
    elif doubtful and len(witnesses) == 1:
        ((mark, witness),) = witnesses.items()
        grouped = next((cell for cell in doubtful if ("," if mark == "point" else ".") in cell), None)
        if grouped:
            value = amounts[grouped].readings[mark]
            log.info("%s: reading %s as %s, judging by %s.", table.name, shown(grouped), value, shown(witness))
    elif doubtful and not witnesses and _points_are_decimal(table, amounts, doubtful):
        mark = "point"
    elif doubtful:
        cell = next((cell for cell in doubtful if "," in cell), doubtful[0])
        point, comma = amounts[cell].readings.values()
        one, other = option("decimal_mark", "point"), option("decimal_mark", "comma")
        raise complain(cell, f"is {point} with {one}, and {comma} with {other}. Give one.")
    return {cell: readings.get(mark or "", next(iter(readings.values()))) for cell, (readings, _) in amounts.items()}


def _points_are_decimal(table: Table, amounts: dict[str, _Amount], doubtful: Sequence[str]) -> bool:
    """`1.250` is taken as programs write it, unless something hints at a country where it is 1250."""
    if table.delimiter == ";" or any("," in cell or amounts[cell].currency not in ("", "$", "£") for cell in doubtful):
        return False
    # No number format writes both 950 and 1.200 unless the point groups thousands.
    padded = any(cell.strip().endswith("0") for cell in doubtful)
    return table.delimiter == "," or not padded or len(doubtful) == len(amounts)
