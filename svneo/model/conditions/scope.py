"""All the conditions on a graph, and what those conditions left out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from svneo.model.conditions.condition import Condition


@dataclass(frozen=True)
class Scope:
    """The conditions on a graph. A user, a follow or a viewer counts if it passes every condition of its kind."""

    where_user: tuple[Condition, ...] = ()
    where_follow: tuple[Condition, ...] = ()
    where_viewer: tuple[Condition, ...] = ()

    def __iter__(self) -> Iterator[tuple[str, Condition]]:
        """Yield each condition with the name of its option, such as `where_user`."""
        for option, conditions in self._by_option.items():
            for condition in conditions:
                yield option, condition

    def __bool__(self) -> bool:
        """Return whether there is any condition."""
        return any(self._by_option.values())

    def __and__(self, other: "Scope") -> "Scope":
        """Return the conditions of both scopes, without repeats."""
        return Scope(
            where_user=_without_repeats(self.where_user + other.where_user),
            where_follow=_without_repeats(self.where_follow + other.where_follow),
            where_viewer=_without_repeats(self.where_viewer + other.where_viewer),
        )

    def keywords(self) -> dict[str, list[str]]:
        """Return the texts of the conditions by option, from which `parse_scope` builds the same scope."""
        return {
            option: [condition.text for condition in conditions]
            for option, conditions in self._by_option.items()
            if conditions
        }

    @property
    def _by_option(self) -> dict[str, tuple[Condition, ...]]:
        return vars(self)


EVERYTHING = Scope()
"""The scope without conditions."""


def _without_repeats(conditions: tuple[Condition, ...]) -> tuple[Condition, ...]:
    return tuple(dict.fromkeys(conditions))


def failed_when_blank(conditions: Iterable[Condition]) -> list[Condition]:
    """Return the conditions that fail for a user with no properties or labels, such as a member outside the graph."""
    return [condition for condition in conditions if not condition.is_negative]


class Omission(NamedTuple):
    """How much one condition leaves out, including whatever another condition leaves out too."""

    option: str
    """The name of the condition's option, such as `where_user`."""
    condition: str
    """The condition's text."""
    users: int = 0
    """The users who fail. Under `where_viewer` these users stay in the graph, but are not counted as viewers."""
    follows: int = 0
    """The follows that are left out, counted as they are stored: as rows or as relationships."""
    members: int = 0
    """The requesters and suppliers who leave the market."""


class Totals(NamedTuple):
    """How much all the conditions leave out together."""

    users: int = 0
    follows: int = 0
    viewers: int = 0
    members: int = 0


@dataclass(frozen=True)
class LeftOut:
    """What the conditions left out of a graph and its market."""

    by_condition: tuple[Omission, ...] = ()
    totals: Totals = Totals()  # noqa: RUF009 (a tuple)

    def keywords(self) -> dict[str, list[str]]:
        """Return the texts of the conditions by option, in the same form as `Scope.keywords`."""
        texts: dict[str, list[str]] = {}
        for omission in self.by_condition:
            texts.setdefault(omission.option, []).append(omission.condition)
        return texts

    def to_dict(self) -> dict[str, Any]:
        return {
            "conditions": [omission._asdict() for omission in self.by_condition],
            "left_out": self.totals._asdict(),
        }
