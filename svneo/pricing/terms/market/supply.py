"""The suppliers as a pass sees them: how full each size class is, and which of its suppliers has a follow to spare."""

from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.runtime.compilation import kernel

NO_SUPPLIER = -1

_NOT_ON_OFFER = -1
_CURSOR_STRIDE = 7919
"""A prime, so that each pass and each lane starts at another supplier of each class."""


class ClassTolls(NamedTuple):
    """What a follow from each size class costs. A pass updates only `loads`."""

    largest_reaches: Floats
    capacities: Floats
    """The follows that the class's suppliers can make together."""
    loads: Floats
    """The follows that are booked. A requester of a sample counts by its weight."""
    tolls: Floats
    """The toll of a class that is exactly full."""
    stiffness: Floats
    """How much the toll rises with each follow past the capacity, and falls with each follow short of it."""


class ClassQueues(NamedTuple):
    """The suppliers on offer, who take turns within each size class. A pass updates all but the first two arrays."""

    class_of: Indices
    """The class of each supplier."""
    starts: Counts
    """Where each class begins in `suppliers`."""
    suppliers: Indices
    """The suppliers, class after class. In each class, the suppliers with a follow to spare come first."""
    places: Indices
    """Each supplier's place in `suppliers`, or `_NOT_ON_OFFER`."""
    available: Counts
    """How many suppliers of each class have a follow to spare."""
    cursors: Counts
    """For each class, the available supplier who was offered last, as a place in the class."""
    spare_follows: Counts
    """The follows that each supplier has left. Only a pass that enforces the limits heeds and updates this."""


class MarketSupply(NamedTuple):
    classes: ClassTolls
    queues: ClassQueues


def deal_spare_follows(limits: Counts, held: Counts, pass_number: int) -> Counts:
    """Divide the suppliers' spare follows among the lanes. `held` has a row for each lane, with the follows it holds.

    An overbooked supplier has fewer than 0 spare follows in some lanes, and never in a lane that could not give so many
    follows back.

    >>> deal_spare_follows(np.array([5, 2]), held=np.array([[1, 1], [1, 3]]), pass_number=0).tolist()
    [[2, -1], [1, -1]]
    """
    lane_count, supplier_count = held.shape
    # The lanes stand in line for each supplier, and each supplier's line starts with another lane.
    places = (np.arange(lane_count)[:, None] + np.arange(supplier_count) + pass_number) % lane_count
    spare = np.maximum(0, limits - held.sum(axis=0))
    dealt = spare // lane_count + (places < spare % lane_count)
    held_ahead = np.array([(held * (places < place)).sum(axis=0) for place in places])
    kept = np.clip(limits - held_ahead, 0, held)
    spare_by_lane: Counts = dealt + kept - held
    return spare_by_lane


def pool_loads(lanes: list[MarketSupply]) -> None:
    """Give every lane the true loads. Each lane books its follows as if all lanes did the same, so the mean is true."""
    loads = np.mean([lane.classes.loads for lane in lanes], axis=0)
    for lane in lanes:
        lane.classes.loads[:] = loads


def line_up(
    classes: SizeClasses, offered: Indices, spare_follows: Counts, seed: int, *, enforce_limits: bool
) -> ClassQueues:
    """Queue the `offered` suppliers by class. Unless the limits are enforced, every supplier is available."""
    is_available = spare_follows[offered] > 0 if enforce_limits else np.ones(len(offered), np.bool_)
    suppliers = offered[np.argsort(2 * classes.class_of[offered] + ~is_available, kind="stable")]
    places = np.full(len(spare_follows), _NOT_ON_OFFER, np.int32)
    places[suppliers] = np.arange(len(suppliers))
    class_sizes = classes.counts(offered)
    return ClassQueues(
        class_of=classes.class_of,
        starts=np.cumsum(class_sizes) - class_sizes,
        suppliers=suppliers,
        places=places,
        available=classes.counts(offered[is_available]),
        cursors=np.full(classes.count, seed * _CURSOR_STRIDE),
        spare_follows=spare_follows,
    )


@kernel
def can_follow(queues: ClassQueues, supplier: int, enforce_limits: bool) -> bool:
    is_on_offer = queues.places[supplier] != _NOT_ON_OFFER
    has_follow_to_spare = queues.spare_follows[supplier] > 0
    return bool(is_on_offer and (has_follow_to_spare or not enforce_limits))


@kernel
def next_supplier(queues: ClassQueues, size_class: int, barred_in_turn: Counts, turn: int) -> int:
    """Return the class's next available supplier who is not barred in this turn, or `NO_SUPPLIER`."""
    available = queues.available[size_class]
    for _ in range(available):
        cursor = (queues.cursors[size_class] + 1) % available
        queues.cursors[size_class] = cursor
        supplier = queues.suppliers[queues.starts[size_class] + cursor]
        if barred_in_turn[supplier] != turn:
            return int(supplier)
    return NO_SUPPLIER


@kernel
def book_follows(supply: MarketSupply, followers: Indices, weight: float, enforce_limits: bool) -> None:
    """Take one follow from each of a requester's followers."""
    queues = supply.queues
    for supplier in followers:
        size_class = queues.class_of[supplier]
        supply.classes.loads[size_class] += weight
        if enforce_limits:
            queues.spare_follows[supplier] -= 1
            if queues.spare_follows[supplier] == 0:
                queues.available[size_class] -= 1
                _move_to_first_unavailable_place(queues, supplier)


@kernel
def release_follows(supply: MarketSupply, followers: Indices, weight: float, enforce_limits: bool) -> None:
    """Give one follow back to each of a requester's followers who is still on offer."""
    queues = supply.queues
    for supplier in followers:
        if queues.places[supplier] == _NOT_ON_OFFER:
            continue
        size_class = queues.class_of[supplier]
        supply.classes.loads[size_class] -= weight
        if enforce_limits:
            queues.spare_follows[supplier] += 1
            if queues.spare_follows[supplier] == 1:
                _move_to_first_unavailable_place(queues, supplier)
                queues.available[size_class] += 1


@kernel
def _move_to_first_unavailable_place(queues: ClassQueues, supplier: int) -> None:
    """Swap the supplier with whoever stands just behind the available suppliers of the class."""
    size_class = queues.class_of[supplier]
    old_place = queues.places[supplier]
    new_place = queues.starts[size_class] + queues.available[size_class]
    displaced = queues.suppliers[new_place]
    queues.suppliers[old_place] = displaced
    queues.places[displaced] = old_place
    queues.suppliers[new_place] = supplier
    queues.places[supplier] = new_place
