"""Keeps two runs from billing a requester for the same viewer, where their baselines alone would not.

Two baselines can disagree about a viewer, because the graph changes between two settlements, and because each run
removes the new followers of its own requesters. So a run also leaves out the viewers whom a *rival* run counts today,
or counted when it was settled. As a rule, the baseline has all of those viewers already. docs/settlement.md gives the
two cases in which it does not:

1. A later run has billed the viewer, and the viewer started to follow this run's supplier only after that.
   For example, run A hires Ann for Bob, and the later run B hires Cy for Bob. B is settled first, and bills Cy's
   follower Di. Then Di follows Ann too. A's baseline lacks Cy's follow, so A would bill Di again.
2. An earlier run's follow brings the viewer along a path that this run's baseline lacks. This needs a tau of 3 or more.
   For example, the earlier run hires Ann for Bob. Ed follows Ann. After pricing, Di follows Ed, so the earlier run
   counts Di. If Ed is a requester of this run, then this run's baseline lacks Di's follow, and so Di's path to Bob.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from svneo.campaign.baseline import baseline
from svneo.campaign.ownership import Claims
from svneo.campaign.seen_viewers import SeenViewers, with_seen_viewers
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.source import Source
from svneo.model.arrays import Indices, Mask
from svneo.model.books import Entry, PricingRecord, ReachRecord, ReachRecords
from svneo.model.follows import Pairs
from svneo.model.users import ABSENT, Users

Reaches = dict[int, Indices]
"""The reach of each of some suppliers, by the supplier's position in its run."""


def rivals(claims: Claims, pricing_record: PricingRecord | None) -> list[Entry]:
    """Return the other runs that can count the same viewers as this run.

    A rival holds a follow for a requester of this run. A rival is either an earlier run that is still open, or any run
    that was settled after this run was priced.
    """
    candidates = claims.earlier_open
    if pricing_record is not None:
        settled_since_pricing = [
            other for other in claims.others if other.final and other.id not in pricing_record.settled
        ]
        candidates = [*candidates, *settled_since_pricing]
    return [other for other in candidates if claims.held_for_same_requesters(other).any()]


class _CountedReach(NamedTuple):
    """Some follows of a run, and the viewers whom the suppliers of those follows bring."""

    run: Entry
    follows: Mask
    reaches: Reaches


