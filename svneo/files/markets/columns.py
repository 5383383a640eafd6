"""Which columns of a market hold the users and their valuations."""

from collections.abc import Sequence

from svneo.files.graphs.edge_names import is_row_key, person_rank
from svneo.files.markets.units import power_of, unitless_names
from svneo.files.tables.members import ID_COLUMNS
from svneo.files.tables.profiles import Profile
from svneo.files.tables.table import MAX_TITLES, Selection, Table, width
from svneo.model.errors import InputError
from svneo.model.text import listed, shown
from svneo.model.users import Users

_NAMES = {
    "user": ID_COLUMNS,
    "role": ("role", "roles", "side", "type"),
    "valuation": ("valuation", "valuations", "value", "price", "cpm"),
    "bid": ("bid", "bids", "svneobid"),
    "ask": ("ask", "asks", "svneoask"),
}
_FORMS = ("user", "role", "valuation"), ("user", "bid", "ask")
_IS_BID = {"requester": True, "requestor": True, "supplier": False}


def find_forms(cells: Sequence[str]) -> list[dict[str, int]]:
    names = unitless_names(cells)
    found = {what: names.index(name) for what, known in _NAMES.items() for name in known[::-1] if name in names}
    return [{what: found[what] for what in form} for form in _FORMS if found.keys() >= set(form)]


def is_requester(cell: str) -> bool | None:
    return _IS_BID.get(cell.strip().lower().removesuffix("s"))


def is_row(cells: Sequence[str]) -> bool:
    return width(cells) == 3 and is_requester(cells[1]) is not None


def select_columns(table: Table) -> tuple[Selection, bool]:
    """What to read, and whether it is the wide form."""
    if not table.head:
        raise InputError(f"{table.name} has no market: it is empty but for blank lines and comments.")
    if not table.named and is_row(table.head[0].cells):
        return Selection([0, 1, 2], table.head[0].number, _FORMS[0], closed=True), False
    for at, row in enumerate(table.head[:MAX_TITLES]):
        if forms := find_forms(row.cells):
            form, names = forms[0], unitless_names(row.cells)
            if len(forms) > 1:
                raise InputError(f"{table.name} has both forms: role and valuation, and bid and ask. Keep one pair.")
            for column in form.values():
                if names.count(names[column]) > 1:
                    raise InputError(f"{table.name} has two columns called {shown(row.cells[column])}. Keep one.")
            table.note_titles(at)
            return Selection(list(form.values()), row.after, row.cells, closed=True), "bid" in form
        if is_row(row.cells):
            break
    number, cells, _ = max(table.head[:MAX_TITLES], key=lambda row: width(row.cells))
    problem = f"a market needs the columns user, role and valuation, or user, bid and ask. Found {listed(cells)}."
    if any(map(power_of, cells)):
        problem += " Keep an amount's unit in its name, as in bid_cpm, ask_cents or valuation_micros."
    raise InputError(f"{table.name}: {problem}") if table.named else table.error(number, problem)


def check_user_column(table: Table, selection: Selection, users: Users) -> None:
    """A column `id` may number the rows, beside an `account_id` that names at least as many users."""
    names, at = selection.header, selection.columns[0]
    others = [place for place, name in enumerate(names) if place not in selection.columns and person_rank(name)]
    if not others or not is_row_key(names[at]):
        return
    columns = {each.at: each for each in Profile.of_all(table, names, selection.start)}
    key, least = columns[at], max(1, columns[at].users_named(users))
    rivals = [each for each in columns.values() if each.at in others and each.cells != key.cells]
    if found := [each.name for each in rivals if each.users_named(users) >= least]:
        which = listed([key.name, *found])
        raise InputError(f"{table.name}: it is unclear which of {which} holds the users. Rename that column to user.")
