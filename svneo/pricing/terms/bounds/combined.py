"""Works out as many of the four bounds as a plan for a team needs, and takes the lowest."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from svneo.model.progress import Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.branching.search import TeamBound
from svneo.pricing.terms.bounds.branching.tuning import TUNING as BRANCHING
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.lagrangian.search import bound_ranges
from svneo.pricing.terms.bounds.overlap.search import OverlapBound
from svneo.pricing.terms.bounds.overlap.tuning import TUNING as OVERLAP
from svneo.pricing.terms.bounds.transport.inputs import TransportInputs
from svneo.pricing.terms.bounds.transport.search import TransportBound
from svneo.pricing.terms.core.finished_plan import FinishedPlan
from svneo.pricing.terms.core.shortlist import Scout
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.viewer_lists import ViewerLists, can_keep_all
from svneo.pricing.terms.core.visible_sets import VisibleSets

_LATEST_START = 0.7
"""The share of the time limit after which neither the Lagrangian bound nor the overlap bound is begun."""
_END_OF_CLOSE_BOUNDS = 0.9
"""The share of the time limit at which the Lagrangian bound and the branching stop."""
_END_OF_TRANSPORT_BOUND = 1.1
"""The transport bound may pass the time limit a little, because it is quick and may be the only bound."""


@dataclass(frozen=True, eq=False)
class CombinedBound:
    audience: Audience
    terms: TermArrays
    scout: Scout
    deadline: Deadline
    progress: Progress

    def for_the_exact_planner(self, ceiling: Fraction, known: Fraction) -> Fraction:
        """Return a quick bound on the takings that is at most `ceiling`. Some plan takes `known`."""
        ceiling = self._close_bound(ceiling, known, may_branch_on_team=False)
        enough = self.terms.close_above(known)
        if enough < ceiling and self._misses_much:
            return self._transport_bound(ceiling).takings(enough, self.deadline.part(_END_OF_TRANSPORT_BOUND))
        return ceiling

    def for_a_team(self, ceiling: Fraction, plan: FinishedPlan | None) -> Fraction:
        """Return a bound on the takings that is at most `ceiling`, and as near to the plan's takings as is feasible."""
        known = plan.takings if plan else Fraction()
        ceiling = self._close_bound(ceiling, known, may_branch_on_team=True)
        enough = self.terms.close_above(known)
        is_gap_wide = ceiling > known * (1 + OVERLAP.wide_gap_of_team)
        # A very small team has been branched on, which counts overlap exactly.
        may_count_overlap = plan is not None and is_gap_wide and self.audience.budget > BRANCHING.largest_team
        if ceiling <= enough or not (self._misses_much or may_count_overlap):
            return ceiling
        transport = self._transport_bound(ceiling)
        ceiling = transport.takings(enough, self.deadline.part(_END_OF_TRANSPORT_BOUND))
        if plan is not None and may_count_overlap and enough < ceiling and self._has_time_to_begin():
            return self._overlap_bound(transport, plan)
        return ceiling

    @property
    def _misses_much(self) -> bool:
        """The Lagrangian bound ignores follower limits, and is very loose when it is cut short."""
        return self.terms.has_follower_limits or self.deadline.cut_any_short

    def _has_time_to_begin(self) -> bool:
        return not self.deadline.part(_LATEST_START).has_passed()

    def _close_bound(self, ceiling: Fraction, known: Fraction, *, may_branch_on_team: bool) -> Fraction:
        """Return the Lagrangian bound, lowered by branching if the team is very small."""
        enough = self.terms.close_above(known)
        if ceiling <= enough or not self._has_time_to_begin():
            return ceiling
        deadline = self.deadline.part(_END_OF_CLOSE_BOUNDS)
        inputs = BoundInputs.gather(self.audience, self.terms, self.scout, known, deadline)
        bounds_by_range = bound_ranges(inputs, enough, ceiling, self.progress)
        ceiling = max(bounds_by_range.values())
        can_branch = may_branch_on_team and self.audience.budget <= BRANCHING.largest_team
        if can_branch and enough < ceiling and not deadline.has_passed():
            return min(ceiling, TeamBound(inputs, bounds_by_range, known).takings(deadline, self.progress))
        return ceiling

    def _transport_bound(self, ceiling: Fraction) -> TransportBound:
        classes = SizeClasses.of(self.audience.reach.sizes, self.terms.follow_limits)
        return TransportBound(TransportInputs.gather(self.audience, self.terms, classes), ceiling)

    def _overlap_bound(self, transport: TransportBound, plan: FinishedPlan) -> Fraction:
        """Return the overlap bound, or the transport bound if the market is too large for the overlap bound."""
        visibility, _ = self.audience.visibility_and_overlaps(self.terms.count)
        if not can_keep_all(visibility, reach_sizes=self.audience.reach.sizes):
            return transport.ranges.highest.bound
        everyone = VisibleSets(self.audience, np.arange(self.terms.count, dtype=np.int32), visibility)
        lists = ViewerLists.of(*self.audience.reach_by_user(), everyone)
        followers = plan.followers.spread(plan.requesters, self.terms.count)
        return OverlapBound(transport, lists, followers, self.deadline).takings(plan.takings)
