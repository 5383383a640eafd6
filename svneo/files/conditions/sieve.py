"""Passes rows through conditions, a chunk at a time, and keeps the evidence that `review` needs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np

from svneo.conditions.review import EXAMPLES, Census, Example, review
from svneo.files.conditions.cells import Cells
from svneo.files.conditions.coding import Coded
from svneo.files.conditions.properties import column_of
from svneo.files.tables.columns import Column
from svneo.model.arrays import Mask
from svneo.model.conditions.condition import Condition
from svneo.model.conditions.values import kind_of
from svneo.model.naming import subject
from svneo.model.text import shown

_MEANT_AS_MISSING = r"None|(?i:nil|n/a|[(\[]null[)\]])|NA|none|-|1970-01-01(?:[ T]00:00.*)?"


class Sieve:
    def __init__(self, conditions: Sequence[Condition], names: Sequence[str]) -> None:
        """`names` are those of all the columns."""
        self.conditions, self.censuses = conditions, [Census() for _ in conditions]
        self.total = self.passed = 0
        self._names, self._labels = names, set[str]()
        self._examples = {(condition, odd): list[str]() for condition in conditions for odd in (False, True)}
        self._last: dict[Condition, Cells] = {}
        self._doubts: dict[Condition, str] = {}

    def sift(self, columns: Mapping[str, Column], rows: int) -> list[Mask]:
        """For each condition, the rows that pass it. A column that is not given is empty."""
        coded = {name: Coded.of(column) for name, column in columns.items() if rows}
        verdicts = []
        for condition, census in zip(self.conditions, self.censuses, strict=True):
            if found := coded.get(column_of(condition)):
                verdicts.append(found.spread(found.cells.passing(condition)))
                self._note(condition, census, found)
            else:
                verdicts.append(np.full(rows, condition.is_negative))
            census.passed += int(np.count_nonzero(verdicts[-1]))
        self.total += rows
        self.passed += int(np.count_nonzero(passing_all(verdicts, rows)))
        return verdicts

    def warnings(self, keyword: str) -> Iterator[str]:
        """As `review`, which raises too."""
        for condition, cell in self._doubts.items():
            named = f"{subject(keyword)} {condition.text!r}"
            yield f"{named} takes {shown(cell)} for a value. If that means a missing value, export it as an empty cell."
        yield from review(keyword, self)

    def names(self, condition: Condition) -> Sequence[str]:
        return sorted(self._labels - {""}) if condition.is_about_label else [name for name in self._names if name]

    def examples(self, condition: Condition, *, odd: bool) -> Sequence[Example]:
        return [Example(cell, shown(cell, 40)) for cell in self._examples[condition, odd]]

    def _note(self, condition: Condition, census: Census, column: Coded) -> None:
        cells = column.cells
        census.present += column.count(cells.having(condition))
        if condition.is_about_label:
            self._labels.update(*cells.labels)
            return
        odd = cells.present
        census.blank += column.count(cells.blank)
        for kind in condition.kinds:
            fitting = np.logical_or.reduce(
                [cells.comparable(each) for each in condition.values if kind_of(each) == kind]
            )
            census.comparable[kind] += column.count(fitting)
            odd = odd & ~fitting
        is_new, self._last[condition] = self._last.get(condition) is not cells, cells
        for is_odd, mask in ((False, cells.present), (True, odd)):
            if len(kept := self._examples[condition, is_odd]) < EXAMPLES and is_new and mask.any():
                kept[:] = list(dict.fromkeys(kept + cells.spellings(mask, 10 * EXAMPLES)))[:EXAMPLES]
        if not condition.values:
            zero = "|0" * any(re.fullmatch(r"\d{10,}", cell) for cell in self._examples[condition, False])
            for cell in cells.spellings(cells.spelled(_MEANT_AS_MISSING + zero), 1):
                self._doubts.setdefault(condition, cell)


def passing_all(verdicts: Sequence[Mask], rows: int) -> Mask:
    passing: Mask = reduce(np.logical_and, verdicts) if verdicts else np.ones(rows, np.bool_)
    return passing
