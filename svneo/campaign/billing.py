"""Works out what a run bills. See docs/settlement.md.

1. A planned follow is *sold* if it exists today, was new at pricing, was not cancelled, and belongs to this run
   (`ownership.py`).
2. A viewer is *delivered* who sees a requester with the sold follows, and does not see the requester in the baseline
   (`baseline.py`, `counting.py`). A viewer whom another run counts is left out (`shared_viewers.py`). The delivered
   viewers are the run's receipt.
3. A requester is *billed* for the delivered viewers, but never for more viewers than were promised.
4. Each requester's billed viewers are divided among the requester's sold follows (`division.py`).

These steps count in viewers. `outcomes.billed` turns the viewers into money at the quoted price.

For example, a requester was promised 24 viewers at a price of 0.50, from suppliers who were quoted 10, 10 and 4. The
first supplier has since gained 500 followers, and the third has declined. The two sold follows deliver 510 + 10
viewers, so the requester is billed for the promised 24, and pays 12.00. The suppliers are paid for 14, 10 and 0
viewers. At an alpha of 0.6, they earn 4.20, 3.00 and nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from svneo.campaign.baseline import Baseline, unforeseen_earlier_follows
from svneo.campaign.counting import count_viewers
from svneo.campaign.division import divide
from svneo.campaign.ownership import Claims
from svneo.campaign.shared_viewers import RivalRecords, without_viewers_of_rivals
from svneo.campaign.unrecorded import ExistenceGuess, Unmarked, guess_existing
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.receipt import Receipt
from svneo.model.arrays import Mask
from svneo.model.books import (
    CANCELLED,
    EXISTED,
    FOREIGN,
    MISSING,
    PLANNED,
    SOLD,
    BilledFigures,
    FollowStatuses,
    PricingRecord,
    Remarks,
)
from svneo.model.errors import InputError
from svneo.model.follows import FollowValues
from svneo.model.progress import Progress, silent, start_task
from svneo.pricing.common.delivery import receipt_values


@dataclass(frozen=True, eq=False)
class Situation:
    """Everything that decides a run's amounts today. Each mask has an entry for each planned follow."""

    claims: Claims
    graph: PlanSubgraph
    """Today's graph around the run's members."""
    pricing_record: PricingRecord | None
    """What the run recorded at pricing. A run in format 1 or 2 has no such record."""
    rival_records: RivalRecords
    unmarked: Unmarked | None = None
    """This is given only for a run that did not record which of its follows existed at pricing."""

    @cached_property
    def _guess(self) -> ExistenceGuess | None:
        if self.unmarked is None:
            return None
        return guess_existing(self.claims, self.graph, self.unmarked)

    @property
    def assumed(self) -> str | None:
        """The message that tells the operator how svneo guessed which follows existed, if svneo had to guess."""
        return None if self._guess is None else self._guess.explanation

    @cached_property
    def statuses(self) -> FollowStatuses:
        """The status of each follow in the quote, corrected by any guess at the follows that existed."""
        quoted = self.claims.run.quoted.statuses
        if self._guess is None:
            return quoted
        existed = self._guess.existed & (quoted == PLANNED)
        return np.where(existed, EXISTED, quoted).astype(np.uint8)

    @property
    def billable(self) -> Mask:
        """Whether the run would bill each follow, if the follow existed."""
        is_for_sale: Mask = self.statuses == PLANNED
        return is_for_sale & self.claims.own & self.claims.pairs.are_in_graph

    @cached_property
    def present(self) -> Mask:
        """Whether each follow exists today, and passes the run's conditions."""
        return self.graph.has(self.claims.pairs)


@dataclass(frozen=True)
class RunBill:
    """What a run bills, in viewers."""

    count: BilledFigures
    """Each follow's status, each requester's delivered and billed viewers, and each supplier's paid viewers."""
    lines: FollowValues
    """Each follow's part in the billed viewers."""
    receipt: Receipt
    """The viewers that each sold follow delivered."""


