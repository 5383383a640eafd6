"""Judges conditions by what they met, so that every source refuses and doubts the same ones in the same words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple, Protocol

from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import Kind
from svneo.model.errors import InputError
from svneo.model.naming import subject
from svneo.model.users import name_some

EXAMPLES = 30

# Dates with the day or the month first, and numbers with a comma. As text, these are in no useful order.
_LOCAL_FORM = re.compile(
    r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b.*|\d{1,2}[ -][^\W\d]{3,9}[ -]\d{2,4}\b.*|[^\W\d]{3,9}\.? \d{1,2}, \d{4}\b.*"
    r"|\d{4}[./]\d{1,2}[./]\d{1,2}\b.*|[-+]?[\d.]+,[\d.,]+"
)
_EXPORT = "Export dates as 2026-11-01, and numbers with a decimal point and no grouping."
_KINDS = {"number": "a number", "truth": "a truth value", "moment": "a date or time", "text": "text"}


@dataclass
class Census:
    """The users or follows that one condition met."""

    passed: int = 0
    present: int = 0
    """Those that have the property or the label."""
    comparable: Counter[Kind] = field(default_factory=Counter)
    """For each kind of value in the condition, those that hold one."""


class Example(NamedTuple):
    text: str
    shown: str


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

    def examples(self, condition: Condition, *, odd: bool) -> Sequence[Example]:
        """Up to `EXAMPLES` distinct stored values. If `odd`, only those that the condition cannot compare."""


def review(keyword: str, evidence: Evidence) -> Iterator[str]:
    """Raise for a condition that cannot be what was meant, and yield a warning for one that may not be."""
    noun = "follow" if keyword == "where_follow" else "user"
    if not evidence.total:
        return
    for condition, census in zip(evidence.conditions, evidence.censuses, strict=True):
        named = f"{subject(keyword)} {condition.text!r}"
        if not census.present:
            unknown = _unknown(noun, condition, evidence.names(condition))
            if not census.passed:
                raise InputError(f"{named} leaves no {noun}: {unknown}")
            yield f"{named} leaves nothing out: {unknown}"
            continue
        if condition.values:
            yield from _review_values(named, condition, census, evidence)
        if not census.passed:
            stored = evidence.examples(condition, odd=False) if condition.values else ()
            hint = f": {condition.name!r} holds values such as {_listed(stored)}" if stored else ""
            raise InputError(f"{named} leaves none of the {evidence.total:,} {noun}s{hint}.")
    if not evidence.passed:
        together = " and ".join(each.text for each in evidence.conditions)
        raise InputError(f"{subject(keyword)} {together!r} leaves none of the {evidence.total:,} {noun}s.")


def _review_values(named: str, condition: Condition, census: Census, evidence: Evidence) -> Iterator[str]:
    name, texts = repr(condition.name), [value for value in condition.values if isinstance(value, str)]
    unmet = [kind for kind in condition.kinds if not census.comparable[kind]]
    stored = evidence.examples(condition, odd=False) if unmet or texts else ()
    local = [each for each in stored if _LOCAL_FORM.fullmatch(each.text)]
    if unmet:
        advice = _EXPORT if local else "Write a value like those; quotes make it text."
        problem = f"compares {name} with {_KINDS[unmet[0]]}, and it holds values such as {_listed(local or stored)}"
        raise InputError(f"{named} {problem}. {advice}")
    if local and condition.comparison != "=":
        raise InputError(f"{named} would order values such as {_listed(local)} as text, which is wrong. {_EXPORT}")
    if (odd := census.present - census.comparable.total()) > 0:
        others, fate = _listed(evidence.examples(condition, odd=True)), "pass" if condition.is_negative else "fail"
        yield f"{named} cannot compare {odd:,} of the values of {name}, such as {others}. Those {fate} it."
    if condition.comparison == "=" and (twins := [each for each in stored if _is_nearly(each.text, texts, stored)]):
        yield f"{named} does not match {_listed(twins)}, which {name} holds. Text must be the same to the letter."


def _is_nearly(text: str, wanted: Sequence[str], stored: Sequence[Example]) -> bool:
    """It differs from a wanted text by case, accents or punctuation; or by a slip, where that text is not stored."""

    def folded(each: str) -> str:
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", each).casefold())

    if text in wanted or not folded(text):
        return False
    absent = [each for each in wanted if len(stored) < EXAMPLES and each not in (other.text for other in stored)]
    return folded(text) in map(folded, wanted) or bool(get_close_matches(folded(text), map(folded, absent), 1, 0.85))


def _listed(examples: Sequence[Example]) -> str:
    return ", ".join(each.shown for each in examples[:4])


def _unknown(noun: str, condition: Condition, names: Sequence[str]) -> str:
    problem = f"no {noun} has the {'label' if condition.is_about_label else 'property'} {condition.name!r}."
    by_folded = {name.casefold(): name for name in names if name != condition.name}
    if near := get_close_matches(condition.name.casefold(), by_folded):
        return f"{problem} Did you mean {' or '.join(repr(by_folded[name]) for name in near)}?"
    return f"{problem} In use: {name_some(list(by_folded.values()), 12)}." if by_folded else problem
