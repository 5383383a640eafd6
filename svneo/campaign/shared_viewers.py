"""Keeps two runs from billing a requester for one viewer where their baselines alone would not.

Two baselines can disagree about a viewer. The graph moves between two settlements, and each run leaves out the new
followers of its own requesters. docs/settlement.md has an example of each. So a run also treats as seen the viewers
that another run counts, or counted when it was settled. As a rule there are none beyond those in the baseline.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from svneo.campaign.baseline import baseline, baseline_without_basis
from svneo.campaign.ownership import Claims
from svneo.graph.plan_subgraph import PlanSubgraph
from svneo.graph.source import Source
from svneo.model.arrays import Indices, Mask
from svneo.model.books import Audiences, Basis, Entry, Reached
from svneo.model.follows import Pairs
from svneo.model.users import Users

Reaches = dict[int, Indices]
"""By each supplier's position in its run, the users that it brings."""


class _Seen(NamedTuple):
    """Each of these viewers is taken to see each of these requesters already."""

    viewers: Indices
    requesters: Indices


def rivals(claims: Claims, basis: Basis | None) -> list[Entry]:
    """The runs that can count the same viewers: earlier open ones, and any that were settled after this was priced."""
    settled = [other for other in claims.others if other.final and basis and other.id not in basis.settled]
    candidates = [*(other for other in claims.earlier if not other.final), *settled]
    return [other for other in candidates if claims.shared_requesters(other).any()]


