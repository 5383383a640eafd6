"""Judges conditions by what they met, so that every source refuses and doubts the same ones in the same words."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple, Protocol

from svneo.conditions.literals import NUMBER
from svneo.conditions.stored_values import EPOCH_SECONDS, TRUTHS, is_missing
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import Kind, Moment, Value
from svneo.model.errors import InputError
from svneo.model.naming import subject
from svneo.model.users import name_some

log = logging.getLogger(__name__)

EXAMPLES = 30

# Dates in forms that are not read, and numbers with a comma. As text, these are in no useful order.
_SWAPPABLE = re.compile(r"\d{1,2}[./-]\d{1,2}[./-]\d{2,4}\b.*")
_NAME = r"[^\W\d]{3,9}"
_LOCAL_FORM = re.compile(
    rf"{_SWAPPABLE.pattern}|({_NAME},? )?(\d{{1,2}}[ -]{_NAME}[ -]|{_NAME}\.? \d{{1,2}},? )\d{{2,4}}\b.*"
    r"|\d{4}[./]\d{1,2}[./]\d{1,2}\b.*|[-+]?[\d.]+,[\d.,]+"
)
_SERIAL = re.compile(r"[1-7]\d{4}([.,]\d+)?")
"""A spreadsheet counts the days since 1900, or on old Macs since 1904."""
_EXPORT = "Export dates as 2026-11-01, and numbers with a decimal point and no grouping."
_KINDS = {"number": "a number", "truth": "a truth value", "moment": "a date or time", "text": "text"}


@dataclass
class Census:
    """The users or follows that one condition met."""

    passed: int = 0
    present: int = 0
    """Those that have the property or the label."""
    blank: int = 0
    """Those whose value stands for a missing one, as NULL does. They are not `present`."""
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
        if census.blank and not any(isinstance(value, str) and is_missing(value) for value in condition.values):
            message = "%s takes %s of the values of %r as missing: NULL, NaN, empty text and zero dates are no value."
            log.info(message, named, f"{census.blank:,}", condition.name)
        if not census.present + census.blank:
            unknown = _unknown(noun, condition, evidence.names(condition))
            if not census.passed:
                raise InputError(f"{named} leaves no {noun}: {unknown}")
            yield f"{named} leaves nothing out: {unknown}"
            continue
        if condition.values and census.present:
            yield from _review_values(named, condition, census, evidence)
        if not census.passed:
            stored = evidence.examples(condition, odd=False) if not condition.is_about_label else ()
            hint = f": {condition.name!r} holds values such as {_listed(stored)}" if stored else ""
            raise InputError(f"{named} leaves none of the {evidence.total:,} {noun}s{hint}.")
    if not evidence.passed:
        together = " and ".join(each.text for each in evidence.conditions)
        raise InputError(f"{subject(keyword)} {together!r} leaves none of the {evidence.total:,} {noun}s.")


def review_search(keyword: str, evidence: Evidence) -> Iterator[str]:
    """Do as `review` does, for conditions that search for a few users. It is no mistake if they find nobody."""
    if not evidence.total:
        return
    for condition, census in zip(evidence.conditions, evidence.censuses, strict=True):
        named = f"{subject(keyword)} {condition.text!r}"
        if not census.present + census.blank:
            unknown = _unknown("user", condition, evidence.names(condition))
            if condition.is_negative:
                raise InputError(f"{named} would hold for every user: {unknown}")
            yield f"{named} holds for nobody: {unknown}"
        elif condition.values and census.present:
            yield from _review_values(named, condition, census, evidence)


def _review_values(named: str, condition: Condition, census: Census, evidence: Evidence) -> Iterator[str]:
    name, texts = repr(condition.name), [value for value in condition.values if isinstance(value, str)]
    unmet = [kind for kind in condition.kinds if not census.comparable[kind]]
    odd_count, is_idle = census.present - census.comparable.total(), census.passed == evidence.total
    stored = evidence.examples(condition, odd=False) if unmet or texts or is_idle or odd_count > 0 else ()
    odd = evidence.examples(condition, odd=True) if odd_count > 0 else ()
    if "moment" in condition.kinds:
        _refuse_unread_dates(f"{named} compares {name} with a date or time", odd)
    local = [each for each in stored if _LOCAL_FORM.fullmatch(each.text)]
    if unmet or (condition.kinds == ["truth"] and _are_counts(stored, odd)):
        problem = f"compares {name} with {_KINDS[(unmet or condition.kinds)[0]]}, and it holds values such as"
        advice = _EXPORT if local else "Compare it with a value like those."
        raise InputError(f"{named} {problem} {_listed(local or odd or stored)}. {advice}")
    if local and texts and condition.comparison != "=":
        raise InputError(f"{named} would order values such as {_listed(local)} as text, which is wrong. {_EXPORT}")
    if odd:
        fate = "pass" if condition.is_negative else "fail"
        yield f"{named} cannot compare {odd_count:,} of the values of {name}, such as {_listed(odd)}. Those {fate} it."
    if condition.comparison == "=" and (twins := [each for each in stored if _is_nearly(each.text, texts, stored)]):
        yield f"{named} does not match {_listed(twins)}, which {name} holds. Text must match exactly."
    elif is_idle and not any(_looks_like(value, each.text) for value in condition.values for each in stored):
        yield f"{named} leaves nothing out, and its value looks nothing like those of {name}: {_listed(stored)}."


def _refuse_unread_dates(problem: str, odd: Sequence[Example]) -> None:
    """Were these taken as missing, the rest of the column would give a wrong result."""
    for form, cause in (
        (_SWAPPABLE, ", in which day and month could be swapped"),
        (_SERIAL, ", which could be a spreadsheet's serial numbers"),
        (_LOCAL_FORM, ", in a form that svneo does not read"),
    ):
        if found := [each for each in odd if form.fullmatch(each.text)]:
            raise InputError(f"{problem}, and it holds values such as {_listed(found)}{cause}. {_EXPORT}")


def _are_counts(stored: Sequence[Example], odd: Sequence[Example]) -> bool:
    """Beside 2 and 3, a 1 is no truth value."""
    has_words = any(each.text.lower() in ("true", "false") for each in stored)
    return not has_words and any(re.fullmatch(NUMBER, each.text) for each in odd)


def _looks_like(value: Value, stored: str) -> bool:
    """
    >>> _looks_like("BANNED", "ACTIVE"), _looks_like("true", "f"), _looks_like(20261101, "1793491200")
    (True, False, False)
    """
    if isinstance(value, str):
        return is_missing(value) or _form(value) == _form(stored)
    if isinstance(value, bool | Moment) or not re.fullmatch(NUMBER, stored):
        return True
    # A low or a high limit on a count is no mistake. Seconds beside milliseconds, or a year beside either, are.
    small, large = sorted((abs(value), abs(float(stored))))
    return large < EPOCH_SECONDS[0] or small < 1000 or large < 20 * small


def _form(text: str) -> object:
    for pair in zip(*TRUTHS.values(), strict=True):
        if text.lower() in pair:
            return pair
    return text.isupper(), any(map(str.isalpha, text)), any(map(str.isdigit, text)), len(text) < 3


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
