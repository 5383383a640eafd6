"""The Lagrangian bound on the takings in one range of prices, for given multipliers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds.lagrangian import kernels
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.lagrangian.kernels import HiredFollows
from svneo.pricing.terms.bounds.lagrangian.scores import SupplierScores
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING
from svneo.pricing.terms.bounds.margin import with_margin
from svneo.pricing.terms.core.price_range import PriceRange

_SETUP_STEPS_PER_REQUESTER = 20
_SETUP_STEPS_PER_SUPPLIER = 5
_LEAST_SCALE = 1e-300
"""Slopes are divided by their scales, so no scale may be 0."""


@dataclass(frozen=True, eq=False)
class RangeMultipliers:
    """The multipliers of a range of prices, with what the descent has learnt about moving them."""

    bill_shares: Floats
    """This is λ: for each requester, the share of the bill that is bounded by the gain and not by the cap."""
    viewer_shares: Floats
    """This is θ: for each group of viewers, the share that counts for every follower who brings the group.

    The rest of the group counts once, whoever brings it.
    """
    core: Indices
    """The suppliers who have had the highest scores. A descent looks only at these suppliers."""
    pace: float = 1.0
    """The factor on the length of a descent's steps."""

    @classmethod
    def first(cls, inputs: BoundInputs) -> "RangeMultipliers":
        bill_shares = np.where(np.isinf(inputs.terms.caps), 1.0, TUNING.first_bill_share)
        return cls(bill_shares, viewer_shares=np.ones(len(inputs.table.sizes)), core=inputs.terms.ladder.hired)


class Subgradient(NamedTuple):
    """A bound, and its slope along each participant's multiplier and then along each group's multiplier."""

    bound: float
    slopes: Floats
    scales: Floats
    """How steep each slope could be. Dividing by the scales lets large and small requesters move alike."""


