"""A saved run as the books record it. See docs/books.md.

An `Entry` is one run in the books. The entry keeps the quote as it was first saved, and that quote fixes the order of
the run's follows, requesters and suppliers for good. Whatever happens later is recorded as `Figures` in that order:
cancelling replaces the quoted figures, and settling adds a `BilledFigures`.

Two more records are large, so they are read only when they are needed: the `PricingRecord`, which is written when a run
is saved, and the receipt (`graph/receipt.py`), which is written when a run is settled.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Indices, Mask
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.revisions import renamed
from svneo.model.users import UserId

FollowStatuses = NDArray[np.uint8]
"""The status of each planned follow, as one of the six letters below. The letters are stored, so they never change."""

PLANNED = ord("p")
"""The follow is for sale. Settling turns this status into `SOLD`, `MISSING` or `FOREIGN`."""
EXISTED = ord("e")
"""The follow existed already when the run was priced, so the follow is never billed."""
CANCELLED = ord("c")
"""The follow was taken out of the run."""
SOLD = ord("s")
"""The run billed the follow."""
MISSING = ord("m")
"""The follow did not exist when the run was settled."""
FOREIGN = ord("f")
"""The follow belonged to another run when this run was settled."""

Stage = Literal["quote", "open", "settled"]
"""How far a run has come. A quote binds nobody, an open run reserves its amounts, and a settled run is final."""


@dataclass(frozen=True, eq=False)
class Figures:
    """What a run promises or bills, in the order of the follows, requesters and suppliers that were first saved."""

    statuses: FollowStatuses
    """The status of each follow."""
    viewers: Counts
    """The new viewers that each requester pays for."""
    contributions: Sequence[Fraction]
    """The new viewers that each supplier is paid for."""

    @classmethod
    def of(cls, quote: Outcome, existed: Mask) -> "Figures":
        """Return the figures of a new quote. `existed` marks the planned follows that the graph has already."""
        return cls(
            statuses=np.where(existed, EXISTED, PLANNED).astype(np.uint8),
            viewers=np.array([sale.gain for sale in quote.requesters], np.int64),
            contributions=[hire.contribution for hire in quote.suppliers],
        )


class Remarks(NamedTuple):
    """The circumstances that changed a bill, apart from missing follows. A settlement reports them."""

    assumed: str | None = None
    """A sentence that says what was assumed, if the run did not record which of its follows existed at pricing."""
    owners: Mapping[str, Sequence[int]] = {}
    """By the id of another run, the positions of this run's follows that belong to the other run."""
    earlier: Mapping[str, int] = {}
    """By the id of an earlier run, the number of its follows of this run's requesters that the quote did not expect."""
    gone: Sequence[UserId] = ()
    """The members who have left the graph, or who fail the run's conditions."""
    names: Mapping[UserId, UserId] = {}
    """The members' changed keys, as `Entry.names` had them when the viewers were counted."""


@dataclass(frozen=True, eq=False)
class BilledFigures(Figures):
    """The figures that come from counting a run's viewers in the graph. Here `viewers` holds the billed viewers."""

    delivered: Counts
    """The new viewers that each requester got. A requester is billed for no more viewers than were promised."""
    remarks: Remarks


class PricingRecord(NamedTuple):
    """A record of the graph and the books as they were when a run was priced.

    Settling needs this record to tell which follows are new, and to divide the bill. Runs that were saved in formats 1
    and 2 have no such record.
    """

    existed: Follows
    """The follows that existed: all follows of the run's requesters, and any among members of other unsettled runs."""
    values: FollowValues
    """The quoted contribution of each planned follow."""
    settled: Collection[str]
    """The ids of the runs that were settled already. Only the release that wrote format 3 needs these."""
    reserving: Collection[str]
    """The ids of the open runs, whose reserved follows counted as present."""


