"""Scores suppliers for the Lagrangian bound. A score is the worth of a supplier's best follows, each taken alone."""

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.terms.bounds.lagrangian import kernels
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.lagrangian.kernels import HiredFollows, ScoredSuppliers, ScoringRequesters
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING
from svneo.runtime.threads import all_threads, even_slices, on_threads

_NOT_RECORDED = HiredFollows(gains=np.empty(0), group_worth=np.empty(0))
_PIECES_PER_THREAD = 2
_ROUGH_STEPS_PER_MEMBER = 150


class SupplierScores:
    """The scores in one range of prices. In both methods, `worth` is what a viewer counts for with each participant."""

    def __init__(self, inputs: BoundInputs, affordable_gains: Counts) -> None:
        self._inputs = inputs
        self._affordable_gains = affordable_gains
        self._participants = len(affordable_gains)

    def close(
        self, suppliers: Indices, worth: Floats, viewer_shares: Floats, follows: HiredFollows = _NOT_RECORDED
    ) -> Floats:
        """Score the suppliers requester by requester. If `follows` is given, their best follows are added to it."""
        inputs = self._inputs
        table = inputs.table_arrays
        rows = inputs.row_of[suppliers]
        requesters = ScoringRequesters(self._affordable_gains, inputs.seen_already, worth)

        def score(piece: slice) -> tuple[Floats, int]:
            some = suppliers[piece]
            scored = ScoredSuppliers(rows[piece], inputs.reaches[some], inputs.terms.follow_limits[some])
            return kernels.score_suppliers(table, scored, requesters, viewer_shares, follows)

        # Sums into `follows` are made on one thread, so that they round alike on every machine.
        is_large = len(suppliers) * self._participants > TUNING.pairs_worth_threads
        threads = all_threads() if is_large and follows is _NOT_RECORDED else 1
        pieces = even_slices(len(suppliers), _PIECES_PER_THREAD * threads if threads > 1 else 1)
        results = list(on_threads(score, pieces, threads))
        inputs.work.spend(sum(steps for _, steps in results))
        return np.concatenate([np.empty(0), *(scores for scores, _ in results)])

    def rough(self, suppliers: Indices, worth: Floats) -> Floats:
        """Return the least of three quick upper bounds on each score. They use only the sizes of the reaches."""
        inputs = self._inputs
        reaches = inputs.reaches[suppliers]
        follow_limits = np.minimum(inputs.terms.follow_limits[suppliers], self._participants)
        ignoring_caps = reaches * _sums_of_largest(worth)[follow_limits]
        ignoring_reaches = _sums_of_largest(worth * self._affordable_gains)[follow_limits]
        ignoring_limits = self._worth_of_following_everyone(reaches, worth)
        inputs.work.spend(_ROUGH_STEPS_PER_MEMBER * (self._participants + len(suppliers)))
        scores: Floats = np.minimum(np.minimum(ignoring_caps, ignoring_reaches), ignoring_limits)
        return scores

    def _worth_of_following_everyone(self, reaches: Counts, worth: Floats) -> Floats:
        """For each reach, add up over the participants `worth` × the lesser of the reach and the affordable gain."""
        order = np.argsort(self._affordable_gains, kind="stable")
        sorted_gains = self._affordable_gains[order]
        sorted_worth = worth[order]
        cannot_afford = np.searchsorted(sorted_gains, reaches)
        from_capped = _running_sums(sorted_worth * sorted_gains)[cannot_afford]
        worth_of_the_rest = _running_sums(sorted_worth[::-1])[self._participants - cannot_afford]
        total: Floats = from_capped + reaches * worth_of_the_rest
        return total


def _running_sums(values: Floats) -> Floats:
    """Return, for each k from 0, the sum of the first k values."""
    return np.concatenate([np.zeros(1), np.cumsum(values)])


def _sums_of_largest(values: Floats) -> Floats:
    """Return, for each k from 0, the sum of the k largest values."""
    return _running_sums(np.sort(values)[::-1])
