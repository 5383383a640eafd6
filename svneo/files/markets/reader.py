"""Markets, as `user,role,valuation` or as `user,bid,ask`. See docs/formats.md."""

import logging
import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from svneo.conditions.row_kinds import inactive_values, is_mixed_status
from svneo.files.markets.columns import check_user_column, find_forms, is_requester, is_row, select_columns
from svneo.files.markets.terms import NOTHING, find_terms, stated_terms, with_terms
from svneo.files.markets.units import Units, find_unit_columns, in_main_unit
from svneo.files.markets.valuations import read_valuations
from svneo.files.messages import doubt
from svneo.files.tables.columns import texts
from svneo.files.tables.members import matched_ids
from svneo.files.tables.reader import Wanted, open_table
from svneo.files.tables.table import TOTAL, TOTALS_ROW, Chunk, Selection, Table, width
from svneo.files.tables.typed import is_frame
from svneo.model.errors import InputError
from svneo.model.market import Market
from svneo.model.options import DecimalMark, MarketOptions
from svneo.model.parameters import choice
from svneo.model.spreadsheet import as_cell
from svneo.model.text import listed, shown
from svneo.model.users import UserId, Users, in_id_order

log = logging.getLogger(__name__)

_LIKELY_MEMBER = re.compile(r"market|valuation", re.I)
_MOST_WATCHED = 100


def read_market(source: object, users: Users, options: MarketOptions) -> Market:
    """Read a market whole, with its ids in the type of `users`. Members who are not among them are kept."""
    if options.get("decimal_mark") is not None:
        choice("decimal_mark", options["decimal_mark"], DecimalMark)
    with _opened(source, options) as table:
        return _read_table(table, users, options)


def market_ids(source: object, options: MarketOptions) -> set[str]:
    """The first ids of a market that can be read twice, as they are typed."""
    if is_frame(source) or (isinstance(source, str | os.PathLike) and Path(source).is_file()):
        with suppress(InputError), _opened(source, options) as table:  # `read_market` says what is wrong.
            selection, _ = select_columns(table)
            return set(table.peek(selection.header, selection.start)[selection.columns[0]])
    return set()


def _opened(source: object, options: MarketOptions) -> AbstractContextManager[Table]:
    encoding = "market_encoding", options.get("market_encoding") or options.get("encoding")
    sheet = "market_sheet", options.get("market_sheet")
    wanted = Wanted(
        "market", _LIKELY_MEMBER, lambda cells: bool(find_forms(cells)), is_row, encoding, options.get("as_is"), sheet
    )
    return open_table(source, wanted)


def market_csv(market: Market) -> str:
    """Text that `read_market` reads as the same market, and in which no spreadsheet finds a formula."""
    lines = ["user,role,valuation\n"]
    for role, side in (("requester", market.bids), ("supplier", market.asks)):
        lines += (f"{as_cell(user)},{role},{side[user]}\n" for user in in_id_order(side))
    return "".join(lines)


def _read_table(table: Table, users: Users, options: MarketOptions) -> Market:
    selection, wide = select_columns(table)
    terms = find_terms(table, selection.header, selection.columns, options.get("as_is"))
    check_user_column(table, selection, users)
    # In the long form, bids and asks are in one column.
    headings = [
        selection.header[at]
        for at in (*(selection.columns[1:] if wide else [selection.columns[2]] * 2), *terms.values())
    ]
    count_headings = [selection.header[column] for term, column in terms.items() if not term.is_amount]
    units = Units(table, headings, count_headings)
    in_units = find_unit_columns(table, selection.header, [*selection.columns, *terms.values()])
    optional = [*terms.values(), *in_units]
    others = [at for at in range(width(selection.header)) if at not in (*selection.columns, *optional)][:_MOST_WATCHED]
    numbers, members, (second, cells, *further) = _read_rows(table, selection, optional + others, users, wide)
    for at, column in zip(others, further[len(optional) :], strict=True):
        _check_states(table, numbers, selection.header[at], column, options.get("as_is"))
    if wide:
        rows, are_bids, cells = _narrowed(table, numbers, members, second, cells)
        numbers, members = [numbers[row] for row in rows], [members[row] for row in rows]
        further = [[column[row] for row in rows] for column in further]
    else:
        are_bids = _roles(table, numbers, second)
    if not members:
        raise InputError(f"{table.name} has no market: there is no valuation under its header.")
    # All amounts are read together, since they share a decimal mark and a currency.
    stated = [
        each
        for term, column in zip(terms, further, strict=False)
        for each in stated_terms(table, numbers, term, column)
    ]
    lines, nouns = numbers + [numbers[each.row] for each in stated], ["valuation"] * len(cells)
    term_names = [each.term.name for each in stated]
    nouns += term_names
    written = cells + [each.cell for each in stated]
    amounts = read_valuations(table, lines, written, options.get("decimal_mark"), nouns)
    units.add_amounts(lines, written)
    for at, in_unit in zip(in_units, further[len(terms) :], strict=False):
        units.add_column(selection.header[at], numbers, in_unit)
    units.check(options.get("as_is"))
    powers = dict(zip(("bid", "ask", *(term.name for term in terms)), units.powers, strict=True))
    if any(powers.values()):
        kinds = [*("bid" if is_bid else "ask" for is_bid in are_bids), *term_names]
        amounts = [in_main_unit(amount, powers[kind]) for amount, kind in zip(amounts, kinds, strict=True)]
    values = amounts[: len(cells)]
    bids = {user: value for user, is_bid, value in zip(members, are_bids, values, strict=True) if is_bid}
    asks = {user: value for user, is_bid, value in zip(members, are_bids, values, strict=True) if not is_bid}
    if len(bids) + len(asks) < len(members):
        _check_repeats(table, numbers, members, are_bids, values)
    return with_terms(Market(bids, asks), table, numbers, members, stated, amounts[len(cells) :])


