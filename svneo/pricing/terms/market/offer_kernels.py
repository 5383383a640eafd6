"""Finds the best supplier to add to one requester's followers, without counting the gain of every supplier.

The gain from each size class is first guessed from the class's largest reach. Only the few classes that promise most
then offer a supplier, whose gain is counted exactly. An offer's *promise* is the surplus that the requester would have
if offers like it filled all that the requester can still take. matching_kernel.py explains tolls and surplus.
"""

from typing import NamedTuple

from svneo.model.arrays import Counts, Floats
from svneo.pricing.terms.core.chance import chance
from svneo.pricing.terms.core.gain_kernels import quotient
from svneo.pricing.terms.market.supply import NO_SUPPLIER, ClassQueues, ClassTolls, next_supplier
from svneo.pricing.terms.market.viewer_marks import ViewerMarks, gain_if_added
from svneo.runtime.compilation import kernel

_LARGER_GAIN_WINS = 1e-6
"""The weight of the gain in a promise, which only breaks ties."""


class Chooser(NamedTuple):
    """The requester whose turn it is."""

    turn: int
    affordable_gain: int
    follower_limit: int
    weight: float
    freshness: float
    """About what share of a supplier's reach is new to the requester."""


class Vacancy(NamedTuple):
    """What the requester can still take, beside the followers chosen so far."""

    turn: int
    viewers: int
    followers: int


class GuessRules(NamedTuple):
    """How gains are guessed. `MarketTuning` describes all the fields but `seed`."""

    seed: int
    least_guess_factor: float
    guess_factor_spread: float
    freshness_inertia: float
    least_freshness: float


class ClassOffers(NamedTuple):
    """What each size class offers the requester whose turn it is."""

    tolls: Floats
    most_gains: Floats
    """No supplier of the class adds more new viewers."""
    guessed_gains: Floats
    """About how many new viewers a supplier of the class adds."""
    barred_in_turn: Counts
    """For each supplier, the last turn in which the supplier was blocked or already chosen."""
    shortlist: Counts
    """The classes that promise most, the best first."""
    promises: Floats
    """The promise of each class on the shortlist."""


class Probes(NamedTuple):
    """A running total over the suppliers whose gain was counted in this turn."""

    suppliers: float
    new_shares: float
    """The sum of the shares of their reaches that were new to the requester."""
    steps: int


@kernel
def quote_classes(classes: ClassTolls, requester: Chooser, rules: GuessRules, offers: ClassOffers) -> None:
    """Fill `offers` with each class's toll at its present load, and with a guess of the gain from the class."""
    for size_class in range(len(classes.tolls)):
        overload = classes.loads[size_class] + requester.weight / 2 - classes.capacities[size_class]
        offers.tolls[size_class] = max(0.0, classes.tolls[size_class] + classes.stiffness[size_class] * overload)

        # The guesses vary, so that similar requesters do not all try the same classes.
        luck = chance(rules.seed, requester.turn, -size_class - 1)
        new_share = min(1.0, requester.freshness * (rules.least_guess_factor + rules.guess_factor_spread * luck))
        offers.most_gains[size_class] = classes.largest_reaches[size_class]
        offers.guessed_gains[size_class] = classes.largest_reaches[size_class] * new_share


@kernel
def best_offer(
    queues: ClassQueues, offers: ClassOffers, shortlisted: int, viewers: ViewerMarks, vacancy: Vacancy, probes: Probes
) -> tuple[int, Probes]:
    """Count the gain of one supplier from each shortlisted class. Return the best supplier, or `NO_SUPPLIER`."""
    best_supplier = NO_SUPPLIER
    best_promise = 0.0
    for rank in range(shortlisted):
        size_class = offers.shortlist[rank]
        toll = offers.tolls[size_class]
        if _promise(min(offers.most_gains[size_class], vacancy.viewers), toll, vacancy) <= best_promise:
            continue
        supplier = next_supplier(queues, size_class, offers.barred_in_turn, vacancy.turn)
        if supplier == NO_SUPPLIER:
            offers.most_gains[size_class] = 0
            offers.guessed_gains[size_class] = 0
            continue

        gain = gain_if_added(viewers, supplier)
        reach_size = viewers.reach.offsets[supplier + 1] - viewers.reach.offsets[supplier]
        new_share = quotient(float(gain), float(reach_size))
        probes = Probes(probes.suppliers + 1, probes.new_shares + new_share, probes.steps + reach_size + 20)
        if queues.available[size_class] == 1:  # The gain from the class's only supplier can only fall.
            offers.most_gains[size_class] = gain
            offers.guessed_gains[size_class] = gain
        if toll < gain <= vacancy.viewers:
            promise = _promise(float(gain), toll, vacancy)
            if promise > best_promise:
                best_supplier = supplier
                best_promise = promise
    shortlisting_steps = 3 * len(offers.tolls)
    return best_supplier, Probes(probes.suppliers, probes.new_shares, probes.steps + shortlisting_steps)


@kernel
def shortlist_classes(queues: ClassQueues, offers: ClassOffers, vacancy: Vacancy) -> int:
    """Fill `offers.shortlist` with the classes that promise most, by insertion sort. Return their number."""
    shortlist = offers.shortlist
    promises = offers.promises
    count = 0
    for size_class in range(len(offers.tolls)):
        guess = offers.guessed_gains[size_class]
        toll = offers.tolls[size_class]
        most_gain = min(offers.most_gains[size_class], vacancy.viewers)
        if guess > vacancy.viewers or most_gain <= toll or not queues.available[size_class]:
            continue
        promise = _promise(guess, toll, vacancy)
        if count < len(shortlist):
            count += 1
        elif promise <= promises[count - 1]:
            continue
        rank = count - 1
        while rank and promises[rank - 1] < promise:
            promises[rank] = promises[rank - 1]
            shortlist[rank] = shortlist[rank - 1]
            rank -= 1
        promises[rank] = promise
        shortlist[rank] = size_class
    return count


@kernel
def _promise(gain: float, toll: float, vacancy: Vacancy) -> float:
    """Return the surplus that the requester would have if follows like this one filled the whole vacancy."""
    follows = min(float(vacancy.followers), quotient(float(vacancy.viewers), gain))
    return follows * (gain - toll) + _LARGER_GAIN_WINS * gain
