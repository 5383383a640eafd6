"""A saved run as the books know it. See docs/books.md."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svneo.model.arrays import Counts, Mask
from svneo.model.follows import Follows, FollowValues
from svneo.model.outcome import Outcome
from svneo.model.revisions import renamed
from svneo.model.users import UserId

Fates = NDArray[np.uint8]
"""A letter for each planned follow. The letters are stored, so they never change."""

PLANNED, EXISTED, CANCELLED = b"pec"
"""Before settling: the follow is for sale; it was there when the run was priced; it was taken out of the run."""

SOLD, MISSING, FOREIGN = b"smf"
"""Settling turns `PLANNED` into one of these: the follow was billed; it did not exist; it belonged to another run."""

Stage = Literal["quote", "open", "settled"]


@dataclass(frozen=True, eq=False)
class Figures:
    """What a run promises or bills, in the order of the follows, requesters and suppliers that were first saved."""

    fates: Fates
    viewers: Counts
    contributions: Sequence[Fraction]

    @classmethod
    def of(cls, quote: Outcome, existed: Mask) -> "Figures":
        gains = np.array([sale.gain for sale in quote.requesters], np.int64)
        fates = np.where(existed, EXISTED, PLANNED).astype(np.uint8)
        return cls(fates, gains, [hire.contribution for hire in quote.suppliers])


class Remarks(NamedTuple):
    """Whatever else changed the amounts of a count."""

    assumed: str | None = None
    """For a run that did not record which of its follows existed."""
    owners: Mapping[str, Sequence[int]] = {}
    """For each other run, the positions of the follows that belong to it."""
    earlier: Mapping[str, int] = {}
    """For each run opened earlier, its follows of this run's requesters that the quote did not count on."""
    gone: Sequence[UserId] = ()
    names: Mapping[UserId, UserId] = {}
    """`Entry.names`, at the time of the count."""


@dataclass(frozen=True, eq=False)
class Count(Figures):
    """What the graph gave. `viewers` are the billed ones."""

    delivered: Counts
    remarks: Remarks


class Basis(NamedTuple):
    """What pricing saw, which a later count needs. Runs saved in formats 1 and 2 have none."""

    existed: Follows
    """Every follow of a served requester, and those of other unsettled runs that were there too."""
    values: FollowValues
    """The quoted Shapley value of each planned follow."""
    settled: Collection[str]
    """The runs that were settled already."""
    reserving: Collection[str]
    """The open runs whose follows counted as present."""


class Reached(NamedTuple):
    """Whom a run's follows brought at one moment."""

    follows: Mask
    """Those of its planned follows that counted."""
    viewers: Mapping[int, Sequence[UserId]]
    """By each of their suppliers' positions, that supplier's reach."""


Audiences = Mapping[str, Reached]
"""When a run was settled: its own, and that of each earlier run that was still open on the same requesters."""


@dataclass(frozen=True, eq=False)
class Entry:
    quote: Outcome
    """As it was first saved."""
    quoted: Figures
    """The quote as it stands, after any cancellations."""
    priced: datetime
    since: datetime
    """When it reached its stage."""
    stage: Stage = "quote"
    turn: int = 0
    """Its place in the order of opening. A run that was opened in format 1 or 2 has 0, and so comes first."""
    final: Count | None = None
    names: Mapping[UserId, UserId] = field(default_factory=dict)
    """Today's key of each member whose key has changed."""
    both_ways: bool = False
    knows_existing: bool = True
    """Whether the run recorded which of its planned follows existed. If not, none is marked `EXISTED`."""

    @property
    def id(self) -> str:
        return str(self.quote.run_id)

    @property
    def campaign(self) -> str | None:
        return self.quote.campaign and self.quote.campaign.name

    @cached_property
    def plan(self) -> Outcome:
        """The first quote, under today's keys."""
        return renamed(self.quote, self.names)

    @cached_property
    def follows(self) -> Follows:
        """All that were first planned, under today's keys."""
        return self.quote.follow_list.renamed(self.names)

    @property
    def members(self) -> list[UserId]:
        """Today's keys of those who have follows that are not cancelled."""
        follows = self.follows.only(self.quoted.fates != CANCELLED)
        return [*follows.following, *follows.followed]

    @property
    def figures(self) -> Figures:
        return self.final or self.quoted

    @property
    def held(self) -> Mask:
        """The follows that the run reserves, or has sold."""
        is_held: Mask = self.figures.fates == (SOLD if self.final else PLANNED)
        return is_held & (self.stage != "quote")

    @property
    def declined(self) -> Mask:
        return np.isin(self.figures.fates, (CANCELLED, MISSING))

    @property
    def rank(self) -> tuple[bool, int, datetime, str]:
        """Sorts runs in the order of opening. A quote would be opened last."""
        return self.stage == "quote", self.turn, self.priced, self.id


def distinct_names(members: Sequence[UserId], changes: Mapping[UserId, UserId]) -> dict[UserId, UserId]:
    """`Entry.names`. A member whose key has passed to another member has left the graph, and is marked so.

    >>> distinct_names(["al", "bo", "cy"], {"bo": "al", "di": "ed"})
    {'bo': 'al', 'al': 'al (gone)'}
    """
    names = {user: changes[user] for user in members if user in changes} if changes else {}
    taken = set(names.values())
    return names | {user: f"{user} (gone)" for user in members if user in taken and user not in names}