@dataclass(frozen=True, eq=False)
class SharedViewers:
    claims: Claims
    graph: PlanSubgraph
    follows: Pairs
    """The run's baseline."""
    rivals: Sequence[Entry]
    bases: Mapping[str, Basis | None]
    """Of the open rivals."""
    records: Mapping[str, Audiences]
    """Of the settled rivals, if they kept one."""

    @cached_property
    def baseline(self) -> Source:
        return self.graph.source(self.follows)

    def source(self) -> Source:
        """The baseline, in which each shared viewer also sees its requester from exactly tau hops away.

        The path runs through made-up users who count as no viewers. It is too long to bring the viewer's followers.
        """
        users, tau = len(self.graph.users), self.claims.run.quote.parameters.tau
        shared = [seen for seen in self._seen() if len(seen.viewers) and len(seen.requesters)] if tau > 1 else []
        if not shared:
            return self.baseline
        parts, between = [self.follows], np.arange(users, users + len(shared) * (tau - 1), dtype=np.int32)
        for seen, path in zip(shared, between.reshape(len(shared), -1, 1), strict=True):
            parts += (Pairs(*np.broadcast_arrays(*ends)) for ends in pairwise([seen.viewers, *path, seen.requesters]))
        counted = np.ones(users + 1, np.bool_) if self.graph.counted is None else self.graph.counted
        longer = np.insert(counted, users, np.zeros(len(between), np.bool_))
        return replace(self.graph, users=Users(np.arange(len(longer) - 1)), counted=longer).source(Pairs.joined(parts))

    def record(self, sold: Mask) -> Audiences:
        """What a settlement keeps for the runs that are settled after it."""
        found = {other.id: (self._counted(other), reaches) for other, reaches in self._open_rivals}
        found[self.claims.run.id] = sold, self._reaches(self.baseline, self.claims.run, sold)
        return {
            run: Reached(follows, {at: self.graph.users.take(viewers) for at, viewers in reaches.items()})
            for run, (follows, reaches) in found.items()
        }

    def _seen(self) -> Iterator[_Seen]:
        for other, reaches in self._open_rivals:
            yield from self._beyond_the_baseline(other, self._counted(other), reaches)
        for other in (other for other in self.rivals if other.id in self.records):
            theirs, own = self.records[other.id][other.id], self.records[other.id].get(self.claims.run.id)
            if other.rank < self.claims.run.rank:
                yield from self._still_brought(other, self._located(theirs))
            elif own:
                yield from self._billed_first(other, self._located(theirs), own)

    @cached_property
    def _open_rivals(self) -> list[tuple[Entry, Reaches]]:
        """Each with the reach that it would count today, on its own baseline."""
        found, everyone = [], [*self.claims.others, self.claims.opened]
        for other in (other for other in self.rivals if not other.final):
            claims = Claims(other, [each for each in everyone if each is not other], self.graph.users)
            if basis := self.bases[other.id]:
                follows = baseline(claims, self.graph, basis)
            else:
                follows = baseline_without_basis(claims, self.graph, other.quoted.fates)
            found.append((other, self._reaches(self.graph.source(follows), other, self._counted(other))))
        return found

    def _still_brought(self, other: Entry, then: Reaches) -> Iterator[_Seen]:
        """An earlier run keeps the viewers that it was settled on, for as long as its follows bring them."""
        counted = self._counted(other) & self.graph.has(other.follows.located(self.graph.users))
        if any(len(seen.viewers) for seen in self._beyond_the_baseline(other, counted, then)):
            today = self._reaches(self.graph.source(self.graph.follows), other, counted)
            yield from self._beyond_the_baseline(
                other, counted, {at: np.intersect1d(then[at], today[at]) for at in today}
            )

    def _beyond_the_baseline(self, other: Entry, counted: Mask, reaches: Reaches) -> Iterator[_Seen]:
        """The baseline has these follows of an earlier run, and so their reach on the baseline."""
        follows = other.follows.only(counted)
        requesters = follows.located(self.graph.users).followed
        for at, known in self._reaches(self.baseline, other, counted).items():
            if len(viewers := np.setdiff1d(reaches[at], known)):
                yield _Seen(viewers, requesters[follows.by == at])

    def _billed_first(self, other: Entry, theirs: Reaches, own: Reached) -> Iterator[_Seen]:
        """A later run was settled first. It keeps the viewers whom this run's follows did not bring at that time."""
        run, then, users = self.claims.run, self._located(own), self.graph.users
        now = self._reaches(self.baseline, run, self.claims.own & self.claims.pairs.are_possible)
        # Only a viewer who is new to one of this run's suppliers can be such a viewer.
        new = {user for at, viewers in now.items() for user in np.setdiff1d(viewers, then.get(at, [])).tolist()}
        billed, brought = (
            {at: new.intersection(each.tolist()) for at, each in side.items()} for side in (theirs, then)
        )
        groups: dict[frozenset[int], list[int]] = {}
        own_followers = _followers(run, own.follows, users)
        for requester, followers in _followers(other, self._counted(other), users).items():
            viewers = frozenset().union(*(billed[at] for at in followers))
            viewers = viewers.difference(*(brought[at] for at in own_followers.get(requester, ())))
            groups.setdefault(viewers, []).append(requester)
        for viewers, requesters in groups.items():
            yield _Seen(np.fromiter(viewers, np.int32), np.array(requesters, np.int32))

    def _counted(self, other: Entry) -> Mask:
        """The follows that the other run holds for this run's requesters, unless it billed that requester nothing."""
        is_billed = other.figures.viewers[other.follows.to] > 0 if other.final else True
        return self.claims.shared_requesters(other) & is_billed

    def _reaches(self, source: Source, run: Entry, follows: Mask) -> Reaches:
        positions = np.unique(run.follows.by[follows])
        suppliers = self.graph.users.locate(run.follows.suppliers)[positions]
        found = source.neighbourhoods(suppliers, self.claims.run.quote.parameters.tau - 1)
        return {position: found[row] for row, position in enumerate(positions.tolist())}

    def _located(self, reached: Reached) -> Reaches:
        located = {at: self.graph.users.locate(viewers) for at, viewers in reached.viewers.items()}
        return {at: viewers[viewers >= 0] for at, viewers in located.items()}


def _followers(run: Entry, wanted: Mask, users: Users) -> dict[int, list[int]]:
    """For each requester in the graph, the positions of the suppliers who follow it."""
    follows, found = run.follows.only(wanted), dict[int, list[int]]()
    for requester, position in zip(follows.located(users).followed.tolist(), follows.by.tolist(), strict=True):
        found.setdefault(requester, []).append(position)
    return found
