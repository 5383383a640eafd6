"""Keeps two runs from billing a requester for the same viewer, where their baselines alone would not.

A *rival* is another run that holds a follow for one of this run's requesters. The viewers on a rival's receipt are
taken off this run's receipt. As a rule there are none, because the later run's baseline has the earlier run's follows.
docs/settlement.md gives the two cases in which there are some:

1. A later run was settled first. For example, run A hires Ann for Bob, and the later run B hires Cy for Bob. B is
   settled, and bills Cy's follower Di. Then Di follows Ann too. A's baseline lacks Cy's follow, so A would bill Di too.
2. An earlier run's follow brings the viewer along a path that this run's baseline lacks. For example, the earlier run
   hires Ann for Bob and counts Ann's follower Di. But Di's follow of Ann is one that this run planned.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from svneo.campaign.baseline import Baseline
from svneo.campaign.counting import count_viewers, reach_of
from svneo.campaign.ownership import Claims
from svneo.graph.adjacency import Adjacency
from svneo.graph.memory import MemoryGraph
from svneo.graph.receipt import Receipt
from svneo.model.arrays import Mask
from svneo.model.books import Entry, PricingRecord
from svneo.model.follows import Pairs


class RivalRecords(Protocol):
    """The records of other runs. These records are large and seldom needed, so each is read when it is asked for."""

    def pricing_record(self, open_run: Entry) -> PricingRecord | None: ...

    def receipt(self, settled_run: Entry) -> Receipt | None: ...


def without_viewers_of_rivals(receipt: Receipt, claims: Claims, baseline: Baseline, records: RivalRecords) -> Receipt:
    """Return the receipt without the viewers whom another run counts for the same requester."""
    for receipt_of_rival in filter(None, _Rivals(claims, baseline, records).receipts()):
        receipt = _difference(receipt, receipt_of_rival)
    return receipt


def _difference(receipt: Receipt, other: Receipt) -> Receipt:
    """Take each requester's viewers in `other` off `receipt`. Both receipts number the viewers alike."""
    in_both = receipt.is_reached & other.is_reached
    own_part = receipt.only_viewers(in_both)
    other_part = other.only_viewers(in_both)

    position_of = {requester: position for position, requester in enumerate(receipt.planned.requesters)}
    requesters_in_other = np.unique(other.planned.requester_of[other_part.bringing])
    counted_by_other = {
        position_of[other.planned.requesters[requester]]: viewers
        for requester, viewers in zip(requesters_in_other, other_part.new_viewers(requesters_in_other), strict=True)
        if len(viewers)
    }

    taken = {}
    own_viewers = own_part.new_viewers(np.fromiter(counted_by_other, np.int32))
    for (requester, other_viewers), viewers in zip(counted_by_other.items(), own_viewers, strict=True):
        shared = np.intersect1d(viewers, other_viewers, assume_unique=True)
        if len(shared):
            taken[requester] = shared
    return receipt.without(taken)


def _intersection(receipt: Receipt, other: Receipt) -> Receipt:
    """Keep only those of each requester's viewers in `receipt` who are that requester's viewers in `other` too."""
    candidates = receipt.only_viewers(other.is_reached)
    return _difference(candidates, _difference(candidates, other))


@dataclass(frozen=True, eq=False)
class _Rivals:
    """The rivals of one run. Every search uses this run's tau and conditions."""

    claims: Claims
    baseline: Baseline
    records: RivalRecords

    def receipts(self) -> Iterator[Receipt | None]:
        """Yield each rival's receipt for this run's requesters, or None if the baseline has all its viewers."""
        for rival in self.claims.later:
            if rival.final:
                yield self._billed_by(rival, self._contested(rival))
        for rival in self.claims.earlier:
            yield self._still_brought_by(rival) if rival.final else self._counted_today_by(rival)

    @property
    def _tau(self) -> int:
        return self.claims.run.quote.parameters.tau

    def _contested(self, rival: Entry) -> Mask:
        """Return which follows a rival holds for this run's requesters, except for requesters it billed nothing."""
        follows = self.claims.held_for_same_requesters(rival)
        if rival.final:
            follows &= rival.final.viewers[rival.follows.requester_of] > 0
        return follows

    def _billed_by(self, rival: Entry, follows: Mask) -> Receipt | None:
        """Return what some follows of a settled run delivered."""
        receipt = self.records.receipt(rival) if follows.any() else None
        return None if receipt is None else receipt.only_follows(follows).located(self.claims.users)

    def _still_brought_by(self, rival: Entry) -> Receipt | None:
        """Return what an earlier run delivered, as far as any of that run's follows still brings the viewers."""
        sold = self._contested(rival)
        if not sold.any():
            return None
        present = sold & self.baseline.today.has(rival.follows.located(self.claims.users))
        if not present.any():
            return None
        beyond = self._reach_beyond_the_baseline(self._today, rival, present)
        receipt = self._billed_by(rival, sold) if len(beyond.members) else None
        return None if receipt is None else _intersection(receipt, receipt.of_whole_reach(present, beyond))

    def _counted_today_by(self, rival: Entry) -> Receipt | None:
        """Return what an earlier open run would deliver today, if all its follows arrived."""
        follows = self._contested(rival) & rival.follows.located(self.claims.users).are_in_graph
        if not follows.any():
            return None
        other_runs = [run for run in (*self.claims.others, self.claims.run_once_opened) if run is not rival]
        claims = Claims(rival, other_runs, self.claims.users)
        baseline = Baseline.of(claims, self.baseline.today, self.records.pricing_record(rival), rival.quoted.statuses)
        if not (self.baseline.is_removed & ~baseline.is_removed).any():
            return None  # This is the usual case: this run's baseline has every path that the rival counts.
        beyond = self._reach_beyond_the_baseline(baseline.for_reach, rival, follows)
        return _within(count_viewers(baseline, rival.follows, follows, self._tau), beyond)

    def _reach_beyond_the_baseline(self, graph: MemoryGraph, rival: Entry, follows: Mask) -> Adjacency:
        """Return whom each supplier of an earlier run reaches in `graph`, and not in every baseline of this run.

        The baselines have the earlier run's follows, so the rest of that reach sees the requesters already.
        """
        reach = reach_of(graph, rival.follows.only(follows), self._tau)
        in_every_baseline = reach_of(self._common_graph, rival.follows.only(follows), self._tau)
        return reach.keeping(~_entries(reach).are_among(_entries(in_every_baseline)))

    @cached_property
    def _today(self) -> MemoryGraph:
        return self.baseline.today.in_memory(self.baseline.today.follows)

    @cached_property
    def _common_graph(self) -> MemoryGraph:
        return self.baseline.today.in_memory(self.baseline.common_follows)


def _within(receipt: Receipt, reach: Adjacency) -> Receipt:
    """Return the receipt with only those viewers of each follow who are in the given reach of the follow's supplier."""
    allowed = _entries(reach)
    singled_out = Pairs(receipt.singled_out.members, receipt.planned.supplier_of[receipt.singled_out.owners])
    return replace(
        receipt,
        reach=receipt.reach.keeping(_entries(receipt.reach).are_among(allowed)),
        singled_out=receipt.singled_out.keeping(singled_out.are_among(allowed)),
    )


def _entries(reach: Adjacency) -> Pairs:
    """Return each viewer in some reaches, paired with the position of its supplier."""
    return Pairs(reach.members, reach.owners)
