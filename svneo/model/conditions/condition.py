"""One condition, parsed."""

from dataclasses import dataclass
from typing import Literal

from svneo.model.conditions.values import Kind, Moment, Value, kind_of

Test = Literal["=", "!=", "<", "<=", ">", ">=", "in", "is null", "is not null", "has label", "lacks label"]


@dataclass(frozen=True)
class Condition:
    text: str
    """As it was written. Parsing this gives the condition again, so it is what is shown and stored."""
    name: str
    """Of a property, or of a label."""
    test: Test
    values: tuple[Value, ...] = ()
    converts: bool = True
    """Whether a stored value is read as the kind that is asked for. Runs saved without this keep Neo4j's types."""

    @property
    def is_about_label(self) -> bool:
        return self.test in ("has label", "lacks label")

    @property
    def is_negative(self) -> bool:
        """It is the opposite of `=`, `is not null` or a label, and so holds where the property or label is missing."""
        return self.test in ("!=", "is null", "lacks label")

    @property
    def comparison(self) -> str:
        """What must hold between the property and one of the values, or under `!=` must not."""
        return "=" if self.test in ("!=", "in") else self.test

    @property
    def kinds(self) -> list[Kind]:
        return list(dict.fromkeys(map(kind_of, self.values)))


def limits(comparison: str, moment: Moment) -> list[tuple[str, int]]:
    """What a stored instant must meet, by `>=` and `<` alone. So `<=` a date takes in all of that day."""
    return {
        "=": [(">=", moment.start), ("<", moment.end)],
        ">=": [(">=", moment.start)],
        ">": [(">=", moment.end)],
        "<": [("<", moment.start)],
        "<=": [("<", moment.end)],
    }[comparison]
