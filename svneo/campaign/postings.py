"""What the books add up: runs and credits, each with a date and with a part for each member."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from svneo.campaign.usage import usage_by_role, usage_of_credit
from svneo.model.books import Credit, Entry
from svneo.model.unserved import Role
from svneo.model.users import UserId


class MemberPart(NamedTuple):
    """One member's part in one posting. In a credit, the viewers and the amount are negative."""

    user: UserId
    role: Role
    viewers: int | Fraction
    amount: Fraction
    follows: int
    valuation: Decimal


class Posting(NamedTuple):
    """An open run, a settled run's bill, or one credit of a settled run."""

    run: Entry
    credit: Credit | None = None

    @property
    def date(self) -> datetime:
        """When the run was opened or settled, or when the credit was made."""
        return self.run.since if self.credit is None else self.credit.made

    @property
    def revenue_per_viewer(self) -> Fraction:
        return self.run.quote.price_for("requester") - self.run.quote.price_for("supplier")

    def parts(self, only: UserId | None = None) -> Iterator[MemberPart]:
        """Yield the part of each member who has viewers or follows, or just the parts of the user `only`."""
        run = self.run
        valuations = {
            "requester": (sale.bid for sale in run.quote.requesters),
            "supplier": (hire.ask for hire in run.quote.suppliers),
        }
        usages = usage_by_role(run) if self.credit is None else usage_of_credit(run, self.credit)
        for role, usage in usages.items():
            rows = zip(usage.users, usage.viewers, usage.follows, valuations[role], strict=True)
            for user, viewers, follows, valuation in rows:
                if (viewers or follows) and only in (None, user):
                    yield MemberPart(user, role, viewers, usage.price * viewers, follows, valuation)


class Period(NamedTuple):
    """The time from `start` to just before `end`. None leaves that side open."""

    start: datetime | None = None
    end: datetime | None = None

    def has(self, moment: datetime) -> bool:
        if self.start is not None and moment < self.start:
            return False
        return self.end is None or moment < self.end


def postings_in(period: Period, entries: Iterable[Entry]) -> list[Posting]:
    """Return the runs and the credits that are dated in the period, with the oldest first."""
    postings = (Posting(entry, credit) for entry in entries for credit in (None, *entry.credits))
    in_period = (posting for posting in postings if period.has(posting.date))
    return sorted(in_period, key=lambda posting: (posting.date, posting.run.id))
