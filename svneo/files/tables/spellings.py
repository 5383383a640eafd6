"""Ids that a program has damaged, or that are spelt in two ways. See docs/formats.md.

What has one reading is mended, what has lost information is a doubt, and ids are never merged on a guess.
"""

import logging
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.files.tables.columns import kept, matching, numbers_of, text_array
from svneo.files.tables.table import TOTAL, TOTALS_ROW
from svneo.model.arrays import Counts
from svneo.model.text import listed, shown
from svneo.model.users import UserId, Users, plain_integer

log = logging.getLogger(__name__)

Doubt = Callable[[str, str], None]
"""Takes an id, and what is wrong with it."""

LOST_DIGITS = (
    "has been rounded, so different users may now share it. Export the ids again as text, "
    "without opening them in a spreadsheet."
)

_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_FORMULA = re.compile(r'="(.+)"')
_WHOLE = re.compile(r"(0|-?[1-9][0-9]*)\.(?:00?|0{4,})")
_FRACTION = re.compile(r"-?[0-9]+\.[0-9]*[1-9]0*")
_SCIENTIFIC = re.compile(r"[1-9](?:[.,]([0-9]+)[eE]\+?|[eE]\+)([0-9]{1,2})")
_MISSING = r"(?i)null|none|nan|na|n/a|nil|nat|<na>|undefined|\(null\)|#n/a|missing|unknown|-|\?"
_SURELY_MISSING = ("NULL", "null", "NaN", "nan", "None", "<NA>", "undefined")
_NO_ID = r"\\N|#(N/A|(REF|VALUE|NUM|NULL|DIV/0)!|NAME\?)"
_ODD = rf'^(=".+"|-?[0-9]+[.,eE][0-9eE+]+|{_NO_ID}|(?i:{_MISSING[4:]}|{TOTAL.pattern}))$|[^\x00-\x7f]'
_FORMATTED = r"^-?[0-9]+([.,][0-9]+)*([.,][0-9]+|[eE][-+][0-9]+)$"
_EXACT = 2**53
_KEPT_DIGITS = 15


def plain(cell: str) -> str | None:
    """What a formula or a number in scientific form stands for, or None if it has lost digits.

    >>> [plain(cell) for cell in ('="007"', "1.120000e+02", "1e+05", "1.29403E+18", "1e5")]
    ['007', '112', '100000', None, '1e5']
    """
    if formula := _FORMULA.fullmatch(cell):
        return formula[1]
    if not (found := _SCIENTIFIC.fullmatch(cell)):
        return cell
    value = Decimal(cell.replace(",", "."))
    if value != int(value):
        return cell
    # R chooses this form only where it is shorter, and then it is exact.
    by_r = "e+" in cell and len(cell) < len(str(int(value)))
    return str(int(value)) if value < _EXACT and (by_r or len(found[1] or "") >= int(found[2])) else None


def mendings(name: str, ids: pa.Array, doubt: Doubt, *, joins: bool) -> dict[str, str]:
    """What some of a graph's distinct ids were meant to be. Unless it `joins`, it only checks them."""
    odd: list[str] = kept(ids, matching(ids, _ODD)).to_pylist()
    if not odd:
        return {}
    integers = int(matching(ids, _INTEGER).sum())
    changes = {}
    for cell in odd:
        whole, meant = _WHOLE.fullmatch(cell), plain(cell)
        if meant is None or (whole and abs(int(whole[1])) > _EXACT):
            doubt(cell, f"the id {shown(cell)} {LOST_DIGITS}")
            return {}
        if meant != cell:
            changes[cell] = meant
    floats = {cell: whole[1] for cell in odd if (whole := _WHOLE.fullmatch(cell))}
    markers = [cell for cell in odd if re.fullmatch(f"{_MISSING}|{_NO_ID}", cell) or TOTAL.fullmatch(cell)]
    are_numbers = integers + len(changes) + len(floats) + len(markers) == len(ids) > 2 * len(markers)
    _check_markers(name, odd, markers if are_numbers else [], doubt)
    if not joins:
        return {}
    # Where every id has its `.0` there is nothing to join, and beside 1.5 it is no accident.
    if (
        (integers or changes)
        and not any(map(_FRACTION.fullmatch, odd))
        and (are_numbers or _among([*floats.values()], ids))
    ):
        changes |= floats
    if changes:
        log.info("%s: reading ids such as %s as %s.", name, *map(shown, next(iter(changes.items()))))
    return changes | _composed(name, [cell for cell in odd if not cell.isascii()])


def _check_markers(name: str, odd: Sequence[str], among_numbers: Sequence[str], doubt: Doubt) -> None:
    for cell in [*among_numbers, *(cell for cell in odd if re.fullmatch(_NO_ID, cell))][:1]:
        missing = f"{shown(cell)} stands for a missing id, and would become a user. Remove the rows that have it."
        doubt(cell, TOTALS_ROW if TOTAL.fullmatch(cell) else missing)
        return
    if markers := [cell for cell in odd if cell in _SURELY_MISSING]:
        log.warning("%s: %s is taken for a user. If it means a missing id, remove its rows.", name, shown(markers[0]))


