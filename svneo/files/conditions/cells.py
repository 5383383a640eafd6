"""Compares a column of cells with a condition's values. Arrow reads the cells where it can."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from svneo.conditions import literals
from svneo.conditions.literals import read_value
from svneo.conditions.stored_values import (
    EPOCH_SECONDS,
    MISSING,
    MISSING_LENGTH,
    MONTHS,
    TRUTHS,
    TWITTER,
    YEAR_FIRST,
    is_missing,
)
from svneo.files.tables.columns import as_mask, byte_lengths, integer_array, kept, numbers_of, text_array
from svneo.model.arrays import Mask
from svneo.model.conditions.condition import Condition, limits
from svneo.model.conditions.values import Moment, Quoted, Value

_OPERATORS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ON_TEXT = {"=": "equal", "<": "less", "<=": "less_equal", ">": "greater", ">=": "greater_equal"}
_ISO_START = "[0-9]{4}-.*"
_ZONED, _LOCAL = pa.timestamp("us", "UTC"), pa.timestamp("us")
_MISSING = "|".join(re.escape(each) + ".*" * (len(each) == MISSING_LENGTH) for each in MISSING)
_TOWARDS_ISO = (
    (TWITTER, r"\3-\1-\2"),
    *((f"-{name}-", f"-{number:02}-") for number, name in enumerate(MONTHS, 1)),
    (r"^(\d{4})[/.](\d+)[/.]", r"\1-\2-"),
    *((rf"^(\d{{4}}-{before})(\d(?:\D|$))", r"\10\2") for before in ("", r"\d\d-", r"\d\d-\d\d[T ]")),
    (r" ?([-+][\d:]+)(?: [A-Z]{3,5})?$", r"\1"),
)


class Cells:
    """Cells of text, and which of them pass a condition. Each answer is worked out once."""

    def __init__(self, cells: pa.Array) -> None:
        self.texts = pc.utf8_trim_whitespace(cells)
        self.spelled, self.comparable = cache(self._spelled), lru_cache(typed=True)(self._comparable)
        self.passing = cache(self._passing)

    def spellings(self, mask: Mask, most: int) -> list[str]:
        found: list[str] = self.texts.take(integer_array(np.flatnonzero(mask)[:most])).to_pylist()
        return found

    def _spelled(self, pattern: str) -> Mask:
        return as_mask(pc.match_substring_regex(self.texts, rf"\A(?:{pattern})\z"))

    @cached_property
    def present(self) -> Mask:
        return ~self.spelled(_MISSING)

    @cached_property
    def blank(self) -> Mask:
        """The cells that hold something and are missing all the same."""
        return (byte_lengths(self.texts) > 0) & ~self.present

    @cached_property
    def labels(self) -> list[set[str]]:
        """As neo4j-admin (`A;B`), APOC (`:A:B`) and lists (`["A", "B"]`) write them."""
        return [{label.strip(" '\"`[]") for label in re.split("[:;,|]", cell)} for cell in self.texts.to_pylist()]

    def having(self, condition: Condition) -> Mask:
        """The cells that have the condition's label, or any value for its property."""
        if condition.is_about_label:
            return np.array([condition.name in labels for labels in self.labels], np.bool_)
        return self.present

    def _passing(self, condition: Condition) -> Mask:
        matches = [self._matching(condition.comparison, value) for value in condition.values]
        found: Mask = np.logical_or.reduce(matches) if matches else self.having(condition)
        return found ^ condition.is_negative

    def _comparable(self, value: Value) -> Mask:
        """A cell does not say whether it is text, so any cell compares with quoted text, as it is spelled."""
        if isinstance(value, Quoted):
            return self.present
        if isinstance(value, str):
            return self.present & ~self.spelled(f"{literals.NUMBER}|{literals.TRUTH}|{literals.MOMENT}")
        if isinstance(value, Moment):
            return self.present & ((self._moments[0] | self.spelled(_ISO_START)) if value.quoted else self._moments[0])
        return self._matching("=", True) | self._matching("=", False) if isinstance(value, bool) else self._are_numbers

    def _matching(self, comparison: str, value: Value) -> Mask:
        compare = _OPERATORS[comparison]
        if isinstance(value, str):
            found = self._compare_text(comparison, value)
            if comparison == "=" and value and is_missing(value):  # A cell that says NULL equals the text "NULL".
                return found
        elif isinstance(value, bool):
            return self.spelled(f"(?i:{'|'.join(map(re.escape, TRUTHS[value]))})")
        elif isinstance(value, Moment):
            starts = self._moments[1]
            found = np.logical_and.reduce(
                [_OPERATORS[sign](starts, limit) for sign, limit in limits(comparison, value)]
            )
            if value.quoted:
                found = np.where(self.spelled(_ISO_START), self._compare_text(comparison, value.quoted), found)
        else:  # Two integers are compared as integers, since floats cannot tell long ids apart.
            are_whole, integers = self._integers
            found = np.where(are_whole, compare(integers, value), compare(self._floats, value))
        return self.comparable(value) & found

    def _compare_text(self, comparison: str, text: str) -> Mask:
        return as_mask(pc.call_function(_ON_TEXT[comparison], [self.texts, text_array([text])[0]]))

    @cached_property
    def _are_numbers(self) -> Mask:
        return self.spelled(literals.NUMBER)

    @cached_property
    def _integers(self) -> tuple[Mask, NDArray[Any]]:
        return self._read(
            self.spelled(literals.INTEGER), pa.int64(), lambda value: value if type(value) is int else None
        )

    @cached_property
    def _floats(self) -> NDArray[Any]:
        return self._read(self._are_numbers & ~self._integers[0], pa.float64(), lambda value: value)[1]

    @cached_property
    def _moments(self) -> tuple[Mask, NDArray[Any]]:
        """Which cells are a date or a time in any spelling, and their instants."""
        are_read, instants = self._iso_moments
        if not (self.present & ~are_read).any():
            return are_read, instants
        are_whole, integers = self._integers
        numbers = np.where(are_whole, integers, self._floats)
        for per_second in (1, 1000):
            fits = (EPOCH_SECONDS[0] * per_second <= numbers) & (numbers < EPOCH_SECONDS[1] * per_second)
            millis = np.rint(np.where(fits, numbers, 0) * (1000 / per_second))
            are_read, instants = are_read | fits, np.where(fits, 1000 * millis.astype(np.int64), instants)
        if (others := ~are_read & self.spelled(f"{YEAR_FIRST}|{TWITTER}")).any():
            texts = kept(self.texts, others)
            for pattern, replacement in _TOWARDS_ISO:
                texts = pc.replace_substring_regex(texts, pattern, replacement)
            are_read[others], instants[others] = Cells(texts)._iso_moments
        return are_read, instants

    @cached_property
    def _iso_moments(self) -> tuple[Mask, NDArray[Any]]:
        def start(value: Value) -> int | None:
            return value.start if isinstance(value, Moment) else None

        shaped = self.spelled(literals.MOMENT) & self.present
        for kind in (_ZONED, _LOCAL):  # Most columns have one form throughout, which their first cell tells.
            with suppress(pa.ArrowInvalid):
                self._cast(shaped & (np.cumsum(shaped) == 1), kind)
                return shaped, self._cast(shaped, kind)
        zoned = shaped & self.spelled(f".{{16,}}{literals.ZONE}")
        are_zoned, instants = self._read(zoned, _ZONED, start)
        are_local, others = self._read(shaped & ~zoned, _LOCAL, start)
        return are_zoned | are_local, instants + others

    def _read(self, shaped: Mask, kind: pa.DataType, convert: Callable[[Value], Any]) -> tuple[Mask, NDArray[Any]]:
        """Which of the cells that are `shaped` like a value are one, and their values. The rest are 0."""
        with suppress(pa.ArrowInvalid):  # Arrow knows fewer spellings, and gives up on all for one that is wrong.
            return shaped, self._cast(shaped, kind)
        read = [convert(read_value(cell)) for cell in self.spellings(shaped, len(shaped))]
        valid, numbers = shaped.copy(), self._cast(np.zeros_like(shaped), kind)
        valid[shaped], numbers[shaped] = [each is not None for each in read], [each or 0 for each in read]
        return valid, numbers

    def _cast(self, wanted: Mask, kind: pa.DataType) -> NDArray[Any]:
        numbers = np.zeros(len(wanted), np.float64 if kind == pa.float64() else np.int64)
        numbers[wanted] = numbers_of(kept(self.texts, wanted).cast(kind)).view(numbers.dtype)
        return numbers
