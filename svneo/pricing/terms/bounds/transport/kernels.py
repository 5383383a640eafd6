"""The compiled pass of the transport bound over the requesters. Money is counted in viewers."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices, Mask, Table
from svneo.pricing.terms.core.cutoff import cutoff
from svneo.runtime.compilation import inlined, kernel


class TransportRequesters(NamedTuple):
    """Requesters, or bands of similar requesters, in one range of prices."""

    most_bills: Floats
    """The largest bill that each requester can get."""
    affordable_gains: Floats
    """A follow that would bring more viewers than this by itself is impossible."""
    follower_limits: Counts
    weights: Floats
    """The number of requesters that each entry stands for."""
    rows: Indices
    """Each requester's row in `ClassGains`, if the gains are known."""

    def take(self, wanted: Indices | Mask) -> "TransportRequesters":
        return TransportRequesters(
            most_bills=self.most_bills[wanted],
            affordable_gains=self.affordable_gains[wanted],
            follower_limits=self.follower_limits[wanted],
            weights=self.weights[wanted],
            rows=self.rows[wanted],
        )


class ClassGains(NamedTuple):
    """For each requester and class, the most and the least that one supplier would bring. No rows means unknown."""

    most: Table
    least: Table


class TolledClasses(NamedTuple):
    """The willing suppliers of each class."""

    largest_reaches: Floats
    supplier_counts: Floats
    capacities: Floats
    """The follows that the class's suppliers can make, of the suppliers whom the budget allows."""
    tolls: Floats
    paces: Floats
    """How far a toll moves for each follow by which its class is overbooked or idle."""


class SurplusRules(NamedTuple):
    """The first three fields are described in `TransportTuning`."""

    most_cuts: int
    cut_tolerance: float
    longest_toll_step: float
    moves_tolls: bool


class _ClassOptions(NamedTuple):
    """The classes whose follows would bring one requester more than their tolls. Only the first entries are in use."""

    classes: Counts
    gains: Floats
    tolls: Floats
    supplier_counts: Floats
    values: Floats
    """What a follow from each option is worth less its toll, at the multiplier that is being tried."""
    follows: Floats
    """Three rows, each with the number of follows that one `_FollowChoice` takes from each option."""
    scratch: Indices


class _FollowChoice(NamedTuple):
    """Some follows for one requester."""

    gain: float
    toll: float
    row: int
    """The row of `_ClassOptions.follows` that holds the follows."""


@kernel
def sum_surpluses(
    requesters: TransportRequesters, gains: ClassGains, classes: TolledClasses, rules: SurplusRules
) -> tuple[float, Floats]:
    """Return a bound on the sum of the requesters' bills less tolls, and the mean of the tolls that the requesters met.

    With `rules.moves_tolls` the tolls learn in place, and the sum means nothing. Without it, the mean is left at 0.
    The tolls move after each requester. Tolls that moved only after the whole pass would send every requester to
    whichever class was cheapest.
    """
    requester_count = len(requesters.rows)
    options = _empty_options(len(classes.tolls))
    mean_tolls = np.zeros(len(classes.tolls))
    total = 0.0
    for requester in range(requester_count):
        most_bill = requesters.most_bills[requester]
        weight = requesters.weights[requester]
        option_count = _list_options(requesters, requester, gains, classes, options)
        follower_limit = float(requesters.follower_limits[requester])
        surplus, short, over = _least_surplus(options, option_count, most_bill, follower_limit, rules)
        total += weight * surplus
        if rules.moves_tolls:
            # The requester takes the mix of the two choices that just fills its largest bill.
            share_over = (most_bill - short.gain) / (over.gain - short.gain) if over.gain else 0.0
            for at in range(option_count):
                follows = share_over * options.follows[over.row, at] + (1 - share_over) * options.follows[short.row, at]
                size_class = options.classes[at]
                rise = classes.paces[size_class] * (weight * follows)
                classes.tolls[size_class] += min(rise, rules.longest_toll_step * options.gains[at])
            _lower_tolls(classes, requester_count, mean_tolls)
    return total, mean_tolls


@inlined
def _empty_options(class_count: int) -> _ClassOptions:
    return _ClassOptions(
        classes=np.empty(class_count, np.int64),
        gains=np.empty(class_count),
        tolls=np.empty(class_count),
        supplier_counts=np.empty(class_count),
        values=np.empty(class_count),
        follows=np.empty((3, class_count)),
        scratch=np.empty(class_count + 1, np.int32),
    )


@inlined
def _list_options(
    requesters: TransportRequesters, requester: int, gains: ClassGains, classes: TolledClasses, options: _ClassOptions
) -> int:
    """Fill `options` for one requester, and return the number of options."""
    most_bill = requesters.most_bills[requester]
    affordable_gain = requesters.affordable_gains[requester]
    row = requesters.rows[requester]
    are_gains_known = len(gains.most) > 0
    count = 0
    for size_class in range(len(classes.tolls)):
        gain = min(classes.largest_reaches[size_class], most_bill)
        if are_gains_known:
            gain = min(gain, gains.most[row, size_class]) * (gains.least[row, size_class] <= affordable_gain)
        # Every class is written, and the next class overwrites a class that is no option. That spares a branch.
        options.classes[count] = size_class
        options.gains[count] = gain
        options.tolls[count] = classes.tolls[size_class]
        options.supplier_counts[count] = classes.supplier_counts[size_class]
        count += gain > classes.tolls[size_class]
    return count


@inlined
def _least_surplus(
    options: _ClassOptions, count: int, most_bill: float, follower_limit: float, rules: SurplusRules
) -> tuple[float, _FollowChoice, _FollowChoice]:
    """Find the multiplier that gives the lowest bound on one requester's bill less tolls, by cutting planes.

    The bound is convex in the multiplier, and each choice of follows gives a line under the bound. The line falls if
    the choice is `short` of the largest bill, and rises if the choice is `over` it. The next multiplier is where the
    last two such lines meet. Return the lowest bound met, and those two choices.
    """
    short = _FollowChoice(0.0, 0.0, 0)
    over = _FollowChoice(0.0, 0.0, 1)
    spare_row = 2
    for at in range(count):
        options.follows[short.row, at] = 0.0
        options.follows[over.row, at] = 0.0
    lowest = most_bill
    multiplier = 1.0
    for _ in range(rules.most_cuts):
        value, choice = _best_choice(options, count, multiplier, follower_limit, spare_row)
        lowest = min(lowest, (1 - multiplier) * most_bill + value)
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
        if lowest - where_lines_meet <= rules.cut_tolerance * most_bill:
            break
    return lowest, short, over


@inlined
def _best_choice(
    options: _ClassOptions, count: int, multiplier: float, follower_limit: float, row: int
) -> tuple[float, _FollowChoice]:
    """Choose the follows with the most multiplier × gain less tolls. Return that value, and the choice."""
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
    return best.total, _FollowChoice(gain, toll, row)


@inlined
def _lower_tolls(classes: TolledClasses, requester_count: int, mean_tolls: Floats) -> None:
    """Lower each toll by one requester's share of the class's capacity, and add the toll to its mean."""
    for size_class in range(len(classes.tolls)):
        fall = classes.paces[size_class] * classes.capacities[size_class] / requester_count
        classes.tolls[size_class] = max(0.0, classes.tolls[size_class] - fall)
        mean_tolls[size_class] += classes.tolls[size_class] / requester_count
