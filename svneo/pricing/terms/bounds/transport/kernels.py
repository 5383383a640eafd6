"""The compiled pass of the transport bound over the requesters. Money is counted in viewers.

Each class of suppliers has a *rate*, and a supplier's toll is that rate times the supplier's reach.
"""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds.surplus import Options, Surplus, least_surplus
from svneo.runtime.compilation import inlined, kernel


class TransportRequesters(NamedTuple):
    """Requesters, or bands of similar requesters, in one range of prices."""

    most_bills: Floats
    """The largest bill that each requester can get."""
    affordable_gains: Floats
    """No possible follow brings more viewers than this."""
    largest_reaches: Floats
    """A supplier with a larger reach than this would bring more viewers than the requester can afford."""
    follower_limits: Counts
    weights: Floats
    """The number of requesters that each entry stands for."""

    def take(self, wanted: Indices) -> "TransportRequesters":
        return TransportRequesters(
            most_bills=self.most_bills[wanted],
            affordable_gains=self.affordable_gains[wanted],
            largest_reaches=self.largest_reaches[wanted],
            follower_limits=self.follower_limits[wanted],
            weights=self.weights[wanted],
        )


class TolledClasses(NamedTuple):
    """The willing suppliers of each class."""

    smallest_reaches: Floats
    largest_reaches: Floats
    supplier_counts: Floats
    capacities: Floats
    """The sum of reach × follow limit, over the class's suppliers whom the budget allows."""
    rates: Floats
    paces: Floats
    """How far a rate moves for each viewer by which its class is overbooked or idle."""


class PassTotals(NamedTuple):
    """`Tangent` describes the first two arrays, which have an entry for each requester."""

    multipliers: Floats
    surpluses: Floats
    mean_rates: Floats
    """The mean of the rates that the requesters met."""


@kernel
def bound_surpluses(
    requesters: TransportRequesters, classes: TolledClasses, longest_step: float, options: Options
) -> PassTotals:
    """Bound each requester's bill less tolls. The results are true bounds only if `longest_step` is 0.

    Otherwise the rates learn in place, and each requester raises a rate by at most that step. Rates that moved only
    after the whole pass would send every requester to whichever class was cheapest.
    """
    requester_count = len(requesters.weights)
    totals = PassTotals(np.empty(requester_count), np.empty(requester_count), np.zeros(len(classes.rates)))
    for requester in range(requester_count):
        most_bill = requesters.most_bills[requester]
        option_count = _list_options(requesters, requester, classes, options)
        surplus = least_surplus(options, option_count, most_bill, float(requesters.follower_limits[requester]))
        totals.multipliers[requester] = surplus.multiplier
        totals.surpluses[requester] = surplus.follows.total
        if longest_step:
            _raise_rates(requesters, requester, surplus, options, option_count, classes, longest_step)
            _lower_rates(classes, requester_count, totals.mean_rates)
    return totals


@inlined
def _list_options(requesters: TransportRequesters, requester: int, classes: TolledClasses, options: Options) -> int:
    """Fill `options` for one requester, and return the number of options.

    The best supplier that a class could have is the largest whose whole reach the requester can afford, or else the
    smallest. That supplier stands for all the suppliers of the class.
    """
    affordable_gain = requesters.affordable_gains[requester]
    largest_reach = requesters.largest_reaches[requester]
    count = 0
    for size_class in range(len(classes.rates)):
        smallest_reach = classes.smallest_reaches[size_class]
        reach = max(smallest_reach, min(affordable_gain, classes.largest_reaches[size_class]))
        gain = min(reach, affordable_gain)
        toll = classes.rates[size_class] * reach
        # Every class is written, and the next class overwrites a class that is no option. That spares a branch.
        options.names[count] = size_class
        options.gains[count] = gain
        options.tolls[count] = toll
        options.supplier_counts[count] = classes.supplier_counts[size_class]
        count += (gain > toll) & (smallest_reach <= largest_reach)
    return count


@inlined
def _raise_rates(
    requesters: TransportRequesters,
    requester: int,
    surplus: Surplus,
    options: Options,
    option_count: int,
    classes: TolledClasses,
    longest_step: float,
) -> None:
    """Raise the rates of the follows that a requester takes: the mix of two choices that just fills its bill."""
    short, over = surplus.short, surplus.over
    share_over = (requesters.most_bills[requester] - short.gain) / (over.gain - short.gain) if over.gain else 0.0
    for at in range(option_count):
        follows = share_over * options.follows[over.row, at] + (1 - share_over) * options.follows[short.row, at]
        size_class = options.names[at]
        reach = max(options.gains[at], classes.smallest_reaches[size_class])
        rise = classes.paces[size_class] * requesters.weights[requester] * follows * reach
        classes.rates[size_class] += min(rise, longest_step * options.gains[at] / reach)


@inlined
def _lower_rates(classes: TolledClasses, requester_count: int, mean_rates: Floats) -> None:
    """Lower each rate by one requester's share of the class's capacity, and add the rate to its mean."""
    for size_class in range(len(classes.rates)):
        fall = classes.paces[size_class] * classes.capacities[size_class] / requester_count
        classes.rates[size_class] = max(0.0, classes.rates[size_class] - fall)
        mean_rates[size_class] += classes.rates[size_class] / requester_count
