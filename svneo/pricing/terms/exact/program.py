"""Writes the integer program for the follows with the most gain. docs/model.md states it under "A small market"."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from svneo.model.arrays import Counts
from svneo.pricing.common.highs import new_solver
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.term_arrays import UNCAPPED, TermArrays


class PossibleFollow(NamedTuple):
    supplier: int
    requester: int


class NewViewers(NamedTuple):
    """What each group of viewers in a gain table is worth, and who can bring the group."""

    counts: Counts
    """For each group and requester, the group's viewers who do not see the requester yet."""
    suppliers: list[list[int]]
    """For each group, the suppliers who reach the group."""

    @classmethod
    def of(cls, table: GainTable) -> "NewViewers":
        counts = np.repeat(table.sizes[:, None], len(table.requesters), axis=1)
        counts[table.seen.owners, table.seen.members] -= table.seen.counts
        owners = table.reach.owners
        return cls(counts, [owners[table.reach.members == group].tolist() for group in range(len(table.sizes))])


class FollowProgram:
    """A program that minimises the negative of the improvement. Every variable lies between 0 and 1.

    The first columns are binaries for the possible follows, in their given order. Then come binaries for the hires.
    Each further column says whether a requester gets some viewers whom several of its possible followers bring.
    """

    def __init__(
        self, terms: TermArrays, new_viewers: NewViewers, follows: Sequence[PossibleFollow], affordable_gains: Counts
    ) -> None:
        self.highs = new_solver()
        self._terms = terms
        self._new_viewers = new_viewers
        self._follow_columns = {follow: self._add_binary() for follow in follows}
        suppliers = dict.fromkeys(follow.supplier for follow in follows)
        self._hire_columns = {supplier: self._add_binary() for supplier in suppliers}

        self._keep_budget()
        for supplier in suppliers:
            self._keep_follow_limit(supplier)
        for requester, affordable_gain in enumerate(affordable_gains.tolist()):
            column_of = {
                follow.supplier: column
                for follow, column in self._follow_columns.items()
                if follow.requester == requester
            }
            if terms.has_follower_limits:
                self._add_row(dict.fromkeys(column_of.values(), 1), at_most=terms.follower_limits[requester])
            self._count_gain(self._viewers_by_bringers(requester, column_of), affordable_gain)

    def _keep_budget(self) -> None:
        ladder = self._terms.ladder
        given_hires = ladder.hired.tolist()
        others = [column for supplier, column in self._hire_columns.items() if supplier not in given_hires]
        self._add_row(dict.fromkeys(others, 1), at_most=ladder.parameters.most_hires - len(given_hires))

    def _keep_follow_limit(self, supplier: int) -> None:
        """Let the supplier follow only if hired, and then at most as often as the supplier's follow limit allows."""
        hire = self._hire_columns[supplier]
        follows = [column for follow, column in self._follow_columns.items() if follow.supplier == supplier]
        follow_limit = min(len(follows), self._terms.follow_limits[supplier])
        self._add_row(dict.fromkeys(follows, 1) | {hire: -follow_limit}, at_most=0)
        for follow in follows:
            self._add_row({follow: 1, hire: -1}, at_most=0)

    def _viewers_by_bringers(self, requester: int, column_of: Mapping[int, int]) -> dict[tuple[int, ...], int]:
        """Count a requester's possible new viewers by the columns of the follows that would bring them.

        `column_of` has the column of each supplier's follow to this requester.
        """
        viewers: dict[tuple[int, ...], int] = {}
        counts = self._new_viewers.counts[:, requester].tolist()
        for suppliers, count in zip(self._new_viewers.suppliers, counts, strict=True):
            bringers = tuple(column_of[supplier] for supplier in suppliers if supplier in column_of)
            if count and bringers:
                viewers[bringers] = viewers.get(bringers, 0) + count
        return viewers

    def _count_gain(self, viewers_by_bringers: Mapping[tuple[int, ...], int], affordable_gain: int) -> None:
        """Add one requester's gain to the objective, and keep that gain affordable."""
        can_pass_cap = affordable_gain < min(UNCAPPED, sum(viewers_by_bringers.values()))
        gain: dict[int, float] = {}
        for bringers, viewers in viewers_by_bringers.items():
            column = self._column_for_any(bringers, is_forced=can_pass_cap)
            self.highs.changeColCost(column, -viewers)
            gain[column] = viewers
        if can_pass_cap:
            self._add_row(gain, at_most=affordable_gain)

    def _column_for_any(self, follows: Sequence[int], *, is_forced: bool) -> int:
        """Return a column that can be 1 only if one of the follows is made.

        With `is_forced`, the column must then be 1. That is how every viewer who is brought is also billed.
        """
        if len(follows) == 1:
            return follows[0]
        column = self._add_column()
        self._add_row({column: 1} | dict.fromkeys(follows, -1), at_most=0)
        if is_forced:
            for follow in follows:
                self._add_row({follow: 1, column: -1}, at_most=0)
        return column

    def _add_column(self) -> int:
        self.highs.addVar(0, 1)
        return self.highs.getNumCol() - 1

    def _add_binary(self) -> int:
        column = self._add_column()
        self.highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return column

    def _add_row(self, coefficients: Mapping[int, float], *, at_most: float) -> None:
        columns = np.array(list(coefficients), np.int32)
        values = np.array(list(coefficients.values()), float)
        self.highs.addRow(-math.inf, at_most, len(columns), columns, values)
