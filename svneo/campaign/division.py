"""Divides each requester's billed viewers among the requester's follows. See docs/settlement.md.

1. Each follow gets its quoted contribution, or today's contribution if that is smaller.
2. Any billed viewers left over go to the follows that deliver more than their quotes, in proportion to the excess.

All arithmetic is in whole numbers of a small fraction of a viewer, so the shares add up to the bill exactly.
In every function, `requester_of` holds the position of each follow's requester.
"""

import math

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.model.follows import FollowValues, Integers, totals

_LARGEST_DENOMINATOR = 10**9
"""Step 2 rounds to this many parts, where exact proportions would need more.

For thousands of requesters, the exact common denominator would have thousands of digits.
"""


def divide(today: FollowValues, quoted: FollowValues | None, requester_of: Indices, billed: Counts) -> FollowValues:
    """Return each follow's share of its requester's `billed` viewers, given today's and the quoted contributions.

    `requester_of` gives the position of each follow's requester in `billed`.

    >>> def viewers(*contributions):
    ...     return FollowValues(np.array(contributions, object), unit=1)
    >>> def shares(today, quoted, billed):
    ...     one_requester = np.zeros(len(today.numerators), np.int32)
    ...     return divide(today, quoted, one_requester, np.array([billed])).numerators.tolist()

    Two suppliers are quoted 10 viewers each, and the first gains 500 followers. Step 1 uses up the whole bill:

    >>> shares(today=viewers(510, 10), quoted=viewers(10, 10), billed=20)
    [10, 10]

    A third supplier was quoted 4 and declined. Step 2 divides those 4 viewers by the excesses, which are 2 and 6:

    >>> shares(today=viewers(12, 16, 0), quoted=viewers(10, 10, 4), billed=24)
    [11, 13, 0]

    A run in format 1 or 2 recorded no quoted contributions, so step 2 divides the whole bill:

    >>> shares(today=viewers(30, 10), quoted=None, billed=20)
    [15, 5]
    """
    if quoted is None:
        quoted = FollowValues.zeros(len(requester_of))
    unit = math.lcm(today.unit, quoted.unit)
    contributions = today.in_unit(unit)
    bills = billed.astype(object) * unit

    up_to_quote = _pay_up_to_the_quotes(contributions, quoted.in_unit(unit), requester_of, bills)
    left_over = bills - totals(up_to_quote, requester_of, len(bills))
    if not left_over.any():
        return FollowValues.reduced(up_to_quote, unit)

    excess = contributions - up_to_quote
    above_quote = _share_in_proportion(left_over, excess, requester_of)
    shares = up_to_quote * above_quote.unit + above_quote.numerators
    return FollowValues.reduced(shares, unit * above_quote.unit)


def _pay_up_to_the_quotes(
    contributions: Integers, quotes: Integers, requester_of: Indices, bills: Integers
) -> Integers:
    """Return what each follow gets in step 1."""
    shares: Integers = np.minimum(contributions, quotes)
    # A requester's quotes can exceed the promise only if the graph changed during pricing.
    # The shares must never exceed the bill, so step 2 divides all of such a bill.
    exceeds_bill = totals(shares, requester_of, len(bills)) > bills
    shares[exceeds_bill[requester_of]] = 0
    return shares


def _share_in_proportion(left_over: Integers, excess: Integers, requester_of: Indices) -> FollowValues:
    """Return what each follow gets in step 2: a part of its requester's `left_over`, in proportion to `excess`.

    One viewer is left over, and two follows exceed their quotes by 2 and 4. They get a third and two thirds:

    >>> shares = _share_in_proportion(np.array([1], object), np.array([2, 4], object), np.array([0, 0]))
    >>> shares.numerators.tolist(), shares.unit
    ([2, 4], 6)
    """
    requester_count = len(left_over)
    total_excess = np.maximum(totals(excess, requester_of, requester_count), 1)  # The 1 only avoids a division by zero.
    denominator = _common_denominator(left_over, total_excess)
    to_share = left_over * denominator
    shares = excess * to_share[requester_of] // total_excess[requester_of]

    # Whatever a requester's shares lost by rounding down goes to the requester's first follow with an excess.
    lost = to_share - totals(shares, requester_of, requester_count)
    with_excess = np.flatnonzero(excess)
    requesters, first_of_each = np.unique(requester_of[with_excess], return_index=True)
    shares[with_excess[first_of_each]] += lost[requesters]
    return FollowValues(shares, denominator)


def _common_denominator(numerators: Integers, denominators: Integers) -> int:
    """Return the least common denominator of some fractions, or `_LARGEST_DENOMINATOR` if that is smaller."""
    common = 1
    for numerator, denominator in zip(numerators.tolist(), denominators.tolist(), strict=True):
        in_lowest_terms = denominator // math.gcd(numerator, denominator)
        common = math.lcm(common, in_lowest_terms)
        if common > _LARGEST_DENOMINATOR:
            return _LARGEST_DENOMINATOR
    return common