@dataclass(frozen=True, eq=False)
class Credit:
    """Billed viewers that were taken back from some lines of a settled run. See docs/credits.md."""

    number: int
    """The credit's place among the run's credits, from 1."""
    made: datetime
    reason: str
    positions: Indices
    """The positions of the credited follows in the run's first quote, in ascending order."""
    viewers: FollowValues
    """The viewers that each of those follows loses, as positive numbers."""
    examined: Indices
    """The positions of all the follows for which the `bad_viewers` no longer count."""
    bad_viewers: Indices
    """The positions of the viewers in the run's receipt for whom the credit's conditions held."""


class OpeningOrder(NamedTuple):
    """The key that sorts runs in the order in which they were opened."""

    is_quote: bool
    """A quote has not been opened yet, so quotes come last."""
    turn: int
    priced: datetime
    run_id: str


@dataclass(frozen=True, eq=False)
class Entry:
    """One saved run in the books: its quote, its stage, and its final figures once the run is settled."""

    quote: Outcome
    """The quote as it was first saved."""
    quoted: Figures
    """The figures that the run promises, after any cancellations."""
    priced: datetime
    """When the run was priced and saved."""
    since: datetime
    """When the run reached its present stage."""
    stage: Stage = "quote"
    turn: int = 0
    """The run's place in the order of opening. A run that was opened in format 1 or 2 has 0, and so comes first."""
    final: BilledFigures | None = None
    """The figures that the run billed, or None until the run is settled."""
    credits: Sequence[Credit] = ()
    """What has been taken back from the final figures, with the oldest credit first."""
    names: Mapping[UserId, UserId] = field(default_factory=dict)
    """Today's name of each member whose name is not the key in the quote, by that key. See `identity.py`."""
    both_ways: bool = False
    """Whether a follow of the run's graph stands for both directions, as a friendship does."""
    knows_existing: bool = True
    """Whether the run recorded which of its planned follows existed. If not, no follow is marked `EXISTED`."""

    @property
    def id(self) -> str:
        return str(self.quote.run_id)

    def credit_id(self, credit: Credit) -> str:
        return f"{self.id}-c{credit.number}"

    @property
    def campaign(self) -> str | None:
        """The name of the run's campaign, if the run was given one."""
        campaign = self.quote.campaign
        return None if campaign is None else campaign.name

    @cached_property
    def plan(self) -> Outcome:
        """The first quote, with the members under today's keys."""
        return renamed(self.quote, self.names)

    @cached_property
    def follows(self) -> Follows:
        """All the follows of the first quote, with the members under today's keys."""
        return self.quote.follow_list.renamed(self.names)

    @property
    def members(self) -> list[UserId]:
        """Today's keys of the suppliers and requesters who have a follow that is not cancelled."""
        follows = self.follows.only(self.quoted.statuses != CANCELLED)
        return [*follows.following, *follows.followed]

    @property
    def renamed_since_settling(self) -> dict[UserId, UserId]:
        """Today's name of each member who had another name when the run was settled, by that other name."""
        then = self.final.remarks.names if self.final else self.names
        changes = ((then.get(quoted, quoted), self.names.get(quoted, quoted)) for quoted in {*then, *self.names})
        return {old: new for old, new in changes if old != new}

    @property
    def figures(self) -> Figures:
        """The final figures of a settled run, or the quoted figures of any other run."""
        return self.quoted if self.final is None else self.final

    @property
    def held(self) -> Mask:
        """Which follows the run reserves or has sold. A quote holds no follow."""
        held_status = PLANNED if self.final is None else SOLD
        has_status: Mask = self.figures.statuses == held_status
        return has_status & (self.stage != "quote")

    @property
    def declined(self) -> Mask:
        """Which follows were cancelled, or were missing when the run was settled."""
        return np.isin(self.figures.statuses, (CANCELLED, MISSING))

    @property
    def opening_order(self) -> OpeningOrder:
        return OpeningOrder(is_quote=self.stage == "quote", turn=self.turn, priced=self.priced, run_id=self.id)
