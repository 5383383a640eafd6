"""The rule of docs/settlement.md on plain sets, one requester at a time. No code is svneo's.

A user is a number here, which no change of key touches. A follow is a pair of a follower and the followed user.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction


def within(edges, roots, hops, avoiding=None):
    found = set(roots)
    for _ in range(hops):
        found |= {follower for follower, followed in edges if followed in found and follower != avoiding}
    return found


@dataclass(eq=False)
class Run:
    id: str
    priced: int
    follows: list
    """The follows of the first quote, in its order."""
    members: set
    planned: set
    """The follows that are not cancelled."""
    priced_on: set
    keys_at_pricing: dict
    own_terms: set
    """The users whose own caps and limits the run must keep."""
    opened: int | None = None
    final: object = None
    sold: set = field(default_factory=set)
    billed: Counter = field(default_factory=Counter)
    """The viewers that each requester was billed for."""
    brought: dict = field(default_factory=dict)
    """For each requester, the users whom the run could have billed when it was settled, each with its key then."""

    @property
    def held(self):
        """The follows that the run reserves or has sold."""
        if self.final:
            return self.sold
        return self.planned - self.priced_on if self.opened else set()


@dataclass
class PlainBooks:
    users: set
    edges: set
    tau: int
    runs: list
    """The open and the settled runs, in the order of opening."""
    existed: dict
    """For each unsettled run, the follows at pricing, between the users whom their keys stand for today."""
    receipts: dict
    """For each settled run, the viewers of each sold follow, as far as the viewers are still known."""

    def sold_by(self, run):
        return self._own(run) & self.edges

    def receipt(self, run):
        """Return the viewers that each follow of the run delivers today."""
        delivered = self._delivered(run, self.sold_by(run))
        return {pair: viewers - self._counted_by_others(run, pair[1]) for pair, viewers in delivered.items()}

    def _earlier(self, run):
        return self.runs[: self.runs.index(run)]

    def _later(self, run):
        return self.runs[self.runs.index(run) + 1 :]

    def _own(self, run):
        owners = [other for other in self.runs if other.final] + self._earlier(run)
        return run.held.difference(*(other.held for other in owners))

    def _delivered(self, run, follows):
        existed = self.existed[run]
        of_earlier_runs = set().union(*(other.held for other in self._earlier(run)))
        reserved = set().union(*(other.held for other in self._earlier(run) if not other.final))
        reserved = {pair for pair in reserved if self.users.issuperset(pair)}
        of_later_runs = set()
        for other in self._later(run):
            of_later_runs |= other.held - existed if other.priced < run.priced else other.held

        delivered = {}
        for supplier, requester in follows:
            new_followers = {pair for pair in self.edges - existed if pair[1] == requester}
            baseline = self.edges - self._own(run) - ((of_later_runs | new_followers) - of_earlier_runs)
            seeing = within(baseline | reserved, [requester], self.tau)
            delivered[supplier, requester] = within(baseline, [supplier], self.tau - 1) - seeing
        return delivered

    def _counted_by_others(self, run, requester):
        counted = set()
        for other in self.runs:
            follows = {pair for pair in other.held if pair[1] == requester}
            if other.final and not other.billed[requester]:
                continue
            if other in self._later(run) and other.final:
                counted.update(*(self.receipts[other].get(pair, ()) for pair in follows))
            elif other in self._earlier(run) and other.final:
                billed = set().union(*(self.receipts[other].get(pair, ()) for pair in follows))
                counted |= billed & within(self.edges, [supplier for supplier, _ in follows & self.edges], self.tau - 1)
            elif other in self._earlier(run):
                counted.update(*self._delivered(other, follows).values())
        return counted


def shares(receipt):
    """Return each follow's share of each of its viewers."""
    sharers = Counter((requester, viewer) for (_, requester), viewers in receipt.items() for viewer in viewers)
    return {pair: {viewer: Fraction(1, sharers[pair[1], viewer]) for viewer in receipt[pair]} for pair in receipt}
