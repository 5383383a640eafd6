"""What an open or a settled run takes from each of its members: viewers, follows and money."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from svneo.model.books import Credit, Entry
from svneo.model.terms import Measure
from svneo.model.unserved import Role
from svneo.model.users import UserId


class RoleUsage(NamedTuple):
    """The parts of all requesters, or of all suppliers, in one run. The lists have one item for each member."""

    users: Sequence[UserId]
    """The members, under today's keys."""
    viewers: Sequence[int | Fraction]
    """Each requester's gain, or each supplier's contribution."""
    follows: Sequence[int]
    """The number of each member's follows that the run reserves or has sold."""
    price: Fraction
    """What a member in this role pays or is paid for one viewer."""

    def measured_in(self, measure: Measure) -> Iterable[tuple[UserId, int | Fraction]]:
        """Return each member with its part in the run. Viewers are rounded up, since a limit counts whole viewers."""
        parts: Iterable[int | Fraction]
        if measure == "follows":
            parts = self.follows
        elif measure == "viewers":
            parts = map(math.ceil, self.viewers)
        else:
            # Many members have equally many viewers, and fractions are slow to multiply.
            amounts = {viewers: self.price * viewers for viewers in set(self.viewers)}
            parts = map(amounts.__getitem__, self.viewers)
        return zip(self.users, parts, strict=True)


def usage_by_role(run: Entry) -> dict[Role, RoleUsage]:
    """Return the billed figures of a settled run, or the quoted figures of any other run."""
    held = run.follows.only(run.held)
    requesters = RoleUsage(
        users=held.requesters,
        viewers=run.figures.viewers.tolist(),
        follows=held.requester_counts.tolist(),
        price=run.quote.price_for("requester"),
    )
    suppliers = RoleUsage(
        users=held.suppliers,
        viewers=run.figures.contributions,
        follows=held.supplier_counts.tolist(),
        price=run.quote.price_for("supplier"),
    )
    return {"requester": requesters, "supplier": suppliers}


def usage_of_credit(run: Entry, credit: Credit) -> dict[Role, RoleUsage]:
    """Return what a credit takes back from each member, as negative viewers. A credited follow stays sold."""
    follows = run.follows.only(credit.positions)
    taken_back = -credit.viewers
    requesters = RoleUsage(
        users=follows.requesters,
        viewers=[int(each) if each.denominator == 1 else each for each in taken_back.by_requester(follows)],
        follows=[0] * len(follows.requesters),
        price=run.quote.price_for("requester"),
    )
    suppliers = RoleUsage(
        users=follows.suppliers,
        viewers=taken_back.contributions(follows),
        follows=[0] * len(follows.suppliers),
        price=run.quote.price_for("supplier"),
    )
    return {"requester": requesters, "supplier": suppliers}