@dataclass(frozen=True, eq=False)
class SharedViewers:
    """A run's baseline, and what is needed to find the viewers whom the run's rivals count beyond that baseline."""

    claims: Claims
    graph: PlanSubgraph
    baseline_follows: Pairs
    rivals: Sequence[Entry]
    pricing_records: Mapping[str, PricingRecord | None]
    """By run id, the pricing record of each open rival."""
    reach_records: Mapping[str, ReachRecords]
    """By run id, what `record` returned when each settled rival was settled. Not every settled run has a record."""

    @cached_property
    def plain_baseline(self) -> Source:
        """The baseline as a graph to search, with nothing added for the rivals."""
        return self.graph.source(self.baseline_follows)

    def baseline_with_shared_viewers(self) -> Source:
        """Return the baseline, in which each viewer whom a rival counts for a requester sees that requester already."""
        if self._tau <= 1:
            return self.plain_baseline  # A follow brings only its supplier, and each follow belongs to one run.
        groups = [group for group in self._counted_by_rivals() if len(group.viewers) and len(group.requesters)]
        if not groups:
            return self.plain_baseline
        return with_seen_viewers(self.graph, self.baseline_follows, groups, self._tau)

    def record(self, sold: Mask) -> ReachRecords:
        """Return whom this run and its open rivals bring today. A settlement keeps this for later settlements."""
        this_run = self._reach_on(self.plain_baseline, self.claims.run, sold)
        reach_records = {}
        for counted in [*self._open_rivals, this_run]:
            viewers = {supplier: self.graph.users.take(reach) for supplier, reach in counted.reaches.items()}
            reach_records[counted.run.id] = ReachRecord(counted.follows, viewers)
        return reach_records

    def _counted_by_rivals(self) -> Iterator[SeenViewers]:
        for open_rival in self._open_rivals:
            yield from self._beyond_the_baseline(open_rival)
        for rival in self.rivals:
            if rival.id not in self.reach_records:
                continue  # The rival is open, or was settled without a record.
            if rival.opening_order < self.claims.run.opening_order:
                yield from self._still_brought_by_earlier_run(rival)
            else:
                yield from self._billed_by_later_run(rival)

    # Case 1: a later run was settled first.

    def _billed_by_later_run(self, rival: Entry) -> Iterator[SeenViewers]:
        """Yield the viewers whom a later run billed at a time when this run's follows did not bring them."""
        recorded = self.reach_records[rival.id]
        run = self.claims.run
        if run.id not in recorded:
            return
        reach_at_settlement = self._recorded_reaches(recorded[run.id])

        # Only a viewer who has joined the reach of one of this run's suppliers since then can be billed twice.
        newcomers = self._newcomers_since(reach_at_settlement)
        billed_by_rival = _only_among(newcomers, self._recorded_reaches(recorded[rival.id]))
        brought_by_this_run = _only_among(newcomers, reach_at_settlement)

        suppliers_in_rival = _suppliers_by_requester(rival, self._counted_follows(rival), self.graph.users)
        suppliers_in_this_run = _suppliers_by_requester(run, recorded[run.id].follows, self.graph.users)

        # Requesters with the same viewers share one group, because each group adds a path to the graph.
        requesters_by_viewers: dict[frozenset[int], list[int]] = {}
        for requester, suppliers in suppliers_in_rival.items():
            billed = _brought_by(suppliers, billed_by_rival)
            brought_at_settlement = _brought_by(suppliers_in_this_run.get(requester, []), brought_by_this_run)
            requesters_by_viewers.setdefault(billed - brought_at_settlement, []).append(requester)
        for viewers, requesters in requesters_by_viewers.items():
            yield SeenViewers(np.fromiter(viewers, np.int32), np.array(requesters, np.int32))

    def _newcomers_since(self, reach_at_settlement: Reaches) -> set[int]:
        """Return the viewers whom a supplier of this run brings today, and did not bring at a rival's settlement."""
        follows = self.claims.own & self.claims.pairs.are_in_graph
        today = self._reach_on(self.plain_baseline, self.claims.run, follows)
        newcomers: set[int] = set()
        for supplier, reach_today in today.reaches.items():
            newcomers.update(np.setdiff1d(reach_today, reach_at_settlement.get(supplier, [])).tolist())
        return newcomers

    # Case 2: an earlier run brings a viewer along a path that this run's baseline lacks.

    @cached_property
    def _open_rivals(self) -> list[_CountedReach]:
        """Each open rival, with the reach that the rival would count today on the rival's own baseline."""
        all_runs = [*self.claims.others, self.claims.run_once_opened]
        found = []
        for rival in self.rivals:
            if rival.final:
                continue
            other_runs = [run for run in all_runs if run is not rival]
            rival_claims = Claims(rival, other_runs, self.graph.users)
            rival_baseline = baseline(rival_claims, self.graph, self.pricing_records[rival.id], rival.quoted.statuses)
            found.append(self._reach_on(self.graph.source(rival_baseline), rival, self._counted_follows(rival)))
        return found

    def _still_brought_by_earlier_run(self, rival: Entry) -> Iterator[SeenViewers]:
        """Yield the viewers whom an earlier run was settled on, as long as that run's follows still bring them."""
        reach_at_settlement = self._recorded_reaches(self.reach_records[rival.id][rival.id])
        still_exists = self.graph.has(rival.follows.located(self.graph.users))
        follows = self._counted_follows(rival) & still_exists

        at_settlement = _CountedReach(rival, follows, reach_at_settlement)
        if next(self._beyond_the_baseline(at_settlement), None) is None:
            return  # This is the usual case, and it spares building today's graph.

        today = self._reach_on(self.graph.source(self.graph.follows), rival, follows)
        still_brought = {
            supplier: np.intersect1d(reach_at_settlement[supplier], reach_today)
            for supplier, reach_today in today.reaches.items()
        }
        yield from self._beyond_the_baseline(_CountedReach(rival, follows, still_brought))

    def _beyond_the_baseline(self, counted: _CountedReach) -> Iterator[SeenViewers]:
        """Yield the viewers whom an earlier run counts, but whom its suppliers do not reach in this run's baseline.

        The baseline has the earlier run's follows, so the rest of the counted viewers see the requesters already.
        """
        follows = counted.run.follows.only(counted.follows)
        requesters = follows.located(self.graph.users).followed
        in_baseline = self._reach_on(self.plain_baseline, counted.run, counted.follows)
        for supplier, reach_in_baseline in in_baseline.reaches.items():
            viewers = np.setdiff1d(counted.reaches[supplier], reach_in_baseline)
            if len(viewers):
                yield SeenViewers(viewers, requesters[follows.supplier_of == supplier])

    # What both cases use

    @property
    def _tau(self) -> int:
        return self.claims.run.quote.parameters.tau

    def _counted_follows(self, rival: Entry) -> Mask:
        """Return which follows a rival holds for this run's requesters, except for requesters it billed nothing."""
        follows = self.claims.held_for_same_requesters(rival)
        if not rival.final:
            return follows
        requester_was_billed: Mask = rival.final.viewers[rival.follows.requester_of] > 0
        return follows & requester_was_billed

    def _reach_on(self, source: Source, run: Entry, follows: Mask) -> _CountedReach:
        """Search `source` for the reach of the suppliers of some follows. The tau is this run's, whatever `run` is."""
        positions = np.unique(run.follows.supplier_of[follows])
        suppliers = self.graph.users.locate(run.follows.suppliers)[positions]
        neighbourhoods = source.neighbourhoods(suppliers, self._tau - 1)
        reaches = {position: neighbourhoods[row] for row, position in enumerate(positions.tolist())}
        return _CountedReach(run, follows, reaches)

    def _recorded_reaches(self, recorded: ReachRecord) -> Reaches:
        """Return the reaches that a settlement recorded, without the viewers who have left the graph since."""
        reaches = {}
        for supplier, viewer_ids in recorded.viewers.items():
            viewers = self.graph.users.locate(viewer_ids)
            reaches[supplier] = viewers[viewers != ABSENT]
        return reaches


def _only_among(viewers: set[int], reaches: Reaches) -> dict[int, set[int]]:
    """Return, for each supplier, which of the `viewers` are in the supplier's reach."""
    return {supplier: viewers.intersection(reach.tolist()) for supplier, reach in reaches.items()}


def _brought_by(suppliers: Sequence[int], viewers_by_supplier: Mapping[int, set[int]]) -> frozenset[int]:
    """Return the viewers whom at least one of the `suppliers` brings."""
    return frozenset().union(*(viewers_by_supplier[supplier] for supplier in suppliers))


def _suppliers_by_requester(run: Entry, wanted: Mask, users: Users) -> dict[int, list[int]]:
    """Group the `wanted` follows of a run. A requester is an index into `users`, and a supplier a position in `run`."""
    follows = run.follows.only(wanted)
    requesters = follows.located(users).followed
    suppliers: dict[int, list[int]] = {}
    for requester, supplier in zip(requesters.tolist(), follows.supplier_of.tolist(), strict=True):
        suppliers.setdefault(requester, []).append(supplier)
    return suppliers
