"""Conditions as Cypher. Names are quoted and values are parameters, so nothing in a condition is ever run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from svneo.conditions.literals import INTEGER, NUMBER
from svneo.conditions.stored_values import EPOCH_SECONDS, MISSING, MISSING_LENGTH, MONTHS, TRUTHS, TWITTER, YEAR_FIRST
from svneo.database.connection.queries import IT, render
from svneo.database.connection.schema import quote
from svneo.model.conditions.condition import Condition, limits
from svneo.model.conditions.scope import Scope
from svneo.model.conditions.values import DAY, Kind, Moment, kind_of

_TYPES: dict[Kind, str] = {
    "number": "INTEGER | FLOAT",
    "truth": "BOOLEAN",
    "moment": "DATE | LOCAL DATETIME | ZONED DATETIME",
    "text": "STRING",
}
_WESTMOST = 18 * 3600 * 10**6


class Predicates:
    """Each is true or false and never null, about the variable `IT`.

    A query for Browser can have no parameters, so with `literal` the values are written out.
    """

    def __init__(self, scope: Scope, *, literal: bool = False) -> None:
        self.scope, self._literal = scope, literal
        self.parameters: dict[str, Any] = {}
        self._names: dict[str, str] = {}
        self._texts = {condition: self._predicate(condition) for _, condition in scope}

    def __getitem__(self, condition: Condition) -> str:
        return self._texts[condition]

    def placeholders(self) -> dict[str, str]:
        """`{{is_user u}}` says that the node u passes, and so do `is_follow` and `is_viewer`.

        `{{and_user u}}` and its like add that to another test, and are empty where there is no condition.
        `{{and_follows path}}` does it for each relationship of a path.
        """
        found: dict[str, str] = {}
        for name, conditions in vars(self.scope).items():
            noun, test = name.removeprefix("where_"), " AND ".join(self[each] for each in conditions)
            found |= {f"is_{noun}": f"({test})" if test else "true", f"and_{noun}": test and f" AND {test}"}
        each = found["is_follow"].replace(IT, "follow")
        return found | {"and_follows": found["and_follow"] and f" AND all(follow IN relationships({IT}) WHERE {each})"}

    def verdicts(self, conditions: Sequence[Condition]) -> str:
        return "[" + ", ".join(self[each] for each in conditions) + "]"

    def has(self, condition: Condition) -> str:
        """That there is the label, or a value for the property that does not stand for a missing one."""
        if condition.is_about_label:
            return f"{IT}:{quote(condition.name)}"
        if not condition.converts:
            return is_stored(condition)
        start = f"left({_as_text(condition)}, {MISSING_LENGTH})"
        return f"({is_stored(condition)} AND NOT coalesce({start} IN {self._value(list(MISSING))}, false))"

    def holds_kind(self, condition: Condition, kind: Kind) -> str:
        """That there is a value which can be compared with those of this kind."""
        test = f"{property_of(condition)} IS :: {_TYPES[kind]}"
        if condition.converts and kind != "text":
            readable = {
                "truth": lambda: self._is_truth(condition, True, False),
                "number": lambda: f"{self._as_number(condition)} IS NOT NULL",
                "moment": lambda: f"{self._as_instant(condition)} IS NOT NULL",
            }[kind]()
            is_quoted = any(isinstance(value, Moment) and value.quoted for value in condition.values)
            test = f"CASE WHEN {test}{f' OR {_is_iso_text(condition)}' * is_quoted} THEN true ELSE {readable} END"
        return f"({self.has(condition)} AND coalesce({test}, false))"

    def _predicate(self, condition: Condition) -> str:
        test = f"coalesce({self._comparison(condition)}, false)" if condition.values else self.has(condition)
        return f"NOT {test}" if condition.is_negative else test

    def _comparison(self, condition: Condition) -> str:
        tests = []
        for kind in condition.kinds:
            values = [value for value in condition.values if kind_of(value) == kind]
            if kind == "moment":
                tests += [self._against_moment(condition, each) for each in values if isinstance(each, Moment)]
            elif kind == "truth" and condition.converts:
                tests.append(self._is_truth(condition, *map(bool, values)))
            else:
                stored = self._as_number(condition) if kind == "number" else property_of(condition)
                sign, wanted = ("IN", values) if len(values) > 1 else (condition.comparison, values[0])
                tests.append(f"{stored} {sign} {self._value(wanted)}")
        # Text that says NULL still equals the text "NULL", but it has no place in an order.
        if condition.converts and condition.comparison != "=" and condition.kinds != ["number"]:
            return f"{tests[0]} AND {self.has(condition)}"
        return " OR ".join(tests)

    def _is_truth(self, condition: Condition, *truths: bool) -> str:
        return f"toLower({_as_text(condition)}) IN {self._value([each for truth in truths for each in TRUTHS[truth]])}"

    def _as_number(self, condition: Condition) -> str:
        stored, text = property_of(condition), _as_text(condition)
        if not condition.converts:
            return stored
        # Long ids need the integer. Cypher's `toInteger` would cut off a fraction.
        return (
            f"CASE WHEN {stored} IS :: INTEGER | FLOAT THEN {stored} "
            f"WHEN {text} =~ {self._value(INTEGER)} THEN coalesce(toIntegerOrNull({text}), toFloat({text})) "
            f"WHEN {text} =~ {self._value(NUMBER)} THEN toFloat({text}) END"
        )

    def _as_instant(self, condition: Condition) -> str:
        least, most = (1000 * seconds for seconds in EPOCH_SECONDS)
        values = {"least": least, "most": most, "twitter": TWITTER, "months": "".join(MONTHS), "year_first": YEAR_FIRST}
        text = render("conditions/instant", {name: self._value(value) for name, value in values.items()})
        body = " ".join(line.strip() for line in text.splitlines() if not line.startswith("//"))
        return f"head([cell IN [{_as_text(condition)}] | {body}])"

    def _against_moment(self, condition: Condition, moment: Moment) -> str:
        stored, bounds = property_of(condition), limits(condition.comparison, moment)
        typed = " AND ".join(self._against_instant(stored, *limit) for limit in bounds)
        if not condition.converts:
            return typed
        within = " AND ".join(f"instant {sign} datetime({self._value(_westmost(limit))})" for sign, limit in bounds)
        as_text = moment.quoted and (
            f"WHEN {_is_iso_text(condition)} THEN {stored} {condition.comparison} {self._value(moment.quoted)} "
        )
        return (
            f"CASE WHEN {stored} IS :: {_TYPES['moment']} THEN {typed} {as_text or ''}"
            f"ELSE any(instant IN [{self._as_instant(condition)}] WHERE {within}) END"
        )

    def _against_instant(self, stored: str, sign: str, instant: int) -> str:
        """Cypher compares a time only with one of its own type, so the limit is given in all three."""
        midnight = _iso(-(-instant // DAY) * DAY).partition("T")[0]
        forms = {"datetime": _westmost(instant), "localdatetime": _iso(instant), "date": midnight}
        return "(" + " OR ".join(f"{stored} {sign} {name}({self._value(text)})" for name, text in forms.items()) + ")"

    def _value(self, value: object) -> str:
        if self._literal:
            return _literal(value)
        # The same value keeps its name, so that a test which is asked for twice is the same text.
        plain = [_plain(each) for each in value] if isinstance(value, list) else _plain(value)
        name = self._names.setdefault(repr(plain), f"condition_{len(self._names)}")
        self.parameters[name] = plain
        return f"${name}"


def property_of(condition: Condition) -> str:
    return f"{IT}.{quote(condition.name)}"


def is_stored(condition: Condition) -> str:
    return f"({property_of(condition)} IS NOT NULL)"


def _as_text(condition: Condition) -> str:
    return f"trim(toStringOrNull({property_of(condition)}))"


def _is_iso_text(condition: Condition) -> str:
    text = _as_text(condition)
    return f"({property_of(condition)} IS :: STRING AND substring({text}, 4, 1) = '-' AND {text} < ':')"


def _westmost(instant: int) -> str:
    """Of two equal instants Cypher calls the more western one less. In the westmost zone, a limit is the least."""
    return _iso(instant - _WESTMOST) + "-18:00"


def _plain(value: object) -> object:
    return str(value) if isinstance(value, str) else value


def _iso(instant: int) -> str:
    text = str(np.datetime64(instant, "us"))
    return text if text[4] == "-" else f"+{text}"  # The day after 9999-12-31.


def _literal(value: object) -> str:
    r"""
    >>> print(_literal(["it's\n", "\\u0027", True, 1e300]))
    ['it\'s\u000a', ('' + '\\' + 'u0027'), true, 1e300]
    """
    if isinstance(value, list):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if not isinstance(value, str):
        return repr(value).lower().replace("e+", "e")
    # The server decodes \u0027 to a quote before it reads the string, so a backslash stands apart from what follows.
    parts = ["'" + "".join(map(_escaped, part)) + "'" for part in value.split("\\")]
    return parts[0] if len(parts) == 1 else "(" + r" + '\\' + ".join(parts) + ")"


def _escaped(char: str) -> str:
    if char == "'":
        return r"\'"
    return char if char.isprintable() or char > "\uffff" else rf"\u{ord(char):04x}"
