"""Writes conditions as Cypher. Names are quoted and values are parameters, so nothing in a condition is ever run."""

from collections.abc import Sequence
from typing import Any

from svneo.conditions.literals import INTEGER, NUMBER
from svneo.conditions.stored_values import EPOCH_SECONDS, MISSING, MISSING_LENGTH, MONTHS, TRUTHS, TWITTER, YEAR_FIRST
from svneo.database.connection.literals import as_literal, iso_date_rounded_up, iso_time, iso_westmost_time
from svneo.database.connection.queries import IT, on_one_line, render
from svneo.database.connection.schema import quote
from svneo.model.conditions.condition import Condition, limits
from svneo.model.conditions.scope import Scope
from svneo.model.conditions.values import Kind, Moment, Value, kind_of

_CYPHER_TYPES: dict[Kind, str] = {
    "number": "INTEGER | FLOAT",
    "truth": "BOOLEAN",
    "moment": "DATE | LOCAL DATETIME | ZONED DATETIME",
    "text": "STRING",
}
_MILLISECONDS_PER_SECOND = 1000


class Predicates:
    """The Cypher predicates for some conditions. `predicates[condition]` is the predicate for one condition.

    Each predicate is about the variable `IT`, and is true or false, never null. The values that the predicates
    compare are collected in `parameters`. A query for Browser can have no parameters, so with `literal` the values
    are written out instead.
    """

    def __init__(self, scope: Scope, *, literal: bool = False) -> None:
        self.scope = scope
        self.parameters: dict[str, Any] = {}
        self._literal = literal
        self._parameter_names: dict[str, str] = {}
        self._by_condition = {condition: self._predicate(condition) for _, condition in scope}

    def __getitem__(self, condition: Condition) -> str:
        return self._by_condition[condition]

    def placeholders(self) -> dict[str, str]:
        """Return the placeholders with which a query applies the conditions.

        - `{{is_user u}}` is true if the node u passes the conditions on users. `is_follow` and `is_viewer` are alike.
        - `{{and_user u}}` appends that test to another test, and is empty if there is no condition on users.
          `and_follow` and `and_viewer` are alike.
        - `{{and_follows path}}` appends the test that every relationship of a path passes.
        """
        placeholders = {}
        for keyword, conditions in vars(self.scope).items():
            noun = keyword.removeprefix("where_")
            test = self.all_of(conditions)
            placeholders[f"is_{noun}"] = f"({test})" if test else "true"
            placeholders[f"and_{noun}"] = f" AND {test}" if test else ""

        placeholders["and_follows"] = ""
        if self.scope.where_follow:
            follow_passes = placeholders["is_follow"].replace(IT, "follow")
            placeholders["and_follows"] = f" AND all(follow IN relationships({IT}) WHERE {follow_passes})"
        return placeholders

    def all_of(self, conditions: Sequence[Condition]) -> str:
        """Return the test that all the conditions hold, which is empty if there are no conditions."""
        return " AND ".join(self[condition] for condition in conditions)

    def verdicts(self, conditions: Sequence[Condition]) -> str:
        """Return a Cypher list that says for each condition whether the condition holds."""
        return "[" + ", ".join(self[condition] for condition in conditions) + "]"

    def has(self, condition: Condition) -> str:
        """Return the test that the condition's label is there, or that the condition's property has a value.

        Where the condition converts types, text that stands for a missing value, such as NULL, is no value.
        """
        if condition.is_about_label:
            return f"{IT}:{quote(condition.name)}"
        if not condition.converts:
            return is_stored(condition)
        start_of_text = f"left({_as_text(condition)}, {MISSING_LENGTH})"
        means_missing = f"coalesce({start_of_text} IN {self._value(list(MISSING))}, false)"
        return f"({is_stored(condition)} AND NOT {means_missing})"

    def holds_kind(self, condition: Condition, kind: Kind) -> str:
        """Return the test that the condition's property has a value that can be compared with values of this kind."""
        is_comparable = f"{property_of(condition)} IS :: {_CYPHER_TYPES[kind]}"
        if condition.converts and kind != "text":
            if any(isinstance(value, Moment) and value.quoted for value in condition.values):
                is_comparable += f" OR {_is_iso_text(condition)}"
            is_comparable = f"CASE WHEN {is_comparable} THEN true ELSE {self._converts_to(condition, kind)} END"
        return f"({self.has(condition)} AND coalesce({is_comparable}, false))"

    def _converts_to(self, condition: Condition, kind: Kind) -> str:
        """Return the test that the property can be read as a truth value, a number or a moment."""
        if kind == "truth":
            return self._spells_truth(condition, [True, False])
        if kind == "number":
            return f"{self._as_number(condition)} IS NOT NULL"
        return f"{self._as_instant(condition)} IS NOT NULL"

    def _predicate(self, condition: Condition) -> str:
        test = f"coalesce({self._comparison(condition)}, false)" if condition.values else self.has(condition)
        return f"NOT {test}" if condition.is_negative else test

    def _comparison(self, condition: Condition) -> str:
        """Return the test that the property compares as it should with any of the condition's values."""
        tests = []
        for kind in condition.kinds:
            values = [value for value in condition.values if kind_of(value) == kind]
            tests += self._compare_with_kind(condition, kind, values)

        # Text that says NULL still equals the text "NULL", but such text has no place in an order.
        is_ordering = condition.comparison != "="
        if condition.converts and is_ordering and condition.kinds != ["number"]:
            return f"{tests[0]} AND {self.has(condition)}"
        return " OR ".join(tests)

    def _compare_with_kind(self, condition: Condition, kind: Kind, values: list[Value]) -> list[str]:
        """Return the tests that compare the property with some values, which are all of one kind."""
        if kind == "moment":
            return [self._compare_with_moment(condition, value) for value in values if isinstance(value, Moment)]
        if kind == "truth" and condition.converts:
            return [self._spells_truth(condition, [bool(value) for value in values])]
        stored = self._as_number(condition) if kind == "number" else property_of(condition)
        if len(values) > 1:
            return [f"{stored} IN {self._value(values)}"]
        return [f"{stored} {condition.comparison} {self._value(values[0])}"]

    def _compare_with_moment(self, condition: Condition, moment: Moment) -> str:
        stored = property_of(condition)
        bounds = limits(condition.comparison, moment)
        temporal_test = " AND ".join(self._compare_with_instant(stored, sign, instant) for sign, instant in bounds)
        if not condition.converts:
            return temporal_test

        is_within_bounds = " AND ".join(
            f"instant {sign} datetime({self._value(iso_westmost_time(instant))})" for sign, instant in bounds
        )
        cases = [f"WHEN {stored} IS :: {_CYPHER_TYPES['moment']} THEN {temporal_test}"]
        if moment.quoted:
            text_test = f"{stored} {condition.comparison} {self._value(moment.quoted)}"
            cases.append(f"WHEN {_is_iso_text(condition)} THEN {text_test}")
        cases.append(f"ELSE any(instant IN [{self._as_instant(condition)}] WHERE {is_within_bounds})")
        return f"CASE {' '.join(cases)} END"

    def _compare_with_instant(self, stored: str, sign: str, instant: int) -> str:
        """Return the test that compares a stored date or time with an instant.

        Cypher compares a time only with a time of the same type, so the instant is given in all three types.
        """
        text_by_type = {
            "datetime": iso_westmost_time(instant),
            "localdatetime": iso_time(instant),
            "date": iso_date_rounded_up(instant),
        }
        tests = [f"{stored} {sign} {type_name}({self._value(text)})" for type_name, text in text_by_type.items()]
        return "(" + " OR ".join(tests) + ")"

    def _spells_truth(self, condition: Condition, truths: Sequence[bool]) -> str:
        """Return the test that the property spells one of these truth values, as `yes` and `1` spell true."""
        spellings = [spelling for truth in truths for spelling in TRUTHS[truth]]
        return f"toLower({_as_text(condition)}) IN {self._value(spellings)}"

    def _as_number(self, condition: Condition) -> str:
        """Return the expression that reads the property as a number."""
        stored = property_of(condition)
        if not condition.converts:
            return stored
        text = _as_text(condition)
        # A float would lose digits of a long id, and Cypher's `toInteger` would cut off a fraction. So text is tested.
        return (
            f"CASE WHEN {stored} IS :: INTEGER | FLOAT THEN {stored} "
            f"WHEN {text} =~ {self._value(INTEGER)} THEN coalesce(toIntegerOrNull({text}), toFloat({text})) "
            f"WHEN {text} =~ {self._value(NUMBER)} THEN toFloat({text}) END"
        )

    def _as_instant(self, condition: Condition) -> str:
        """Return the expression that reads the property's text as a time, and is null if the text is no time."""
        least_seconds, most_seconds = EPOCH_SECONDS
        constants = {
            "least": self._value(_MILLISECONDS_PER_SECOND * least_seconds),
            "most": self._value(_MILLISECONDS_PER_SECOND * most_seconds),
            "twitter": self._value(TWITTER),
            "months": self._value("".join(MONTHS)),
            "year_first": self._value(YEAR_FIRST),
        }
        instant_of_cell = on_one_line(render("conditions/instant", constants))
        # A list of one item is the way to bind a variable inside a Cypher expression.
        return f"head([cell IN [{_as_text(condition)}] | {instant_of_cell}])"

    def _value(self, value: object) -> str:
        """Return the Cypher text for a value, which is a literal or the name of a parameter."""
        if self._literal:
            return as_literal(value)
        parameter = _as_parameter(value)
        # The same value keeps its name, so that a test which is asked for twice is the same text.
        unused_name = f"condition_{len(self._parameter_names)}"
        name = self._parameter_names.setdefault(repr(parameter), unused_name)
        self.parameters[name] = parameter
        return f"${name}"


def property_of(condition: Condition) -> str:
    """Return the expression for the property that the condition is about."""
    return f"{IT}.{quote(condition.name)}"


def is_stored(condition: Condition) -> str:
    """Return the test that the condition's property is there, even if its value stands for a missing value."""
    return f"({property_of(condition)} IS NOT NULL)"


def _as_text(condition: Condition) -> str:
    return f"trim(toStringOrNull({property_of(condition)}))"


def _is_iso_text(condition: Condition) -> str:
    """Return the test that the property is text which begins as an ISO date does. Digits sort before the colon."""
    text = _as_text(condition)
    return f"({property_of(condition)} IS :: STRING AND substring({text}, 4, 1) = '-' AND {text} < ':')"


def _as_parameter(value: object) -> object:
    """Return the value with plain `str` in place of any subclass, such as `Quoted`."""
    if isinstance(value, list):
        return [_as_parameter(item) for item in value]
    return str(value) if isinstance(value, str) else value
