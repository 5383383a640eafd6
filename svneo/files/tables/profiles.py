"""What the first values of a column say about it: whether they could be users, and whose."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from svneo.conditions.stored_values import EPOCH_SECONDS, TWITTER, YEAR_FIRST, is_missing
from svneo.files.tables.members import matched_id
from svneo.files.tables.table import Table
from svneo.model.users import UserId, Users

_NO_ID = re.compile(rf"{YEAR_FIRST}|{TWITTER}|\d+[./]\d+[./]\d{{4}}\b.*|-?\d*[.,]\d*[1-9]\d*|(?i:true|false)|NA|")
_WHOLE = re.compile(r"(-?[0-9]{1,19})(?:\.0+)?")
_ENOUGH_ROWS = 8
"""In fewer rows, any column may rise or lack repeats by chance."""
_MOST_MATCHED = 2000


@dataclass(frozen=True, eq=False)
class Profile:
    at: int
    name: str
    cells: Sequence[str]

    @classmethod
    def of_all(cls, table: Table, names: Sequence[str], start: int) -> list["Profile"]:
        return [cls(at, names[at] if names else "", cells) for at, cells in enumerate(table.peek(names, start))]

    @cached_property
    def values(self) -> set[object]:
        return set(self.numbers or self.cells)

    @cached_property
    def numbers(self) -> list[int]:
        """The cells, if all are whole numbers."""
        found = [_WHOLE.fullmatch(cell) for cell in self.cells]
        return [int(each[1]) for each in found if each] if all(found) else []

    @cached_property
    def could_be_ids(self) -> bool:
        """Not with gaps, dates, fractions or truth values. A few such cells are for the reader to complain of."""
        some = self.cells[:: 1 + len(self.cells) // 200]
        return 10 * sum(bool(is_missing(cell) or _NO_ID.fullmatch(cell)) for cell in some) < len(some)

    @property
    def is_unique(self) -> bool:
        return len(self.values) == len(self.cells) >= _ENOUGH_ROWS

    @property
    def is_counter(self) -> bool:
        """Rows may have been deleted, and the newest may come first."""
        steps = {later > earlier for earlier, later in pairwise(self.numbers)}
        return self.is_unique and len(steps) == 1

    @property
    def is_epoch(self) -> bool:
        """Seconds, milliseconds or microseconds since 1970. Ids that all lie in this range are rare, but possible."""
        low, high = min(self.numbers, default=0), max(self.numbers, default=0)
        return any(3 * EPOCH_SECONDS[0] * unit <= low and high < EPOCH_SECONDS[1] * unit / 4 for unit in (1, 1e3, 1e6))

    @property
    def has_few_values(self) -> bool:
        return len(self.values) <= min(5, len(self.cells) // 4)

    def affinity(self, other: "Profile") -> float:
        """From 0 to 1: how far two columns seem to draw on one set of ids.

        The first rows of a large graph share few of their users, so whole numbers are compared by their ranges too.
        """
        shared = len(self.values & other.values) / max(1, len(self.values | other.values))
        if not (self.numbers and other.numbers):
            return shared
        lows, highs = (sorted((end(self.numbers), end(other.numbers))) for end in (min, max))
        return max(shared, (highs[0] - lows[1] + 1) / (highs[1] - lows[0] + 1))

    def ids(self, users: Users) -> list[UserId]:
        """The first cells, in the type of the graph's ids."""
        return [matched_id(cell, users) for cell in self.cells[:_MOST_MATCHED] if cell]

    def users_named(self, users: Users) -> int:
        """The different users of the graph among the first cells."""
        return int((users.locate(list(set(self.ids(users)))) >= 0).sum())
