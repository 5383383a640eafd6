"""Further columns that change what a row means: a type, a sign, a state, a time of ending, a direction.

A file with a block among its follows would be priced as if the block were one. So each such column is counted as
the file is read, and judged at the end. A column that a condition names is its owner's business.
"""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from svneo.conditions.row_kinds import MANY, NOTABLE, Role, judge, marks_both_ways
from svneo.files.conditions.coding import Coded
from svneo.files.messages import doubt
from svneo.files.tables.columns import Column, kept, matching
from svneo.model.arrays import Mask
from svneo.model.naming import option
from svneo.model.text import listed, shown

log = logging.getLogger(__name__)

_MOST_VALUES = 64


class QualifyingColumns:
    """The values of some columns, among the rows that pass the conditions. Those name the `settled` ones."""

    def __init__(self, roles: Mapping[str, Role], settled: Iterable[str], names: Sequence[str]) -> None:
        self.roles, self._settled, self._names = roles, set(settled), names
        self._counts = {name: Counter[str]() for name in roles}
        self._mutual: dict[str, list[Mask]] = {}

    @property
    def mutual(self) -> Mask:
        """For each row, whether it says that it runs both ways. Empty if no column could."""
        masks = [np.concatenate(parts) for name, parts in self._mutual.items() if not self._is_a_count(name)]
        return np.asarray(np.logical_or.reduce(masks)) if masks else np.zeros(0, np.bool_)

    def _is_a_count(self, name: str) -> bool:
        """`mutual` may be the number of friends in common."""
        is_named_so = self.roles[name] == "mutual" and "mutual" in name.lower()
        return is_named_so and any(cell.isdigit() and cell not in ("0", "1") for cell in self._counts[name])

    def add(self, columns: Mapping[str, Column], passing: Mask) -> None:
        for name, column in columns.items() if len(passing) else ():
            role = self.roles[name]
            pattern = marks_both_ways(role)
            if name in self._settled and not pattern:
                continue
            coded = Coded.of(column)
            cells = coded.cells.texts
            if pattern:
                self._mutual.setdefault(name, []).append(
                    coded.spread(matching(pc.utf8_normalize(cells, "NFKC"), pattern))
                )
            if coded.codes is None:
                self._count_many(self._counts[name], kept(cells, passing))
            else:
                times = coded.times if passing.all() else np.bincount(coded.codes[passing], minlength=len(cells))
                self._count(self._counts[name], zip(cells.to_pylist(), np.asarray(times).tolist(), strict=True))

    def judge(self, place: str, as_is: bool | None, *, reverse: bool | None) -> None:
        unsettled = (name for name in self._counts if name not in self._settled)
        judged = (judge(name, self.roles[name], self._counts[name], reverse, self._names) for name in unsettled)
        found = [each for each in judged if each]
        if sure := [each for each in found if each.is_sure]:
            problems = " ".join(each.problem for each in sure)
            condition = " and ".join(each.condition for each in sure if each.condition)
            remedy = f" Give {option('where_follow', condition)}." * bool(condition)
            doubt(f"{place}: some rows do not look like current follows. {problems}{remedy}", as_is)
        for each in (each for each in found if not each.is_sure):
            remedy = f" To keep only some, give a condition such as {option('where_follow', each.condition)}."
            log.warning("%s: every row counts as a follow. %s%s", place, each.problem, remedy * bool(each.condition))

    def warn_of_blocks(self, place: str) -> None:
        for name, counts in self._counts.items():
            role, found = self.roles[name], judge(name, self.roles[name], counts, False, self._names)
            if (found and found.condition) or (role == "kind" and len(counts) > 1):
                message = "%s: every row counts as a block, though the column %s holds %s. Remove any other rows."
                log.warning(message, place, shown(name), listed(filter(MANY.__ne__, counts), most=4))

    def _count_many(self, counts: Counter[str], cells: pa.Array) -> None:
        notable = kept(cells, matching(cells, NOTABLE))
        distinct, times = notable.value_counts().flatten()
        self._count(counts, zip(distinct[:_MOST_VALUES].to_pylist(), times[:_MOST_VALUES].to_pylist(), strict=True))
        self._count(counts, [*((cell, 1) for cell in cells[:3].to_pylist()), (MANY, len(cells) - len(notable))])

    @staticmethod
    def _count(counts: Counter[str], found: Iterable[tuple[str, int]]) -> None:
        for cell, times in found:
            has_room = cell in counts or len(counts) < _MOST_VALUES * (1 + bool(re.search(NOTABLE, cell)))
            if times:
                counts[cell if has_room else MANY] += times
