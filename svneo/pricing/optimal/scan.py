"""Tries a given list of prices as the paper does, and then bounds what any other price or set could earn."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from svneo.model.progress import Progress
from svneo.pricing.common.ladder import PriceLevel
from svneo.pricing.optimal.search import PriceSearch
from svneo.pricing.optimal.tuning import TUNING
from svneo.pricing.paper.discretised_search import search_prices


def scan(search: PriceSearch, levels: Sequence[PriceLevel], progress: Progress) -> None:
    """Leave the best plan at any of the levels in `search.best`, and a bound for all prices in `search.ceiling`."""
    searched = search_prices(search.audience, levels, search.selector, progress)
    search.best = searched.best
    if search.is_exact:
        for candidate in sorted(searched.tried, key=lambda candidate: -candidate.takings):
            search.solve_exactly(candidate.level)
    _lower_ceiling(search)


def _lower_ceiling(search: PriceSearch) -> None:
    """Lower the ceiling a few times where it is highest, while searching hardly any requester again."""
    ceiling = search.ceiling
    bounded: set[int] = set()
    for _ in range(TUNING.bounds_after_a_scan):
        peak = ceiling.levels[int(np.argmax(ceiling.takings()))]
        nearby = _cheap_to_weigh_near(peak.participants, search.audience.checkpoints)
        unbounded = [participants for participants in nearby if participants not in bounded]
        if not unbounded:
            break
        participants = unbounded[0]
        bounded.add(participants)
        search.improve_multipliers(ceiling.levels[ceiling.position(participants)])


def _cheap_to_weigh_near(participants: int, checkpoints: list[int]) -> list[int]:
    """Return the checkpoints on either side of `participants`, and that number too if few searches lead to it."""
    next_checkpoint = bisect_right(checkpoints, participants)
    nearby = checkpoints[max(0, next_checkpoint - 1) : next_checkpoint + 1]
    if any(abs(checkpoint - participants) <= TUNING.cheap_searches for checkpoint in nearby):
        nearby.append(participants)
    return nearby
