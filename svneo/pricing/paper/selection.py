"""The paper's ways to choose suppliers at one price."""

from collections.abc import Sequence
from decimal import Decimal
from math import comb

import numpy as np

from svneo.model.arrays import Counts
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.pricing.common import kernels
from svneo.pricing.common.coverage import Coverage, Selection
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.common.reach import greedy_order

MOST_SETS = 100_000_000


class HopelessPoolError(InputError):
    """Brute force would not finish."""


def greedy(coverage: Coverage) -> Selection:
    """Add the supplier with the largest gain, while any gains. They come back in that order."""
    return coverage.select(greedy_order(coverage.reach, coverage.pool, coverage.weights, coverage.size))


def topvis(coverage: Coverage, visibility: Counts) -> Selection:
    """Take the suppliers who are themselves the most visible."""
    return coverage.select(coverage.pool[np.argsort(-visibility[coverage.pool], kind="stable")[: coverage.size]])


def brute(coverage: Coverage) -> Selection:
    """Try every set. A further supplier never hurts, so only the sets of full size need trying."""
    merged, size = coverage.merged(), coverage.size
    candidates = (
        kernels.best_subset(merged.reach.offsets, merged.reach.members, merged.weights, last, size)
        for last in range(size - 1, len(coverage.pool))
    )
    improvement, rows = max(candidates, key=lambda candidate: candidate[0])
    return Selection(coverage.pool[rows], improvement)


def refuse_hopeless(levels: Sequence[PriceLevel], budget: int, given: int = 0) -> None:
    """Raise if `brute` at each of these prices would be too many sets. So many suppliers are `given` in each."""
    total = 0
    for count, level in enumerate(levels, start=1):
        total += comb(level.willing - given, min(budget, level.willing) - given)
        if total > MOST_SETS:
            sets = f"{total:,}" if total < 10**18 else f"{Decimal(total):.1e}"
            where = (
                "at the highest price alone" if count == 1 < len(levels) else f"at {count:,} of {len(levels):,} prices"
            )
            raise HopelessPoolError(
                f"brute would try {sets} sets of {budget:,} from {levels[0].willing:,} suppliers {where}, and its "
                f"limit is {MOST_SETS:,}. Use {option('select', 'optimal')}, which finds the same best set."
            )
