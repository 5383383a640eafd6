"""Brute, one of the paper's two baselines for Algorithm 1: try every set of suppliers (`--select brute`)."""

from collections.abc import Sequence
from decimal import Decimal
from math import comb

import numpy as np

from svneo.graph.adjacency import UnsignedLists
from svneo.model.arrays import Counts, Indices
from svneo.model.errors import InputError
from svneo.model.naming import option
from svneo.pricing.common.coverage import Coverage, SupplierSelection
from svneo.pricing.common.kernels import row_members
from svneo.pricing.common.ladder import PriceLevel
from svneo.runtime.compilation import kernel

MOST_SETS = 100_000_000
"""Brute force is refused if it would try more sets than this, over all prices."""

_TOO_LONG_TO_SPELL_OUT = 10**18


class HopelessPoolError(InputError):
    """Brute force would not finish."""


def brute(coverage: Coverage) -> SupplierSelection:
    """Return the best set by brute force. A further supplier never hurts, so only the sets of full size are tried."""
    merged = coverage.merged()
    reach = merged.reach.as_unsigned_lists()
    candidates = []
    for highest_row in range(coverage.size - 1, len(coverage.pool)):
        improvement, rows = _best_set_up_to(reach, merged.weights, highest_row, coverage.size)
        candidates.append(SupplierSelection(coverage.pool[rows], improvement))
    return max(candidates, key=lambda candidate: candidate.improvement)


def refuse_hopeless(levels: Sequence[PriceLevel], *, budget: int, given_hires: int) -> None:
    """Raise an error if `brute` would try too many sets at these prices. Every set holds the given hires."""
    set_count = 0
    for price_count, level in enumerate(levels, start=1):
        set_size = min(budget, level.willing)
        set_count += comb(level.willing - given_hires, set_size - given_hires)
        if set_count > MOST_SETS:
            raise HopelessPoolError(_refusal(levels, budget=budget, set_count=set_count, price_count=price_count))


def _refusal(levels: Sequence[PriceLevel], *, budget: int, set_count: int, price_count: int) -> str:
    sets = f"{set_count:,}" if set_count < _TOO_LONG_TO_SPELL_OUT else f"{Decimal(set_count):.1e}"
    if price_count == 1 and len(levels) > 1:
        where = "at the highest price alone"
    else:
        where = f"at {price_count:,} of {len(levels):,} prices"
    return (
        f"brute would try {sets} sets of {budget:,} from {levels[0].willing:,} suppliers {where}, and its "
        f"limit is {MOST_SETS:,}. Use {option('select', 'optimal')}, which finds the same best set."
    )


@kernel
def _best_set_up_to(reach: UnsignedLists, weights: Counts, highest_row: int, size: int) -> tuple[int, Indices]:
    """Try every set of `size` rows whose highest row is `highest_row`. Return the best improvement and its rows.

    The sets come in the order of the tie rule in docs/model.md, so the first of equally good sets is kept. `rows`
    holds the current set from the highest row down, and counts upwards like an odometer.
    """
    times_reached = np.zeros(len(weights), np.int32)
    rows = np.zeros(size, np.int32)
    best_rows = rows.copy()
    best_improvement = -1
    improvement = 0
    depth = 0
    rows[0] = highest_row
    while True:
        improvement += _add_supplier(reach, rows[depth], weights, times_reached)
        if depth < size - 1:
            # Start the next place at the lowest row that leaves a row for each place after it.
            depth += 1
            rows[depth] = size - 1 - depth
            continue
        if improvement > best_improvement:
            best_improvement = improvement
            best_rows = rows.copy()
        # Move on the last place that can take a higher row, and empty the places after it.
        while depth > 0:
            improvement -= _remove_supplier(reach, rows[depth], weights, times_reached)
            rows[depth] += 1
            if rows[depth] < rows[depth - 1]:
                break
            depth -= 1
        if depth == 0:
            return best_improvement, best_rows


@kernel
def _add_supplier(reach: UnsignedLists, row: int, weights: Counts, times_reached: Indices) -> int:
    """Count a supplier in `times_reached`, and return the weight that no other supplier in the set reaches."""
    gained = 0
    for viewer in row_members(reach, row):
        gained += weights[viewer] * (times_reached[viewer] == 0)
        times_reached[viewer] += 1
    return gained


@kernel
def _remove_supplier(reach: UnsignedLists, row: int, weights: Counts, times_reached: Indices) -> int:
    """Take a supplier out of `times_reached`, and return the weight that no other supplier in the set reaches."""
    lost = 0
    for viewer in row_members(reach, row):
        lost += weights[viewer] * (times_reached[viewer] == 1)
        times_reached[viewer] -= 1
    return lost
