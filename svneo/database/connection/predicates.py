"""Conditions as Cypher. Names are quoted and values are parameters, so nothing in a condition is ever run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from svneo.database.connection.queries import IT
from svneo.database.connection.schema import quote
from svneo.model.conditions.condition import Condition, limits
from svneo.model.conditions.scope import Scope
from svneo.model.conditions.values import DAY, Kind, Moment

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

    def _predicate(self, condition: Condition) -> str:
        test = f"coalesce({self._comparison(condition)}, false)" if condition.values else has(condition)
        return f"NOT {test}" if condition.is_negative else test

    def _comparison(self, condition: Condition) -> str:
        stored, comparison = property_of(condition), condition.comparison
        plain = [value for value in condition.values if not isinstance(value, Moment)]
        tests = [
            " AND ".join(self._against_instant(stored, *limit) for limit in limits(comparison, value))
            for value in condition.values
            if isinstance(value, Moment)
        ]
        if len(plain) > 1:
            tests.append(f"{stored} IN {self._value(plain)}")
        elif plain:
            tests.append(f"{stored} {comparison} {self._value(plain[0])}")
        return " OR ".join(tests)

    def _against_instant(self, stored: str, sign: str, instant: int) -> str:
        """Cypher compares a time only with one of its own type, so the limit is given in all three."""
        # Of two equal instants Cypher calls the more western one less. In the westmost zone, the limit is the least.
        zoned, midnight = _iso(instant - _WESTMOST) + "-18:00", -(-instant // DAY) * DAY
        forms = {"datetime": zoned, "localdatetime": _iso(instant), "date": _iso(midnight).partition("T")[0]}
        return "(" + " OR ".join(f"{stored} {sign} {name}({self._value(text)})" for name, text in forms.items()) + ")"

    def _value(self, value: object) -> str:
        if self._literal:
            return _literal(value)
        name = f"condition_{len(self.parameters)}"
        self.parameters[name] = [_plain(each) for each in value] if isinstance(value, list) else _plain(value)
        return f"${name}"


def property_of(condition: Condition) -> str:
    return f"{IT}.{quote(condition.name)}"


def has(condition: Condition) -> str:
    """That there is the label, or any value for the property."""
    return f"{IT}:{quote(condition.name)}" if condition.is_about_label else f"({property_of(condition)} IS NOT NULL)"


def holds_kind(condition: Condition, kind: Kind) -> str:
    return f"({has(condition)} AND {property_of(condition)} IS :: {_TYPES[kind]})"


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
