"""Which two columns of an edge table hold the users. The values decide; the header settles ties and the direction."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from svneo.files.graphs.edge_names import (
    given_columns,
    is_attribute,
    is_row_key,
    locate_column,
    named_ends,
    person_rank,
    side_of,
)
from svneo.files.tables.profiles import Profile
from svneo.files.tables.table import Table
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.model.options import EdgeOptions
from svneo.model.text import listed

MarketIds = Callable[[], set[str]]
"""Reads the ids of the market that goes with the graph. It is called only where the columns leave a choice."""

Pair = tuple[Profile, Profile]

_RELATED = 0.25
"""The affinity that two columns of whole numbers need. For text, one shared value is enough."""
_RIVAL = 0.7


class Ends(NamedTuple):
    columns: tuple[int, int]
    """The followers, and the followed."""
    doubt: str | None = None


def choose_ends(
    table: Table, place: str, names: Sequence[str], start: int, options: EdgeOptions, market: MarketIds = set
) -> Ends:
    """For the rows from `start` on. `names` is empty where there is no header."""
    body = [row.cells for row in table.head if row.number >= start]
    count = max(len(names), *map(len, body[:1]), 0 if names else 2)
    given = [
        None if wanted is None else locate_column(place, names, count, wanted) for wanted in given_columns(options)
    ]
    ends = [
        at if at is not None or guess in given else guess for at, guess in zip(given, named_ends(names), strict=True)
    ]
    if None not in given and given[0] == given[1]:
        raise InputError(f"{place}: {option('source_column')} and {option('target_column')} name the same column.")
    margin = min((next(at for at, cell in enumerate(row) if cell) for row in body), default=0) * (not names)
    usable = [at for at, name in enumerate(names) if name and not is_attribute(name)]
    if len(usable) < 2 and (ends == [None, None] or count == 2 or not names):
        usable = list(range(margin * (margin + 2 <= count), count))
    if None in ends and len(usable) < 2:
        raise InputError(f"{place}: an edge needs two columns of ids. Found {listed(names)}.")
    spare = (at for at in usable if at not in ends)
    one, other = (next(spare) if at is None else at for at in ends)
    if count == 2 or None not in given:
        return Ends((one, other))

    columns = Profile.of_all(table, names, start)
    which = f"which of {listed(names)}" if names else "which columns"
    flags = f"{option('source_column')} and {option('target_column')}"
    unclear = f"{place}: it is unclear {which} hold the users. Give {flags}."
    # Without evidence, the usual pair stands only if it is named, or is the first two columns and starts with no key.
    is_plain = None not in ends or ({one, other} == set(usable[:2]) and not _starts_oddly(names, usable))
    if max(one, other) >= len(columns):
        return Ends((one, other))
    usual = columns[one], columns[other]
    is_sound = not any(map(_is_suspect, usual))
    if is_plain and is_sound and (None not in ends or _are_related(usual)):
        return Ends((one, other))
    kept = [columns[at] for at in ends if at is not None and (at in given or not _is_suspect(columns[at]))]
    best = _best_pairs(columns, kept, market)
    if is_plain and (not best or set(usual) in map(set, best)):
        return Ends((one, other))
    if len(best) != 1 or not _may_replace(usual, best[0], is_plain):
        if not is_plain:
            raise InputError(unclear)
        return Ends((one, other), unclear)
    first, second = best[0]
    is_backwards = first.at == given[1] or second.at == given[0] or side_of(first.name) > side_of(second.name)
    is_backwards = is_backwards and first.at != given[0] and second.at != given[1]
    return Ends((second.at, first.at) if is_backwards else (first.at, second.at))


def _starts_oddly(names: Sequence[str], usable: Sequence[int]) -> bool:
    """`id, a, b` may start with the edge's own id, and `a.id, a.name, b.id` starts with one node twice."""
    if len(usable) < 3 or not names:
        return False
    nodes = {name.partition(".")[0] if "." in name else name + str(at) for at, name in enumerate(names[:2])}
    return is_row_key(names[usable[0]]) or len(nodes) == 1


def _is_suspect(column: Profile) -> bool:
    return (
        not column.could_be_ids or column.is_unique or column.is_epoch or (column.has_few_values and not column.numbers)
    )


def _are_related(pair: Pair) -> bool:
    affinity = pair[0].affinity(pair[1])
    return affinity >= _RELATED or (affinity > 0 and not (pair[0].numbers and pair[1].numbers))


def _best_pairs(columns: Sequence[Profile], kept: Sequence[Profile], market: MarketIds) -> list[Pair]:
    """The related pairs that have the `kept` columns. Each test in turn drops the pairs that another pair beats."""
    possible = [each for each in columns if each in kept or (each.could_be_ids and not is_attribute(each.name))]
    pairs = [pair for pair in combinations(possible, 2) if set(kept) <= set(pair) and _are_related(pair)]
    # Two times share their range, and two columns of a few codes share their values.
    pairs = [pair for pair in pairs if not all(each.has_few_values or each.is_epoch for each in pair)]
    if len(pairs) > 1 and (members := market()):
        found = [len(members & {*one.cells, *other.cells}) for one, other in pairs]
        pairs = [pair for pair, count in zip(pairs, found, strict=True) if 2 * count >= max(found)]
    pairs = _highest(pairs, lambda pair: not any(each.is_counter or is_row_key(each.name) for each in pair))
    pairs = _highest(pairs, lambda pair: not any(each.is_unique for each in pair))
    closest = max((one.affinity(other) for one, other in pairs), default=0)
    pairs = [(one, other) for one, other in pairs if 2 * one.affinity(other) >= closest]
    return _highest(pairs, lambda pair: sum(person_rank(each.name) for each in pair))


def _highest(pairs: Sequence[Pair], score: Callable[[Pair], int]) -> list[Pair]:
    most = max(map(score, pairs), default=0)
    return [pair for pair in pairs if score(pair) == most]


def _may_replace(usual: Pair, better: Pair, is_plain: bool) -> bool:
    """Whether the values leave no real choice between the two."""
    dropped, added = set(usual) - set(better), set(better) - set(usual)
    if all(side_of(each.name) for each in dropped) and sorted(side_of(e.name) for e in dropped) == sorted(
        side_of(e.name) for e in added
    ):
        return True  # As where `follower_id` numbers the rows, beside `follower_user_id`.
    if not _are_related(usual) or not all(each.could_be_ids for each in usual):
        return not any(side_of(each.name) and each.could_be_ids and not each.has_few_values for each in dropped)
    return not is_plain and usual[0].affinity(usual[1]) < _RIVAL * better[0].affinity(better[1])
