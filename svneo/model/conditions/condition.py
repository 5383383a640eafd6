"""One parsed condition, such as `deleted != true`."""

from dataclasses import dataclass
from typing import Literal

from svneo.model.conditions.values import Kind, Moment, Value, kind_of

Test = Literal["=", "!=", "<", "<=", ">", ">=", "in", "is null", "is not null", "has label", "lacks label"]


@dataclass(frozen=True)
class Condition:
    text: str
    """The condition as it was written. Parsing the text gives the same condition, so the text is shown and stored."""
    name: str
    """The name of the property or the label that is tested."""
    test: Test
    values: tuple[Value, ...] = ()
    """The values that the property is compared with."""
    converts: bool = True
    """Whether a stored value is read as the kind that is asked for. A run saved without this keeps Neo4j's types."""

    @property
    def is_about_label(self) -> bool:
        return self.test in ("has label", "lacks label")

    @property
    def is_negative(self) -> bool:
        """Whether the test negates `=`, `is not null` or `has label`, and so passes a missing property or label."""
        return self.test in ("!=", "is null", "lacks label")

    @property
    def comparison(self) -> str:
        """The comparison that must hold between the property and one of the values. For `!=`, it must hold for none."""
        return "=" if self.test in ("!=", "in") else self.test

    @property
    def kinds(self) -> list[Kind]:
        """The distinct kinds of the values, in the order in which they first appear."""
        return list(dict.fromkeys(map(kind_of, self.values)))


def limits(comparison: str, moment: Moment) -> list[tuple[str, int]]:
    """Turn a comparison with a day or an instant into tests of a stored instant, which use only `>=` and `<`.

    So `<=` a date takes in all of that day.

    >>> limits("<=", Moment(start=100, end=200))
    [('<', 200)]
    """
    return {
        "=": [(">=", moment.start), ("<", moment.end)],
        ">=": [(">=", moment.start)],
        ">": [(">=", moment.end)],
        "<": [("<", moment.start)],
        "<=": [("<", moment.end)],
    }[comparison]
