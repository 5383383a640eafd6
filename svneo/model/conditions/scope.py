"""All the conditions on a graph, and what they left out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from svneo.model.conditions.condition import Condition


@dataclass(frozen=True)
class Scope:
    """A user, follow or viewer counts if it passes every condition of its kind."""

    where_user: tuple[Condition, ...] = ()
    where_follow: tuple[Condition, ...] = ()
    where_viewer: tuple[Condition, ...] = ()

    def __iter__(self) -> Iterator[tuple[str, Condition]]:
        return ((name, condition) for name, conditions in vars(self).items() for condition in conditions)

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __and__(self, other: "Scope") -> "Scope":
        return Scope(*(tuple(dict.fromkeys(own + getattr(other, name))) for name, own in vars(self).items()))

    def keywords(self) -> dict[str, list[str]]:
        """What `parse_scope` takes back."""
        return {name: [each.text for each in conditions] for name, conditions in vars(self).items() if conditions}


EVERYTHING = Scope()


def failed_when_blank(conditions: Iterable[Condition]) -> list[Condition]:
    """Those that a user with no properties and no labels fails, as a member who is not in the graph would."""
    return [condition for condition in conditions if not condition.is_negative]


class Omission(NamedTuple):
    """What one condition leaves out, whether or not another does too."""

    option: str
    condition: str
    users: int = 0
    """Under `where_viewer`, the users who stay and are not counted."""
    follows: int = 0
    """Rows or relationships, as they are stored."""
    members: int = 0


class Totals(NamedTuple):
    users: int = 0
    follows: int = 0
    viewers: int = 0
    members: int = 0


@dataclass(frozen=True)
class LeftOut:
    by_condition: tuple[Omission, ...] = ()
    totals: Totals = Totals()  # noqa: RUF009 (a tuple)

    def keywords(self) -> dict[str, list[str]]:
        """As `Scope.keywords`."""
        names = dict.fromkeys(each.option for each in self.by_condition)
        return {name: [each.condition for each in self.by_condition if each.option == name] for name in names}

    def to_dict(self) -> dict[str, Any]:
        return {"conditions": [each._asdict() for each in self.by_condition], "left_out": self.totals._asdict()}