def _composed(name: str, ids: Sequence[str]) -> dict[str, str]:
    """Unicode holds é, and e with a combining accent, to be the same text. One form alone is left as it is."""
    forms: dict[str, list[str]] = {}
    for cell in ids:
        forms.setdefault(unicodedata.normalize("NFC", cell), []).append(cell)
    changes = {cell: form for form, cells in forms.items() if len(cells) > 1 for cell in cells if cell != form}
    for cell, form in list(changes.items())[:1]:
        log.warning(
            "%s: %r is also written %a, with separate accents. They are one user, as are any like them.",
            name,
            form,
            cell,
        )
    return changes


def _among(cells: Sequence[str], ids: pa.Array) -> bool:
    return bool(cells) and bool(pc.any(pc.is_in(text_array(cells), value_set=ids)).as_py())


def check_integers(ids: Counts, doubt: Doubt) -> None:
    """A spreadsheet keeps 15 digits and a float about 16. Either may have rounded all the long ids, or one column."""
    long = ids[np.searchsorted(ids, 10 ** (_KEPT_DIGITS + 1)) :]
    first = long[:200].tolist()
    if sum(user % 10**7 > 0 for user in first) >= 5 and all(user == _rounded(user) for user in first):
        doubt(str(first[0]), f"the id {first[0]}, like the other long ones, {LOST_DIGITS}")
        return
    # Ids that are counted up lie close together in crowds, and those made from a clock now and then. These are pairs.
    is_close = np.r_[False, np.diff(long) < long[1:] // 10 ** (_KEPT_DIGITS - 1), False]
    pairs = np.flatnonzero(is_close[1:-1] & ~is_close[:-2] & ~is_close[2:])
    twins = [pair for at in pairs[:1000].tolist() if (pair := _rounded_and_whole(*long[at : at + 2].tolist()))]
    if len(twins) > 1 and 10 * len(twins) > min(len(long), 1000 * len(long) // len(pairs)):
        doubt(str(twins[0][0]), f"the id {twins[0][0]}, beside {twins[0][1]}, {LOST_DIGITS}")


def _rounded_and_whole(one: int, other: int) -> tuple[int, int] | None:
    for rounded, whole in ((one, other), (other, one)):
        if rounded in (
            _rounded(whole),
            int(Decimal(f"{whole:.14e}")),
            int(float(whole)),
            int(Decimal(repr(float(whole)))),
        ):
            return rounded, whole
    return None


def _rounded(number: int) -> int:
    return number - number % int(10 ** max(0, len(str(number)) - _KEPT_DIGITS))


def warn_of_spellings(name: str, ids: pa.Array) -> None:
    """Of distinct text ids that may be one user; or else of the few that keep the others from being integers."""
    codes = numbers_of(_folded(ids).dictionary_encode().indices)
    shared = np.flatnonzero(np.bincount(codes) > 1)
    if len(shared):
        groups = (" and ".join(map(shown, kept(ids, codes == code).to_pylist()[:3])) for code in shared[:4])
        more = f"; and {len(shared) - 4:,} more like them" * (len(shared) > 4)
        message = "%s: these count as different users: %s%s. If they are the same, spell each in one way."
        log.warning(message, name, "; ".join(groups), more)
        return
    others = kept(ids, ~matching(ids, _INTEGER))
    if len(others) and (2 * len(others) <= len(ids) or matching(others, _FORMATTED).all()):
        log.warning("%s: the ids are read as text, because of %s.", name, listed(others[:4].to_pylist(), most=3))


def near_matches(strangers: Sequence[UserId], users: Users) -> dict[UserId, UserId]:
    """For some who are not among the users, one who may have been meant."""
    if not strangers or not len(users):
        return {}
    folded: list[str] = _folded(text_array([str(user) for user in strangers])).to_pylist()
    if users.are_text:
        places = pc.index_in(text_array(folded), value_set=_folded(text_array(users.ids.tolist()))).to_pylist()
        return {user: users.ids[at] for user, at in zip(strangers, places, strict=True) if at is not None}
    found = {
        user: _nearest(number, users)
        for user, cell in zip(strangers, folded, strict=True)
        if (number := plain_integer(cell)) is not None
    }
    return {user: near for user, near in found.items() if near is not None}


def _nearest(number: int, users: Users) -> int | None:
    """The user with this id, or with one that a spreadsheet or a float would not tell from it."""
    at = int(np.searchsorted(users.ids, number))
    for near in users.ids[max(0, at - 1) : at + 1].tolist():
        if near == number or _rounded_and_whole(near, number):
            return int(near)
    return None


def _folded(ids: pa.Array) -> pa.Array:
    """Without letter case, accents, invisible characters, a leading @, quotes, leading zeros or a last `.0`."""
    if not pc.all(pc.string_is_ascii(ids)).as_py():
        ids = pc.replace_substring_regex(pc.utf8_normalize(ids, "NFKD"), r"[\p{Cf}\x{300}-\x{36f}]", "")
    ids = pc.utf8_trim(pc.utf8_lower(ids), "@'\" ")
    if matching(ids, r"^[0+][0-9]+$|^[0-9]+\.0+$").any():
        ids = pc.replace_substring_regex(ids, r"^\+?0*([0-9]+?)(\.0+)?$", r"\1")
    return ids