class LagrangianRelaxation:
    """The bound is a part that no supplier affects, plus the scores of the given hires, plus the best other scores."""

    def __init__(self, inputs: BoundInputs, prices: PriceRange) -> None:
        terms = inputs.terms
        self._inputs = inputs
        self.participants = prices.participants
        affordable_gains = prices.affordable_gains()
        self._scores = SupplierScores(inputs, affordable_gains)
        self._per_viewer = prices.most_per_viewer()
        caps = terms.caps[: self.participants]
        self._is_capped = np.isfinite(caps)
        self._most_bills = np.where(self._is_capped, np.minimum(caps, self._per_viewer * affordable_gains), 0)

        self._given_hires = terms.ladder.hired
        self._vacancies = terms.ladder.parameters.most_hires - len(self._given_hires)
        self._is_candidate = prices.willing()
        self._is_candidate[self._given_hires] = False
        self._candidates = np.flatnonzero(self._is_candidate).astype(np.int32)
        suppliers = len(terms.follow_limits)
        inputs.work.spend(_SETUP_STEPS_PER_REQUESTER * self.participants + _SETUP_STEPS_PER_SUPPLIER * suppliers)

    def bound(self, multipliers: RangeMultipliers) -> tuple[float, RangeMultipliers]:
        """Return a true bound over all suppliers, and the multipliers with the leading suppliers in their core."""
        bill_shares = multipliers.bill_shares[: self.participants]
        viewer_shares = multipliers.viewer_shares
        worth = bill_shares * self._per_viewer
        scores = self._candidate_scores(worth, viewer_shares)
        ranking = np.argsort(-scores, kind="stable")
        total, _ = self._part_without_suppliers(bill_shares, viewer_shares)
        best_scores = scores[ranking[: self._vacancies]]
        total += best_scores.sum() + self._scores.close(self._given_hires, worth, viewer_shares).sum()
        return with_margin(total), replace(multipliers, core=self._renewed_core(multipliers.core, ranking))

    def estimate_without_caps(self) -> float:
        """Return about the bound that ignores the caps. At low prices, no requester comes near its cap."""
        best_scores = np.sort(self._scores.rough(self._candidates, self._per_viewer))[::-1][: self._vacancies]
        return float(best_scores.sum() + self._scores.rough(self._given_hires, self._per_viewer).sum())

    def subgradient(self, core: Indices, bill_shares: Floats, viewer_shares: Floats) -> Subgradient:
        """Return the bound as if only the core could be hired, with its slopes."""
        table = self._inputs.table_arrays
        worth = bill_shares * self._per_viewer
        ranking = np.argsort(-self._scores.close(core, worth, viewer_shares), kind="stable")
        hires = np.r_[self._given_hires, core[ranking[: self._vacancies]]]
        movable = self._movable_groups(hires, viewer_shares)

        total, gains = self._part_without_suppliers(bill_shares, viewer_shares)
        follows = HiredFollows(gains, group_worth=np.full(len(viewer_shares), kernels.UNTRACKED))
        follows.group_worth[movable] = 0
        total += self._scores.close(hires, worth, viewer_shares, follows).sum()

        bills = self._per_viewer * follows.gains
        bill_slopes = (bills - self._most_bills) * self._is_capped
        bill_scales = np.maximum(bills, self._most_bills)
        group_slopes = np.zeros(len(viewer_shares))
        worth_once = kernels.worth_once(table.group_sizes, table.seen, movable, worth)
        group_slopes[movable] = follows.group_worth[movable] - worth_once
        group_scales = np.maximum(table.group_sizes * worth.sum(), follows.group_worth)
        scales = np.maximum(np.r_[bill_scales, group_scales], _LEAST_SCALE)
        return Subgradient(total, np.r_[bill_slopes, group_slopes], scales)

    def _candidate_scores(self, worth: Floats, viewer_shares: Floats) -> Floats:
        """Return a bound on each candidate's score. Only candidates who might fill a vacancy are scored closely."""
        scores = self._scores.rough(self._candidates, worth)
        if not self._vacancies:
            return scores
        order = np.argsort(-scores, kind="stable")
        batch_size = self._vacancies + TUNING.batch_beyond_hires
        for start in range(0, min(len(order), TUNING.most_batches * batch_size), batch_size):
            if start:
                score_to_beat = np.sort(scores[order[:start]])[-self._vacancies]
                if scores[order[start]] <= score_to_beat:
                    break
            batch = order[start : start + batch_size]
            close_scores = self._scores.close(self._candidates[batch], worth, viewer_shares)
            scores[batch] = np.minimum(scores[batch], close_scores)
        return scores

    def _renewed_core(self, core: Indices, ranking: Counts) -> Indices:
        """Return the leading candidates, followed by at most as many candidates from the earlier core."""
        leaders = self._candidates[ranking[: self._vacancies + self._vacancies // 2 + TUNING.runners_up]]
        earlier = core[self._is_candidate[core]]
        renewed: Indices = np.r_[leaders, earlier[~np.isin(earlier, leaders)]]
        return renewed[: 2 * len(leaders)]

    def _movable_groups(self, hires: Indices, viewer_shares: Floats) -> Counts:
        """Return the groups whose multipliers have moved, or that several hires could bring to many requesters."""
        inputs = self._inputs
        counted_hires = hires[inputs.row_of[hires] >= 0]
        reach = inputs.table.reach.take(inputs.row_of[counted_hires])
        follow_limits = np.minimum(inputs.terms.follow_limits[counted_hires], self.participants)
        most_follows = np.bincount(reach.members, np.repeat(follow_limits, reach.sizes), len(viewer_shares))
        is_shared = np.bincount(reach.members, minlength=len(viewer_shares)) > 1
        is_crowded = is_shared & (most_follows > self.participants / TUNING.crowded_divisor)
        return np.flatnonzero((viewer_shares < 1) | is_crowded)

    def _part_without_suppliers(self, bill_shares: Floats, viewer_shares: Floats) -> tuple[float, Floats]:
        """Return the part of the bound that is counted whoever is hired, and each requester's gain in that part."""
        gains = np.zeros(self.participants)
        table = self._inputs.table_arrays
        steps = kernels.add_gains_counted_once(table.group_sizes, table.seen, viewer_shares, gains)
        self._inputs.work.spend(steps)
        bills = (1 - bill_shares) * self._most_bills + bill_shares * self._per_viewer * gains
        return float(bills.sum()), gains
