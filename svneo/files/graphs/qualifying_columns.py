"""Further columns that change what a row means: a type, a sign, a state, a time of ending, a direction.

A file with a block among its follows would be priced as if the block were one. So each such column is counted as
the file is read, and judged at the end. A column that a condition names is its owner's business.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.conditions.literals import MOMENT, NUMBER
from svneo.conditions.parser import written
from svneo.conditions.suggestions import ABOUT_ITSELF, FEW, FINE, GONE, any_word, words_of
from svneo.files.conditions.coding import Coded
from svneo.files.messages import doubt, listed, shown
from svneo.files.tables.columns import Column, kept, matching
from svneo.model.arrays import Mask
from svneo.model.naming import option

log = logging.getLogger(__name__)

Role = Literal["direction", "mutual", "directed", "type", "sign", "weight", "status", "gone", "fine", "other"]

_ROLES: dict[Role, re.Pattern[str]] = {
    "direction": any_word("direction dir orientation directionality"),
    "mutual": any_word(r"mutual reciprocal reciprocated bidirectional undirected symmetric two\sway"),
    "directed": any_word("directed"),
    "type": any_word("types? kind relation relationship rel reltype interaction action event verb predicate"),
    "sign": any_word("signs? polarity trust rating vote sentiment valence"),
    "weight": any_word("weights? value score"),
    "status": any_word("status"),
    "other": any_word("label state"),
    "gone": re.compile(
        rf"{GONE.pattern}|end|until|valid (to|until)|expire[sd]|expiry|unfollow"
        r"|deletion|dropped|discarded|del|unblocked"
    ),
    "fine": re.compile(rf"{FINE.pattern}|valid|current|follows"),
}
_ABOUT_THE_EDGE = any_word(
    "edge link connection friendship tie r e request properties fivetran sdc ab cdc dbt "
    "rel(?=\\s) relation(?:ship)?(?=\\s)"
)
_HOSTILE = any_word(
    "(?:un|dis)(?:follow|friend|like|trust|subscribe)(?:s|d|ed)? "
    "(?:block|mute|report|ignore|restrict|hate)(?:s|d|ed|ing)? "
    "foes? freak enemy enemies negative neg denied expired withdrawn invited unconfirmed unapproved delete remove"
)
_FOLLOW = any_word("follow(?:s|ed|ing)? subscribe[sd]?")
_FRIENDLY = any_word("friends? knows trusts? positive pos")
_BACKWARDS = re.compile(r"in|incoming|inbound|reversed?|backwards?|followers?|followed by|<-+")
_FORWARDS = re.compile(r"out|outgoing|outbound|forwards?|directed|follow(s|ing|ee)?|friends?|-+>")
_BOTH_WAYS = r"(?i)^\W*(undirected|mutual|both|bidirectional|reciprocal)\W*$|^<-+>$"
_NOTHING = r"(?i)^(|\\N|null|none|nil|na|n/a|nan|nat|<na>|0000-00-00.*)$"
_YES, _NO = r"(?i)^(true|t|yes|y|x|wahr|ja|-?1|1\.0)$", r"(?i)^(false|f|no|n|falsch|nein|0|0\.0)$"
_NEVER = r"^(0|(0001|1900|1970)-01-01.*|9999-12-31.*)$"
_NOTABLE = rf"{_NOTHING}|^-|{_NEVER}|{GONE.pattern}|{_HOSTILE.pattern}|{_FOLLOW.pattern}"
_MOST_VALUES = 64
_MANY = "\0"
"""Stands for all the values that are not kept."""


class Finding(NamedTuple):
    problem: str
    condition: str
    """That leaves the follows."""
    is_sure: bool = True


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role | None:
    """
    >>> [role_of(name) for name in (":TYPE", "r.isDeleted", "unfollowed_at:datetime", "Sign", "created_at")]
    ['type', 'gone', 'gone', 'sign', None]
    """
    words = words_of(re.sub(r"(?<=.):[\w\[\]]+$", "", name[:200])).strip()
    subject = " ".join(ABOUT_ITSELF.sub("", _ABOUT_THE_EDGE.sub("", words)).split())
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(subject)), None)


def role_by_cells(cells: Sequence[str], is_third: bool) -> Role | None:
    """For a column whose name says nothing, going by its first cells."""
    filled = {cell for cell in cells if not re.match(_NOTHING, cell)}
    if filled and all(re.fullmatch(NUMBER, cell) for cell in filled):
        return "weight" if is_third else None
    is_plain = all(len(cell) < 40 and not re.search(r"\d|[{}]", cell) for cell in filled)
    return "other" if filled and len(filled) <= FEW and is_plain else None


class QualifyingColumns:
    """The values of some columns, among the rows that pass the conditions. Those name the `settled` ones."""

    def __init__(self, roles: Mapping[str, Role], settled: Iterable[str]) -> None:
        self.roles, self._settled = roles, set(settled)
        self._counts = {name: Counter[str]() for name in roles}
        self._mutual: dict[str, list[Mask]] = {}

    @property
    def mutual(self) -> Mask:
        """For each row, whether it says that it runs both ways. Empty if no column could."""
        masks = [np.concatenate(parts) for name, parts in self._mutual.items() if not self._is_a_count(name)]
        return np.asarray(np.logical_or.reduce(masks)) if masks else np.zeros(0, np.bool_)

    def _is_a_count(self, name: str) -> bool:
        """`mutual` may be the number of friends in common."""
        is_named_so = self.roles[name] == "mutual" and "mutual" in name.lower()
        return is_named_so and any(cell.isdigit() and cell not in ("0", "1") for cell in self._counts[name])

    def add(self, columns: Mapping[str, Column], passing: Mask) -> None:
        for name, column in columns.items() if len(passing) else ():
            role = self.roles[name]
            pattern = {"mutual": _YES, "directed": _NO, "type": _BOTH_WAYS, "direction": _BOTH_WAYS}.get(role)
            if name in self._settled and not pattern:
                continue
            coded = Coded.of(column)
            cells = coded.cells.texts
            if pattern:
                self._mutual.setdefault(name, []).append(
                    coded.spread(matching(pc.utf8_normalize(cells, "NFKC"), pattern))
                )
            if coded.codes is None:
                self._count_many(self._counts[name], kept(cells, passing))
            else:
                times = coded.times if passing.all() else np.bincount(coded.codes[passing], minlength=len(cells))
                self._count(self._counts[name], zip(cells.to_pylist(), np.asarray(times).tolist(), strict=True))

    def judge(self, place: str, as_is: bool | None, *, reverse: bool | None) -> None:
        found = list(self._findings(reverse))
        if sure := [each for each in found if each.is_sure]:
            problems = " ".join(each.problem for each in sure)
            condition = " and ".join(each.condition for each in sure if each.condition)
            remedy = f" Give {option('where_follow', condition)}." * bool(condition)
            doubt(f"{place}: not every row is a follow as it stands. {problems}{remedy}", as_is)
        for each in (each for each in found if not each.is_sure):
            remedy = f" To keep only some, give a condition such as {option('where_follow', each.condition)}."
            log.warning("%s: every row counts as a follow. %s%s", place, each.problem, remedy * bool(each.condition))

    def warn_of_blocks(self, place: str) -> None:
        for each in self._findings(False):
            if each.condition:
                log.warning("%s: every row counts as a block. %s", place, each.problem)

    def _findings(self, reverse: bool | None) -> Iterator[Finding]:
        for name, counts in self._counts.items():
            if name not in self._settled and (found := _judge(name, self.roles[name], counts, reverse)):
                yield found

    def _count_many(self, counts: Counter[str], cells: pa.Array) -> None:
        notable = kept(cells, matching(cells, _NOTABLE))
        distinct, times = notable.value_counts().flatten()
        self._count(counts, zip(distinct[:_MOST_VALUES].to_pylist(), times[:_MOST_VALUES].to_pylist(), strict=True))
        self._count(counts, [*((cell, 1) for cell in cells[:3].to_pylist()), (_MANY, len(cells) - len(notable))])

    @staticmethod
    def _count(counts: Counter[str], found: Iterable[tuple[str, int]]) -> None:
        for cell, times in found:
            has_room = cell in counts or len(counts) < _MOST_VALUES * (1 + bool(re.search(_NOTABLE, cell)))
            if times:
                counts[cell if has_room else _MANY] += times


def _judge(name: str, role: Role, counts: Counter[str], reverse: bool | None) -> Finding | None:
    values = [cell for cell, _ in counts.most_common() if cell != _MANY]
    blanks = [cell for cell in values if re.match(_NOTHING, cell)]
    filled = [cell for cell in values if cell not in blanks]
    column = _Column(name, filled, blanks, _MANY in counts)
    if role in ("sign", "weight") or all(re.fullmatch(r"[-+]", cell) for cell in filled):
        return _judge_sign(column, role) or _judge_words(column, "other")
    if role in ("gone", "fine"):
        return _judge_flag(column, role)
    if role in ("direction", "type", "other") and (found := _judge_direction(column, role, reverse)):
        return found
    return _judge_words(column, role) if role in ("type", "status", "other") else None


class _Column(NamedTuple):
    name: str
    filled: list[str]
    """Its values, the most common first."""
    blanks: list[str]
    has_more: bool

    def finding(self, odd: Sequence[str], test: str, *, is_sure: bool = True) -> Finding:
        problem = f"Column {self.name if self.name.isdigit() else shown(self.name)} holds {listed(odd, most=4)}."
        return Finding(problem, test and f"{self.spelled} {test}", is_sure)

    def guess(self, values: Sequence[str], good: Sequence[str], *, is_sure: bool) -> Finding:
        """Where the words do not say which rows are follows."""
        found = self.finding(values, self.only(good or values[:1]), is_sure=is_sure)
        return found._replace(problem=f"{found.problem} Check which of these mark a follow.")

    @property
    def spelled(self) -> str:
        return self.name if re.fullmatch(r":\w+|\d+", self.name) else written(self.name, is_name=True)

    def only(self, wanted: Sequence[str]) -> str:
        return f"= {_value(wanted[0])}" if len(wanted) == 1 else f"in {','.join(map(_value, wanted))}"

    def without(self, unwanted: Sequence[str]) -> str:
        return f" and {self.spelled} ".join(f"!= {value}" for value in dict.fromkeys(map(_value, unwanted)))

    def having(self, *patterns: re.Pattern[str]) -> list[str]:
        return [cell for cell in self.filled if any(each.search(words_of(cell)) for each in patterns)]


def _value(cell: str) -> str:
    return cell.lower() if cell.lower() in ("true", "false") else written(cell)


def _judge_sign(column: _Column, role: Role) -> Finding | None:
    if "-" in column.filled and "+" in column.filled:
        return column.finding(["-"], column.without(["-"]))
    negative = [cell for cell in column.filled if re.fullmatch(NUMBER, cell) and float(cell) < 0]
    if not negative:
        return None
    # A weight with a fraction is more often a measurement than a verdict.
    is_verdict = role == "sign" or all(float(cell).is_integer() for cell in negative)
    return column.finding(negative, "> 0", is_sure=is_verdict and (column.has_more or negative != column.filled))


def _judge_flag(column: _Column, role: Role) -> Finding | None:
    if all(re.match(f"{_YES}|{_NO[4:]}", cell) for cell in column.filled):
        unwanted = [cell for cell in column.filled if re.match(_YES if role == "gone" else _NO, cell)]
        if role == "fine" and column.blanks and not unwanted:
            return column.finding(column.blanks, column.only(column.filled))
        is_mixed = unwanted != column.filled or bool(column.blanks)
        return column.finding(unwanted, column.without(unwanted) * is_mixed, is_sure=is_mixed) if unwanted else None
    unset = column.blanks + [cell for cell in column.filled if re.match(_NEVER, cell)]
    times = [cell for cell in column.filled if cell not in unset]
    is_time = re.search(r"\b(at|on|date|time|until|to)\b", words_of(column.name)) or re.match(MOMENT, column.filled[0])
    if not unset or not times or not is_time or "request" in column.name.lower():
        return None
    spelled = [cell for cell in unset if cell not in ("", "\\N")]
    if role == "fine":
        return column.finding(unset, column.without(spelled) if spelled else "is not null")
    is_to_come = any(re.match(MOMENT, cell) and cell[:10] > date.today().isoformat() for cell in times)
    return column.finding(
        times, "" if is_to_come else column.only(spelled) if spelled else "is null", is_sure=not is_to_come
    )


def _judge_direction(column: _Column, role: Role, reverse: bool | None) -> Finding | None:
    values = [cell for cell in column.filled if not re.match(_BOTH_WAYS, cell)]
    words = {cell: words_of(cell).strip() or cell for cell in values}
    backwards = [cell for cell in values if _BACKWARDS.fullmatch(words[cell])]
    forwards = [cell for cell in values if _FORWARDS.fullmatch(words[cell])]
    if backwards and forwards and (role != "other" or len(backwards + forwards) == len(values)):
        found = column.finding(backwards, column.without(forwards if reverse else backwards))
        return found._replace(
            problem=f"{found.problem} If those follows are not listed the other way too, swap their ids."
        )
    if backwards and backwards == values and not reverse and (role == "direction" or "by" in words[values[0]].split()):
        found = column.finding(backwards, "")
        return found._replace(problem=f"{found.problem} If the second user follows, give {option('reverse', True)}.")
    if role == "direction" and len(values) > 1 and not backwards and values != forwards:
        return column.guess(values, forwards, is_sure=True)
    return None


def _judge_words(column: _Column, role: Role) -> Finding | None:
    values = [cell for cell in column.filled if not re.match(rf"{_BOTH_WAYS}|^directed$", cell)]
    bad = column.having(GONE, _HOSTILE)
    follows = [cell for cell in column.having(_FOLLOW) if cell not in bad]
    good = [cell for cell in column.having(FINE, _FOLLOW, _FRIENDLY) if cell not in bad]
    if column.name.lower() == "state" and all(map(str.isdigit, values)):
        role = "status"
    if role == "other":
        # Under a name of its own, `spam` may be a topic and `follow button` a source. So all its words must be states.
        has_no_name = column.name.isdigit() or column.name.lower() in ("label", "state")
        bad, follows = ([cell for cell in each if len(words_of(cell).split()) == 1] for each in (bad, follows))
        if column.has_more or not (has_no_name or set(values) == {*bad, *good}):
            return None
    if len(values) + bool(column.blanks and (bad or role == "status")) < 2 or (bad == values and not column.blanks):
        return column.finding(bad, "", is_sure=False) if bad else None
    if follows and follows != values and (role == "type" or (role == "other" and good != values)):
        found = column.finding([cell for cell in values if cell not in follows], column.only(follows))
        is_log = any(cell.lower().startswith("unfollow") for cell in values)
        return found._replace(problem=found.problem + " If it is a log, export the follows that still stand." * is_log)
    if bad:
        by_good = good and role == "status" and not column.blanks
        return column.finding(bad, column.only(good) if by_good else column.without(bad))
    is_uneven = good != values or (role == "status" and bool(column.blanks))
    if role != "other" and is_uneven and not column.has_more:
        is_neo4j = column.name in (":TYPE", "_type") or column.name.startswith("type(")
        return column.guess(values + column.blanks, good, is_sure=is_neo4j or role == "status")
    return None