def _read_rows(
    table: Table, selection: Selection, optional: Sequence[int], users: Users, wide: bool
) -> tuple[list[int], list[UserId], list[list[str]]]:
    """Each row's number and member, and the cells of the other columns."""
    selection = replace(selection, columns=[*selection.columns, *optional], optional=frozenset(optional))
    numbers, members, columns = list[int](), list[UserId](), [list[str]() for _ in selection.columns[1:]]
    for chunk in table.read(selection):
        _refuse_margins(table, chunk, users, wide, is_first=not numbers)
        numbers.extend(chunk.numbers)
        members += matched_ids(table, chunk.numbers, chunk.columns[0], users)
        for gathered, column in zip(columns, chunk.columns[1:], strict=True):
            gathered += texts(column)
    return numbers, members, columns


def _check_states(table: Table, numbers: Sequence[int], name: str, cells: list[str], as_is: bool | None) -> None:
    values = list(dict.fromkeys(cells))
    if found := inactive_values(name, values):
        problem = f"the column {shown(name)} holds {listed(found, most=3)}, but every row would trade"
        doubt(f"{table.place(numbers[cells.index(found[0])])}: {problem}. Remove the rows that should not.", as_is)
    elif is_mixed_status(name, values):
        message = "%s: the column %s holds %s, but every row trades. Remove any rows that should not."
        log.warning(message, table.name, shown(name), listed(values, most=4))


def _refuse_margins(table: Table, chunk: Chunk, users: Users, wide: bool, *, is_first: bool) -> None:
    """A row of units under the header, or of totals, would otherwise be refused for some cell, or become a member."""
    if not len(chunk.numbers) or (not wide and None not in map(is_requester, set(texts(chunk.columns[1])))):
        return
    for at, row in enumerate(zip(*map(texts, chunk.columns[:3]), strict=True)):
        user, second, third = (cell.strip() for cell in row)
        if (not wide and is_requester(second) is not None) or (user[:1].isdigit() and (at or not is_first)):
            continue
        has_figure = any(map(str.isdigit, second + third))
        is_last, is_total = at == len(chunk.numbers) - 1, TOTAL.fullmatch(user) or TOTAL.fullmatch(second)
        if has_figure and (is_total or (is_last and not user and (wide or not second))) and users.locate([user])[0] < 0:
            raise table.error(chunk.numbers[at], TOTALS_ROW)
        if (
            is_first
            and not at
            and (third.lower() not in NOTHING or not (user or second))
            and not re.search(r"\d", re.sub(r"(per|/) ?[\d,]+", "", third))
        ):
            raise table.error(
                chunk.numbers[at], f"{listed(row)} is a row of units or notes under the header. Remove it."
            )


def _roles(table: Table, numbers: Sequence[int], cells: list[str]) -> list[bool]:
    roles = {}
    for cell in dict.fromkeys(cells):
        if (role := is_requester(cell)) is None:
            problem = f"the role {shown(cell.strip())} is unknown. Write requester or supplier."
            raise table.error(numbers[cells.index(cell)], problem)
        roles[cell] = role
    return [roles[cell] for cell in cells]


def _narrowed(
    table: Table, numbers: Sequence[int], members: Sequence[UserId], bids: Sequence[str], asks: Sequence[str]
) -> tuple[list[int], list[bool], list[str]]:
    """The wide form as one valuation a row: the row that each is from, whether it is a bid, and its cell."""
    rows, are_bids, cells = list[int](), list[bool](), list[str]()
    for row, sides in enumerate(zip(asks, bids, strict=True)):
        for is_bid in (True, False):
            if sides[is_bid].strip().lower() not in NOTHING:
                rows.append(row)
                are_bids.append(is_bid)
                cells.append(sides[is_bid])
        if rows[-1:] != [row]:
            raise table.error(numbers[row], f"the valuation of user {members[row]!r} is missing. Give a bid or an ask.")
    return rows, are_bids, cells


def _check_repeats(
    table: Table, numbers: Sequence[int], members: Sequence[UserId], are_bids: Sequence[bool], values: Sequence[Decimal]
) -> None:
    first: dict[tuple[UserId, bool], int] = {}
    for at, user in enumerate(members):
        if values[before := first.setdefault((user, are_bids[at]), at)] != values[at]:
            conflict = f"has two valuations, {values[at]} here and {values[before]}"
            raise table.error(numbers[at], f"user {user!r} {conflict} on {table.within(numbers[before])}. Keep one.")
