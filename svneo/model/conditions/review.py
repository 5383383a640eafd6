"""Judges conditions by what they met, so that every source refuses and doubts the same ones in the same words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Protocol

from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import Kind
from svneo.model.errors import InputError
from svneo.model.naming import subject
from svneo.model.users import name_some

_KINDS = {"number": "a number", "truth": "a truth value", "moment": "a date or time", "text": "text"}


@dataclass
class Census:
    """The users or follows that one condition met."""

    passed: int = 0
    present: int = 0
    """Those that have the property or the label."""
    comparable: Counter[Kind] = field(default_factory=Counter)
    """For each kind of value in the condition, those that hold one."""


class Evidence(Protocol):
    """The users or the follows of a source, counted under some conditions."""

    @property
    def conditions(self) -> Sequence[Condition]: ...

    @property
    def censuses(self) -> Sequence[Census]: ...

    @property
    def total(self) -> int: ...

    @property
    def passed(self) -> int:
        """Those that pass all the conditions."""

    def names(self, condition: Condition) -> Sequence[str]:
        """The properties in use, or the labels if the condition is about one."""

    def examples(self, condition: Condition, *, odd: bool) -> Sequence[str]:
        """A few stored values, ready to show. If `odd`, only those that the condition cannot compare."""


def review(keyword: str, evidence: Evidence) -> Iterator[str]:
    """Raise for a condition that cannot be what was meant, and yield a warning for one that may not be."""
    noun = "follow" if keyword == "where_follow" else "user"
    if not evidence.total:
        return
    for condition, census in zip(evidence.conditions, evidence.censuses, strict=True):
        named, name = f"{subject(keyword)} {condition.text!r}", repr(condition.name)
        if not census.present:
            unknown = _unknown(noun, condition, evidence.names(condition))
            if not census.passed:
                raise InputError(f"{named} leaves no {noun}: {unknown}")
            yield f"{named} leaves nothing out: {unknown}"
            continue
        for kind in (kind for kind in condition.kinds if not census.comparable[kind]):
            stored = ", ".join(evidence.examples(condition, odd=False))
            raise InputError(
                f"{named} compares {name} with {_KINDS[kind]}, and it holds values such as {stored}. "
                "Write a value like those; quotes make it text."
            )
        if not census.passed:
            stored = ", ".join(evidence.examples(condition, odd=False)) if condition.values else ""
            hint = f": {name} holds values such as {stored}" if stored else ""
            raise InputError(f"{named} leaves none of the {evidence.total:,} {noun}s{hint}.")
        if condition.values and (odd := census.present - census.comparable.total()) > 0:
            stored, fate = (
                ", ".join(evidence.examples(condition, odd=True)),
                "pass" if condition.is_negative else "fail",
            )
            yield f"{named} cannot compare {odd:,} of the values of {name}, such as {stored}. Those {fate} it."
    if not evidence.passed:
        together = " and ".join(each.text for each in evidence.conditions)
        raise InputError(f"{subject(keyword)} {together!r} leaves none of the {evidence.total:,} {noun}s.")


def _unknown(noun: str, condition: Condition, names: Sequence[str]) -> str:
    problem = f"no {noun} has the {'label' if condition.is_about_label else 'property'} {condition.name!r}."
    by_folded = {name.casefold(): name for name in names if name != condition.name}
    if near := get_close_matches(condition.name.casefold(), by_folded):
        return f"{problem} Did you mean {' or '.join(repr(by_folded[name]) for name in near)}?"
    return f"{problem} In use: {name_some(list(by_folded.values()), 12)}." if by_folded else problem
