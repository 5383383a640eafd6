"""Works out as many of the three bounds as a plan for a team needs, and takes the lowest."""

from dataclasses import dataclass
from fractions import Fraction

from svneo.model.parameters import ROUNDING_GAP
from svneo.model.progress import Progress
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.terms.bounds.branching.search import TeamBound
from svneo.pricing.terms.bounds.branching.tuning import TUNING as BRANCHING
from svneo.pricing.terms.bounds.lagrangian.inputs import BoundInputs
from svneo.pricing.terms.bounds.lagrangian.search import bound_ranges
from svneo.pricing.terms.bounds.transport.search import TransportBound
from svneo.pricing.terms.core.shortlist import Scout
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays

_LATEST_START = 0.7
"""The share of the time limit after which the Lagrangian bound is not begun."""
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

    def lowered(self, ceiling: Fraction, known: Fraction, *, may_branch_on_team: bool) -> Fraction:
        """Return a bound on the takings that is at most `ceiling`. Some plan takes `known`."""
        # The rounding of a price keeps a bound a little above even the best plan.
        enough = known * (1 + max(ROUNDING_GAP, self.terms.ladder.parameters.tolerated_gap))
        if enough < ceiling and not self.deadline.part(_LATEST_START).has_passed():
            ceiling = self._close_bound(ceiling, known, enough, may_branch_on_team=may_branch_on_team)
        # The Lagrangian bound ignores follower limits, and is very loose when it is cut short.
        if enough < ceiling and (self.terms.has_follower_limits or self.deadline.cut_any_short):
            ceiling = self._transport_bound(ceiling, enough)
        return ceiling

    def _close_bound(
        self, ceiling: Fraction, known: Fraction, enough: Fraction, *, may_branch_on_team: bool
    ) -> Fraction:
        """Return the Lagrangian bound, lowered by branching if the team is very small."""
        deadline = self.deadline.part(_END_OF_CLOSE_BOUNDS)
        inputs = BoundInputs.gather(self.audience, self.terms, self.scout, known, deadline)
        bounds_by_range = bound_ranges(inputs, enough, ceiling, self.progress)
        ceiling = max(bounds_by_range.values())
        can_branch = may_branch_on_team and self.audience.budget <= BRANCHING.largest_team
        if can_branch and enough < ceiling and not deadline.has_passed():
            return min(ceiling, TeamBound(inputs, bounds_by_range, known).takings(deadline, self.progress))
        return ceiling

    def _transport_bound(self, ceiling: Fraction, enough: Fraction) -> Fraction:
        classes = SizeClasses.of(self.audience.reach.sizes, self.terms.follow_limits)
        bound = TransportBound(self.terms, classes, self.audience.viewer_count, ceiling)
        return bound.takings(enough, self.deadline.part(_END_OF_TRANSPORT_BOUND))
