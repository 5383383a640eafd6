"""Gathers what the Lagrangian bound needs at every price. The branching on the team uses the same inputs."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from svneo.model.arrays import Counts, Indices
from svneo.pricing.common.audience import Audience
from svneo.pricing.common.deadline import Deadline
from svneo.pricing.common.reach import sum_over
from svneo.pricing.terms.bounds.lagrangian.tuning import TUNING
from svneo.pricing.terms.bounds.table_arrays import BoundTable
from svneo.pricing.terms.core.gain_table import GainTable
from svneo.pricing.terms.core.shortlist import Scout, first_of_each
from svneo.pricing.terms.core.term_arrays import TermArrays
from svneo.pricing.terms.core.work_budget import WorkBudget


@dataclass(frozen=True, eq=False)
class BoundInputs:
    terms: TermArrays
    table: GainTable
    """The gains of all requesters from the *counted* suppliers, who are the suppliers that matter most."""
    reaches: Counts
    """For every supplier, the size of the supplier's reach."""
    seen_already: Counts
    """For every requester, the number of users who see the requester already, with the requester itself."""
    work: WorkBudget

    @classmethod
    def gather(
        cls, audience: Audience, terms: TermArrays, scout: Scout, known: Fraction, deadline: Deadline
    ) -> "BoundInputs":
        """Gather the inputs for a bound on the plans that take more than `known`."""
        visibility, requesters_seen = audience.visibility_and_overlaps(terms.count)
        promising = _promising_suppliers(audience, terms, scout, known)
        counted = _while_they_fit(promising, overlaps=sum_over(audience.reach, promising, requesters_seen))
        return cls(
            terms=terms,
            table=GainTable.of(audience, terms, counted, np.arange(terms.count, dtype=np.int32)),
            reaches=audience.reach.sizes,
            seen_already=visibility + 1,
            work=WorkBudget(TUNING.patience, deadline, worth_having=TUNING.worthwhile_fall),
        )

    @cached_property
    def row_of(self) -> Indices:
        """For every supplier, the row in the gain table, or -1 if the supplier is not counted."""
        rows = np.full(len(self.reaches), -1, np.int32)
        rows[self.table.suppliers] = np.arange(len(self.table.suppliers))
        return rows

    @cached_property
    def table_arrays(self) -> BoundTable:
        return BoundTable.of(self.table)


def _promising_suppliers(audience: Audience, terms: TermArrays, scout: Scout, known: Fraction) -> Indices:
    """Return the most promising suppliers of the prices that might take more than `known`, the best first."""
    wanted = TUNING.counted_suppliers + TUNING.counted_suppliers_per_hire * audience.budget
    count = max(1, min(TUNING.most_pairs // terms.count, wanted))
    if len(terms.follow_limits) <= count:
        return np.argsort(-audience.reach.sizes * terms.follow_limits, kind="stable").astype(np.int32)

    prices = [price for price in scout.prices() if scout.promise(price) > known]
    if not prices:
        prices = [terms.bid(0)]
    spacing = 1 + len(prices) // TUNING.shortlisted_prices
    shortlists = [scout.suppliers(price, count) for price in prices[::spacing]]
    # Take the first supplier of each shortlist, then the second of each, and so on.
    ranks = np.concatenate([np.arange(len(shortlist)) for shortlist in shortlists])
    in_turns = np.concatenate(shortlists)[np.argsort(ranks, kind="stable")]
    return first_of_each(in_turns)[:count]


def _while_they_fit(suppliers: Indices, *, overlaps: Counts) -> Indices:
    """Return the first suppliers whose overlaps with the requesters' present viewers fit in a gain table."""
    is_modest = overlaps <= TUNING.most_overlaps * TUNING.most_overlaps_of_one_supplier
    fits = np.cumsum(overlaps[is_modest]) <= TUNING.most_overlaps
    return suppliers[is_modest][fits]
