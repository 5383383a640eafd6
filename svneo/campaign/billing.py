"""What a run bills: its follows are counted against the baseline, and the bill is divided. See docs/settlement.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from svneo.campaign.baseline import baseline, baseline_without_basis, earlier_follows
from svneo.campaign.division import divide
from svneo.campaign.ownership import Claims
from svneo.campaign.shared_viewers import SharedViewers, rivals
from svneo.campaign.unrecorded import Unmarked, guess_existing
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.model.arrays import Mask
from svneo.model.books import (
    CANCELLED,
    EXISTED,
    FOREIGN,
    MISSING,
    PLANNED,
    SOLD,
    Audiences,
    Basis,
    Count,
    Fates,
    Remarks,
)
from svneo.model.errors import InputError
from svneo.model.follows import FollowValues
from svneo.model.progress import Progress, silent, start_task
from svneo.pricing.common.delivery import Delivery


@dataclass(frozen=True, eq=False)
class Situation:
    """Everything that decides a run's amounts today."""

    claims: Claims
    graph: PlanSubgraph
    basis: Basis | None
    bases: Mapping[str, Basis | None] = field(default_factory=dict)
    """Of the open runs among its `rivals`."""
    audiences: Mapping[str, Audiences] = field(default_factory=dict)
    """Of the settled ones."""
    unmarked: Unmarked | None = None
    """Only for a run that did not record which of its follows existed."""

    @cached_property
    def _guess(self) -> tuple[Mask, str] | None:
        return self.unmarked and guess_existing(self.claims, self.graph, self.unmarked)

    @property
    def assumed(self) -> str | None:
        return self._guess and self._guess[1]

    @cached_property
    def fates(self) -> Fates:
        """The quoted ones, with any guess at the follows that existed."""
        fates = self.claims.run.quoted.fates
        return np.where(self._guess[0] & (fates == PLANNED), EXISTED, fates).astype(np.uint8) if self._guess else fates

    @property
    def billable(self) -> Mask:
        """The follows that the run would bill if they existed."""
        for_sale: Mask = self.fates == PLANNED
        return for_sale & self.claims.own & self.claims.pairs.are_possible

    @cached_property
    def present(self) -> Mask:
        return self.graph.has(self.claims.pairs)


@dataclass(frozen=True)
class Tally:
    count: Count
    lines: FollowValues
    """Each follow's part in the billed viewers."""
    audiences: Callable[[], Audiences]
    """What a settlement keeps for the runs that are still unsettled."""


def bill(situation: Situation, progress: Progress = silent) -> Tally:
    """What settling the run now would bill."""
    fates, sold = situation.fates.copy(), situation.billable & situation.present
    foreign = (fates == PLANNED) & situation.claims.foreign
    fates[(fates != CANCELLED) & ~situation.present] = MISSING
    fates[foreign], fates[sold] = FOREIGN, SOLD
    return count(situation, sold, fates, progress)


def count(situation: Situation, counted: Mask, fates: Fates, progress: Progress) -> Tally:
    """With just the `counted` follows taken as present. No requester is billed for more than it was promised."""
    claims, graph, basis, run = situation.claims, situation.graph, situation.basis, situation.claims.run
    advance = start_task(progress, "Counting what was delivered", int(counted.sum()))
    follows = baseline(claims, graph, basis) if basis else baseline_without_basis(claims, graph, situation.fates)
    shared = SharedViewers(claims, graph, follows, rivals(claims, basis), situation.bases, situation.audiences)
    # A reserved follow that does not exist yet keeps its viewers from being sold again, but brings nobody.
    awaits = basis is not None and not graph.has(claims.reserved_earlier).all()
    existing = graph.source(follows.only(graph.has(follows))) if awaits else None
    seen_on = shared.source() if basis else shared.baseline
    delivery = Delivery.on(seen_on, claims.pairs.only(counted), run.quote.parameters.tau, existing)
    today = delivery.shapley_values(advance).spread(counted)
    delivered = today.gains(run.follows)
    billed = np.minimum(delivered, run.quoted.viewers)
    values = divide(today, basis.values if basis else None, run.follows.to, billed)
    owners = {other: np.flatnonzero(theirs & (fates == FOREIGN)).tolist() for other, theirs in claims.owners.items()}
    remarks = Remarks(
        situation.assumed,
        {other: places for other, places in owners.items() if places},
        earlier_follows(claims, graph, basis) if basis else {},
        situation.claims.gone,
        run.names,
    )
    counts = Count(fates, billed, values.contributions(run.follows), delivered, remarks)
    return Tally(counts, values, partial(shared.record, counted))


def refuse_if_all_is_foreign(situation: Situation, counted: Count) -> None:
    """Settling a run whose follows another run bills is a mistake, such as settling the wrong one of two quotes."""
    run, owners = situation.claims.run, list(counted.remarks.owners)
    if owners and not (situation.billable & _is_worth_something(situation)).any():
        raise InputError(
            f"Run {run.id} has nothing left to bill: its follows belong to run{'s' * (len(owners) > 1)} "
            f"{', '.join(owners)}, and a follow is billed only once. "
            f"Remove it with `svneo runs delete {run.id}`{', after `svneo runs revert`' * (run.stage == 'open')}."
        )


def _is_worth_something(situation: Situation) -> Mask:
    run = situation.claims.run
    worth = situation.basis.values.numerators if situation.basis else run.quoted.viewers[run.follows.to]
    return worth.astype(np.bool_)
