"""Bounds one requester's *surplus*, which is the bill less the tolls of the requester's follows.

Money is counted in viewers. For any multiplier from 0 to 1, the surplus is at most (1 - multiplier) × the largest bill,
plus the best follows at multiplier × gain - toll each. The transport bound and the overlap bound both rest on this.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.core.cutoff import Cutoff, cutoff
from svneo.runtime.compilation import inlined, kernel

_MOST_CUTS = 6
"""The most cutting planes for one multiplier. More planes find a lower bound, and each costs a cutoff."""
_CUT_TOLERANCE = 5e-4
"""The cutting stops once at most this share of the requester's largest bill could still be saved."""


class Options(NamedTuple):
    """The follows that would bring one requester more than their tolls. Only the first entries are in use."""

    names: Counts
    """The supplier, or the class of suppliers, that each option stands for."""
    gains: Floats
    tolls: Floats
    supplier_counts: Floats
    values: Floats
    """What a follow from each option is worth less its toll, at the multiplier that is being tried."""
    follows: Floats
    """Three rows, each with the number of follows that one `FollowChoice` takes from each option."""
    scratch: Indices

    @classmethod
    def for_at_most(cls, count: int) -> "Options":
        """Return space for so many options, each of one supplier."""
        return cls(
            names=np.empty(count, np.int64),
            gains=np.empty(count),
            tolls=np.empty(count),
            supplier_counts=np.ones(count),
            values=np.empty(count),
            follows=np.empty((3, count)),
            scratch=np.empty(count + 1, np.int32),
        )


class FollowChoice(NamedTuple):
    """Some follows for one requester."""

    gain: float
    toll: float
    row: int
    """The row of `Options.follows` that holds the follows."""


class Surplus(NamedTuple):
    multiplier: float
    follows: Cutoff
    """The best follows at this multiplier. Their total is the bound, but for the part that the largest bill gives."""
    short: FollowChoice
    """The last choice that stayed within the largest bill."""
    over: FollowChoice
    """The last choice that passed the largest bill. Its gain is 0 if no choice did."""


@kernel
def least_surplus(options: Options, count: int, most_bill: float, follower_limit: float) -> Surplus:
    """Find the multiplier that gives the lowest bound, by cutting planes.

    The bound is convex in the multiplier, and each choice of follows gives a line under the bound. The line falls if
    the choice is `short` of the largest bill, and rises if the choice is `over` it. The next multiplier is where the
    last two such lines meet.
    """
    short = FollowChoice(0.0, 0.0, 0)
    over = FollowChoice(0.0, 0.0, 1)
    spare_row = 2
    for at in range(count):
        options.follows[short.row, at] = 0.0
        options.follows[over.row, at] = 0.0
    lowest = most_bill
    best_multiplier = 0.0
    best_follows = Cutoff(0.0, 0.0, 0.0)
    multiplier = 1.0
    for _ in range(_MOST_CUTS):
        follows, choice = _best_choice(options, count, multiplier, follower_limit, spare_row)
        bound = (1 - multiplier) * most_bill + follows.total
        if bound <= lowest:
            lowest = bound
            best_multiplier = multiplier
            best_follows = follows
        if choice.gain > most_bill:
            spare_row = over.row
            over = choice
        else:
            spare_row = short.row
            short = choice
        if over.gain == 0:  # The largest bill does not bind, so a multiplier of 1 is best.
            break
        multiplier = min(1.0, max(0.0, (over.toll - short.toll) / (over.gain - short.gain)))
        where_lines_meet = (1 - multiplier) * most_bill + multiplier * short.gain - short.toll
        if lowest - where_lines_meet <= _CUT_TOLERANCE * most_bill:
            break
    return Surplus(best_multiplier, best_follows, short, over)


@inlined
def _best_choice(
    options: Options, count: int, multiplier: float, follower_limit: float, row: int
) -> tuple[Cutoff, FollowChoice]:
    """Choose the follows with the most multiplier × gain less tolls."""
    for at in range(count):
        options.values[at] = multiplier * options.gains[at] - options.tolls[at]
    best = cutoff(options.values[:count], options.supplier_counts, follower_limit, options.scratch)
    gain = 0.0
    toll = 0.0
    for at in range(count):
        share_taken = (options.values[at] > best.least) + best.tied_share * (options.values[at] == best.least)
        follows = options.supplier_counts[at] * share_taken
        options.follows[row, at] = follows
        gain += follows * options.gains[at]
        toll += follows * options.tolls[at]
    return best, FollowChoice(gain, toll, row)