def bill(situation: Situation, progress: Progress = silent) -> RunBill:
    """Return what settling the run today would bill."""
    sold = situation.billable & situation.present  # Step 1.
    return bill_follows(situation, sold, _statuses_once_settled(situation, sold), progress)


def bill_follows(situation: Situation, sold: Mask, statuses: FollowStatuses, progress: Progress) -> RunBill:
    """Return what the run bills if it sells just the `sold` follows. The bill records `statuses` as they are given."""
    run = situation.claims.run
    advance = start_task(progress, "Counting what was delivered", int(sold.sum()))

    # Step 2: count the delivered viewers.
    receipt = _receipt(situation, sold)
    contributions_today = receipt_values(receipt, advance)
    delivered = contributions_today.gains(run.follows)

    # Step 3: bill no requester for more than the promise.
    promised = run.quoted.viewers
    billed = np.minimum(delivered, promised)

    # Step 4: divide each requester's bill among the follows.
    quoted_contributions = None if situation.pricing_record is None else situation.pricing_record.values
    lines = divide(contributions_today, quoted_contributions, run.follows.requester_of, billed)

    count = BilledFigures(
        statuses=statuses,
        viewers=billed,
        contributions=lines.contributions(run.follows),
        delivered=delivered,
        remarks=_remarks(situation, statuses),
    )
    return RunBill(count, lines, receipt)


def _statuses_once_settled(situation: Situation, sold: Mask) -> FollowStatuses:
    """Return each follow's final status. A follow of another run is `FOREIGN` even if the follow is also missing."""
    quoted = situation.statuses
    final = quoted.copy()
    final[(quoted != CANCELLED) & ~situation.present] = MISSING
    final[(quoted == PLANNED) & situation.claims.foreign] = FOREIGN
    final[sold] = SOLD
    return final


def _receipt(situation: Situation, sold: Mask) -> Receipt:
    claims = situation.claims
    baseline = Baseline.of(claims, situation.graph, situation.pricing_record, situation.statuses)
    receipt = count_viewers(baseline, claims.run.follows, sold, claims.run.quote.parameters.tau)
    if situation.pricing_record is not None:  # A run in format 1 or 2 is counted against its baseline alone.
        receipt = without_viewers_of_rivals(receipt, claims, baseline, situation.rival_records)
    return receipt.compact()


def _remarks(situation: Situation, statuses: FollowStatuses) -> Remarks:
    """Collect the facts that explain the amounts to the operator."""
    claims = situation.claims
    foreign_positions = {}
    for owner, claimed in claims.owners.items():
        positions = np.flatnonzero(claimed & (statuses == FOREIGN)).tolist()
        if positions:
            foreign_positions[owner] = positions
    pricing_record = situation.pricing_record
    return Remarks(
        assumed=situation.assumed,
        owners=foreign_positions,
        earlier={} if pricing_record is None else unforeseen_earlier_follows(claims, situation.graph, pricing_record),
        gone=claims.gone,
        names=claims.run.names,
    )


def refuse_if_all_is_foreign(situation: Situation, count: BilledFigures) -> None:
    """Raise an `InputError` if other runs own the run's follows, and leave the run no follow that is worth anything.

    Settling such a run is a mistake, such as settling the wrong one of two quotes.
    """
    owners = list(count.remarks.owners)
    if not owners:
        return
    if (situation.billable & _was_quoted_any_viewers(situation)).any():
        return
    run = situation.claims.run
    runs = "runs" if len(owners) > 1 else "run"
    after_reverting = ", after `svneo runs revert`" if run.stage == "open" else ""
    raise InputError(
        f"Run {run.id} has nothing left to bill: its follows belong to {runs} {', '.join(owners)}, "
        f"and a follow is billed only once. Remove it with `svneo runs delete {run.id}`{after_reverting}."
    )


def _was_quoted_any_viewers(situation: Situation) -> Mask:
    """Return whether each follow has a quoted contribution. In format 1 or 2, the requester's promise stands in."""
    if situation.pricing_record is not None:
        return situation.pricing_record.values.numerators.astype(np.bool_)
    run = situation.claims.run
    return run.quoted.viewers[run.follows.requester_of].astype(np.bool_)
