"""Gathers what the transport bound needs at every price."""

from dataclasses import dataclass

import numpy as np

from svneo.model.arrays import Counts, Floats, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.terms.bounds.transport.tuning import TUNING
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.size_classes import SizeClasses
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.visible_sets import batches


@dataclass(frozen=True, eq=False)
class TransportInputs:
    """The bound takes each supplier to bring its whole reach, unless the supplier would surely overcharge."""

    terms: TermArrays
    classes: SizeClasses
    viewer_count: int
    seen_already: Counts
    """For every requester, the number of users who see the requester already, with the requester itself."""
    least_new_shares: Floats
    """For every requester, the least share of a counted supplier's reach that would be new, or 0 if unknown."""
    largest_uncounted_reach: int

    @classmethod
    def gather(cls, audience: Audience, terms: TermArrays, classes: SizeClasses) -> "TransportInputs":
        visibility, _ = audience.visibility_and_overlaps(terms.count)
        counted = classes.order[: TUNING.counted_suppliers if terms.has_caps else 0]
        return cls(
            terms=terms,
            classes=classes,
            viewer_count=audience.viewer_count,
            seen_already=visibility + 1,
            least_new_shares=_least_new_shares(audience, terms, counted, visibility),
            largest_uncounted_reach=int(classes.reaches[classes.order[len(counted) :]].max(initial=0)),
        )

    def largest_reaches(self, affordable_gains: Counts) -> Floats:
        """Return a reach for each of the first requesters, above which any supplier would pass the requester's cap."""
        requesters = slice(len(affordable_gains))
        by_visibility = affordable_gains + self.seen_already[requesters]
        with np.errstate(divide="ignore"):
            by_share = (affordable_gains + 0.5) / self.least_new_shares[requesters]
        reaches: Floats = np.minimum(by_visibility, np.maximum(by_share, self.largest_uncounted_reach))
        return reaches


def _least_new_shares(audience: Audience, terms: TermArrays, suppliers: Indices, visibility: Counts) -> Floats:
    least_shares = np.zeros(terms.count)
    if not len(suppliers):
        return least_shares
    by_cap = np.argsort(-terms.caps, kind="stable")
    requesters = np.sort(by_cap[: TUNING.counted_requesters]).astype(np.int32)
    for batch in batches(visibility[requesters]):
        table = GainTable.of(audience, terms, suppliers, requesters[batch])
        shares = table.gains / audience.reach.sizes[table.suppliers, None]
        # A gain of 0 stands for a follow that is blocked or brings nobody. No plan needs such a follow.
        least_shares[requesters[batch]] = shares.min(axis=0, where=table.gains > 0, initial=1)
    return least_shares
