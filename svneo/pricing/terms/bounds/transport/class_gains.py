"""Counts the most and the least that one supplier of each class would bring each requester."""

from typing import NamedTuple

import numpy as np

from svneo.graph.adjacency import Adjacency, Lists
from svneo.model.arrays import Counts, Indices
from svneo.pricing.terms.bounds.transport.kernels import ClassGains
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.visible_sets import VisibleSets
from svneo.runtime.compilation import kernel
from svneo.runtime.threads import all_threads, on_threads

UNKNOWN_GAINS = ClassGains(most=np.empty((0, 0), np.int32), least=np.empty((0, 0), np.int32))

_ESTIMATE_SPACING = 16
"""The work of counting is estimated from one in this many entries of the visible sets."""


class _ClassedSuppliers(NamedTuple):
    """The suppliers, as the kernel takes them."""

    useful: Indices
    """The suppliers who can bring a viewer."""
    class_of: Indices
    reaches: Counts
    reaching: Lists
    """For each user, the useful suppliers who reach that user."""


def count_class_gains(
    classes: SizeClasses, reach: Adjacency, user_count: int, visible_sets: VisibleSets
) -> ClassGains | None:
    """Return the gains of every requester, or None if counting them would take too long.

    `reach` lists each supplier's reach as users, who are numbered below `user_count`. `visible_sets` must cover all
    the requesters.
    """
    reaching = _suppliers_by_user(reach, classes.order, user_count)
    if _steps_to_count(reaching, len(classes.order), visible_sets) > TUNING.most_steps_to_count:
        return None
    suppliers = _ClassedSuppliers(
        useful=classes.order,
        class_of=classes.class_of,
        reaches=classes.reaches,
        reaching=reaching.as_lists(),
    )
    shape = len(visible_sets.requesters), classes.count
    most = np.zeros(shape, np.int32)
    least = np.full(shape, np.iinfo(np.int32).max, np.int32)

    def count_batch(batch: tuple[slice, Adjacency]) -> None:
        rows, visible = batch
        _fill_class_gains(visible.as_lists(), suppliers, ClassGains(most[rows], least[rows]))

    list(on_threads(count_batch, list(visible_sets), all_threads()))
    in_ladder_order = np.argsort(visible_sets.requesters)
    return ClassGains(most[in_ladder_order], least[in_ladder_order])


def _suppliers_by_user(reach: Adjacency, suppliers: Indices, user_count: int) -> Adjacency:
    """Return, for each user, which of the suppliers reach that user."""
    is_wanted = np.isin(reach.owners, suppliers, kind="table")
    users = reach.members[is_wanted]
    owners = reach.owners[is_wanted]
    return Adjacency.of_sizes(np.bincount(users, minlength=user_count), owners[np.argsort(users, kind="stable")])


def _steps_to_count(reaching: Adjacency, supplier_count: int, visible_sets: VisibleSets) -> int:
    suppliers_per_user = reaching.sizes
    sampled = sum(int(suppliers_per_user[visible.members[::_ESTIMATE_SPACING]].sum()) for _, visible in visible_sets)
    return len(visible_sets.requesters) * supplier_count + _ESTIMATE_SPACING * sampled


@kernel
def _fill_class_gains(visible: Lists, suppliers: _ClassedSuppliers, gains: ClassGains) -> None:
    """A supplier brings its reach, less the users in that reach who see the requester already."""
    useful, class_of, reaches, reaching = suppliers
    seen_already = np.zeros(len(reaches), np.int32)
    for requester in range(len(gains.most)):
        for user in visible.members[visible.offsets[requester] : visible.offsets[requester + 1]]:
            for at in range(np.uint64(reaching.offsets[user]), np.uint64(reaching.offsets[user + 1])):
                seen_already[np.uint32(reaching.members[at])] += 1
        most = gains.most[requester]
        least = gains.least[requester]
        for supplier in useful:
            gain = reaches[supplier] - seen_already[supplier]
            seen_already[supplier] = 0
            size_class = class_of[supplier]
            most[size_class] = max(most[size_class], gain)
            least[size_class] = min(least[size_class], gain)
