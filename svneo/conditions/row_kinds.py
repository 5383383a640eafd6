"""Judges a further column by its name and its values: whether it sorts a table's rows into follows and other kinds."""

import re
import time
from collections import Counter
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

from svneo.conditions.literals import MOMENT, NUMBER
from svneo.conditions.parser import written
from svneo.conditions.stored_values import is_missing
from svneo.conditions.suggestions import ABOUT_ITSELF, FEW, FINE, GONE, any_word, words_of
from svneo.model.naming import option
from svneo.model.text import listed, shown

Role = Literal["direction", "mutual", "directed", "type", "kind", "sign", "weight", "status", "gone", "fine", "other"]

_ROLES: dict[Role, re.Pattern[str]] = {
    "direction": any_word("direction dir orientation directionality"),
    "mutual": any_word(r"mutual reciprocal reciprocated bidirectional undirected symmetric two\sway"),
    "directed": any_word("directed"),
    "type": any_word("types? kind relation relationship rel reltype interaction action event verb predicate"),
    "sign": any_word("signs? polarity trust rating vote sentiment valence"),
    "weight": any_word("weights? value score"),
    "status": any_word("status"),
    "other": any_word("label state"),
    "kind": re.compile(r".* (type|kind|class|model)( id)?|collection"),
    "gone": re.compile(
        rf"{GONE.pattern}|end|until|valid (to|until)|expire[sd]|expiry|unfollow"
        r"|deletion|dropped|discarded|del(ete)?|unblocked|foe|request"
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
_FRIENDLY = any_word("friends? knows trusts? positive pos create insert")
_NAMES_A_FOLLOW = re.compile(r".*\bfollows?")
_NAMES_A_USER = re.compile(r"(.* )?(user|account|person|member|profile|actor)s?")
_BACKWARDS = re.compile(r"in|incoming|inbound|reversed?|backwards?|followers?|followed by|<-+")
_FORWARDS = re.compile(r"out|outgoing|outbound|forwards?|directed|follow(s|ing|ee)?|friends?|-+>")
_BOTH_WAYS = r"(?i)^\W*(undirected|mutual|both|bidirectional|reciprocal)\W*$|^<-+>$"
_NOTHING = r"(?i)^(|\\N|null|none|nil|na|n/a|nan|nat|<na>|0000-00-00.*)$"
_YES, _NO = r"(?i)^(true|t|yes|y|x|wahr|ja|-?1|1\.0)$", r"(?i)^(false|f|no|n|falsch|nein|0|0\.0)$"
_NEVER = r"^(0|(0001|1900|1970)-01-01.*|9999-12-31.*)$"
NOTABLE = rf"{_NOTHING}|^-|{_NEVER}|{GONE.pattern}|{_HOSTILE.pattern}|{_FOLLOW.pattern}"
MANY = "\0"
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
    words = words_of(without_type(name[:200])).strip()
    subject = " ".join(ABOUT_ITSELF.sub("", _ABOUT_THE_EDGE.sub("", words)).split()) or words.removeprefix("is ")
    return next((role for role, form in _ROLES.items() if form.fullmatch(words if role == "kind" else subject)), None)


def without_type(name: str) -> str:
    """
    >>> without_type("since:datetime{timezone:+02:00}"), without_type("id:ID(User)"), without_type(":TYPE")
    ('since', 'id', ':TYPE')
    """
    return re.sub(r"(?<=.):\w+(\[\]|\([^()]*\))?(\{.*\})?$", "", name)


def marks_both_ways(role: Role) -> str | None:
    """The pattern of the cells which say that a row's follow runs both ways, if such a column can."""
    return {"mutual": _YES, "directed": _NO, "type": _BOTH_WAYS, "direction": _BOTH_WAYS}.get(role)


def inactive_values(name: str, values: Sequence[str]) -> list[str]:
    """Those of a column's distinct values which say that their rows are paused, deleted or the like."""
    role, filled = role_of(name), [cell for cell in values if not re.match(_NOTHING, cell)]
    if role in ("gone", "fine"):
        past = [cell for cell in filled if role == "gone" and _is_past(cell)]
        return past + [cell for cell in filled if re.match(_YES if role == "gone" else _NO, cell)]
    column = _Column(name, filled, [], has_more=False)
    is_a_state = re.search(r"stat(us|e)\b", words_of(name)) or filled == column.having(GONE, FINE, _HOSTILE)
    return column.having(GONE, _HOSTILE) if is_a_state and not _is_free_text(Counter(filled)) else []


def is_mixed_status(name: str, values: Sequence[str]) -> bool:
    """Whether a column gives its rows several states, some of which are not known to be active."""
    column = _Column(name, list(values), [], has_more=False)
    is_a_state = "status" in words_of(name).split() or ("off" in map(str.lower, values) and bool(column.having(FINE)))
    return is_a_state and 1 < len(values) <= FEW and column.having(FINE) != column.filled


def _is_past(cell: str) -> bool:
    if re.fullmatch(r"\d{10}(\d{3})?", cell):  # Seconds or milliseconds since 1970.
        return int(cell[:10]) <= time.time()
    return bool(re.match(MOMENT, cell)) and not re.match(_NEVER, cell) and cell[:10] <= date.today().isoformat()


def role_by_cells(cells: Sequence[str], is_third: bool) -> Role | None:
    """For a column whose name says nothing, going by its first cells."""
    filled = {cell for cell in cells if not re.match(_NOTHING, cell)}
    if filled and all(re.fullmatch(NUMBER, cell) for cell in filled):
        return "weight" if is_third else None
    is_plain = all(len(cell) < 60 and not re.search(r"\d|[{}]", cell) for cell in filled)
    return "other" if filled and len(filled) <= FEW and is_plain else None


def judge(name: str, role: Role, counts: Counter[str], reverse: bool | None, others: Sequence[str]) -> Finding | None:
    """`counts` are those of the column's values, and `others` the names of the table's columns."""
    if _is_free_text(counts):
        return None
    values = [cell for cell, _ in counts.most_common() if cell != MANY]
    blanks = [cell for cell in values if re.match(_NOTHING, cell)]
    filled = [cell for cell in values if cell not in blanks]
    column = _Column(name, filled, blanks, MANY in counts)
    if role in ("sign", "weight") or all(re.fullmatch(r"[-+]", cell) for cell in filled):
        return _judge_sign(column, role) or _judge_words(column, "other")
    if role in ("gone", "fine"):
        return _judge_flag(column, role)
    if role in ("direction", "type", "other") and (found := _judge_direction(column, role, reverse)):
        return found
    if role in ("type", "status"):
        return _judge_words(column, role)
    return _judge_kinds(column, role, others) or _judge_words(column, "other") if role in ("kind", "other") else None


def _is_free_text(counts: Counter[str]) -> bool:
    """Mostly phrases, which are long, or many, or seldom the same twice."""
    phrases = [cell for cell in counts if re.search(r"[^\W\d]{2}\W? [^\W\d]", cell)]
    if 2 * len(phrases) < len(counts.keys() - {"", MANY}) or len(phrases) < 2:
        return False
    is_rare = len(phrases) > 3 and sum(counts[cell] for cell in phrases) < 2 * len(phrases)
    return is_rare or len(phrases) > FEW or sum(len(cell.split()) for cell in phrases) > 3 * len(phrases)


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
    spelled = [cell for cell in unset if not is_missing(cell)]
    if role == "fine":
        present = f" and {column.spelled} is not null" * (spelled != unset)
        return column.finding(unset, column.without(spelled) + present if spelled else "is not null")
    is_to_come = any(re.match(MOMENT, cell) and cell[:10] > date.today().isoformat() for cell in times)
    # No one condition keeps both an empty cell and a 0.
    test = "" if is_to_come else column.only(spelled) if spelled == unset else "" if spelled else "is null"
    return column.finding(times, test, is_sure=not is_to_come)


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


def _judge_kinds(column: _Column, role: Role, others: Sequence[str]) -> Finding | None:
    """One value names follows or users, and the others name something else. Or the column says what an id is of."""
    values = column.filled
    if column.has_more or not 1 < len(values) <= 2 * FEW:
        return None
    stem = re.sub(r" (type|kind|class|model)( id)?$", "", words_of(column.name))
    types_an_id = role == "kind" and (stem == "content" or {stem, f"{stem} id"} & set(map(words_of, others)))
    # `app.bsky.graph.follow` and `Accounts::User` are the names of kinds, under any header.
    named = [cell for cell in values if role == "kind" or re.fullmatch(r"\w+(([./\\]|::)\w+)+", cell)]
    for names_it in (_NAMES_A_FOLLOW, _NAMES_A_USER):
        good = [
            cell
            for cell in named
            if names_it.fullmatch(words_of(cell).strip()) and cell not in column.having(GONE, _HOSTILE)
        ]
        if good:
            return (
                column.finding([cell for cell in values if cell not in good], column.only(good))
                if good != values
                else None
            )
    return column.guess(values, (), is_sure=True) if types_an_id else None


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
    if len(values) + bool(column.blanks and (bad or role == "status" or (role == "type" and not good))) < 2 or (
        bad == values and not column.blanks
    ):
        return column.finding(bad, "", is_sure=False) if bad else None
    if follows and follows != values and (role == "type" or (role == "other" and good != values)):
        found = column.finding([cell for cell in values if cell not in follows], column.only(follows))
        is_log = any(cell.lower().startswith("unfollow") for cell in values)
        return found._replace(problem=found.problem + " If it is a log, export only the current follows." * is_log)
    if bad:
        by_good = good and role == "status" and not column.blanks
        return column.finding(bad, column.only(good) if by_good else column.without(bad))
    is_uneven = good != values or (role == "status" and bool(column.blanks))
    if role != "other" and is_uneven and not column.has_more:
        is_neo4j = column.name in (":TYPE", "_type") or column.name.startswith("type(")
        return column.guess(values + column.blanks, good, is_sure=is_neo4j or role == "status")
    return None
