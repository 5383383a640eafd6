"""The terms that a member can state for itself: the cap, the follow limit and the follower limit.

Each term is described here once. Market files, Neo4j, the flags, the books and the reports loop over `TERMS`, and
docs/architecture.md says how to add a term. A block is not in the table, because a block concerns a pair of users.

The CLI imports this module at start-up, so the module must not import NumPy.
"""

from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from svneo.model.unserved import Role

TermValue = Decimal | int
"""The value of one member's term: a `Decimal` for an amount of money, and an `int` for a count."""

Measure = Literal["money", "follows", "viewers"]
"""The ways to measure a member's part in a run: its charge or payout, its follows, and its gain or contribution."""


@dataclass(frozen=True, kw_only=True)
class Term:
    """The description of one term. Each example below is that of the follow limit."""

    name: str
    """The column of a market file, the option of `price` and the field of the value classes: "max_follows"."""
    role: "Role"
    """The members who may state the term."""
    kind: Literal["amount", "count"]
    """An amount is money, and a count is a whole number."""
    used_up_by: Measure | None
    """What each open or settled run takes from the term, so that later runs of the campaign get only the rest.

    None means that the term holds afresh for each run.
    """
    stored_format: int
    """The first stored format that has the term. A release that knows only older formats refuses a market with it."""
    other_headers: tuple[str, ...]
    """The headers that a market file may use besides the name and the property, in lower case and letters only."""

    noun: str
    """The glossary's name: "follow limit"."""
    meaning: str
    """A definition that can follow "it is" in a message."""
    help: str
    """The help of the flag that sets a default."""
    heading: str
    """The heading of the term's column in a report: "Limit"."""
    verb: str
    """What a member does to use the term up, as in "would make 2 follows"."""
    unit: str = ""
    """What a count counts, in the singular: "follow". An amount has no unit."""

    count_key: str
    """In JSON, the members who have the term: "limits". The keys "limits_binding" and "limits_lowered" follow."""
    used_key: str
    """In JSON, how much of the term earlier runs have used: "follows_used"."""

    @property
    def is_amount(self) -> bool:
        return self.kind == "amount"

    @property
    def short_noun(self) -> str:
        """Messages call every amount a cap, and every count a limit, wherever the context says which term is meant."""
        return "cap" if self.is_amount else "limit"

    @property
    def default_property(self) -> str:
        """The property of a user that holds the term in Neo4j, unless `property_option` names another property."""
        return f"svneo_{self.name}"

    @property
    def property_option(self) -> str:
        """The keyword of `Neo4jGraph`, and so the flag and the setting, that names the term's property."""
        return f"{self.name}_property"

    @property
    def headers(self) -> tuple[str, ...]:
        """All headers of the term's column in lower case and letters only. The first is the term's name."""
        return self.name.replace("_", ""), self.default_property.replace("_", ""), *self.other_headers

    @property
    def binding_key(self) -> str:
        """In JSON, the number of members whom the term holds back in a plan."""
        return f"{self.count_key}_binding"

    @property
    def lowered_key(self) -> str:
        """In JSON, the number of members whose term earlier runs have used in part or in full."""
        return f"{self.count_key}_lowered"

    @property
    def left_key(self) -> str:
        """In JSON, what a campaign has left of one member's term."""
        return f"{self.name}_left"

    def value_in(self, holder: object) -> TermValue | None:
        """Return the term's value in a `Sale` or a `Hire`, or its default in `Parameters`. None means no term."""
        value: TermValue | None = getattr(holder, self.name)
        return value


CAP = Term(
    name="max_spend",
    role="requester",
    kind="amount",
    used_up_by="money",
    stored_format=2,
    other_headers=("maxspending", "maximumspend", "spendcap", "spendingcap", "spendlimit", "spendinglimit"),
    noun="cap",
    meaning="the most that a requester pays in total",
    help="The cap: the most that a requester pays in total. A cap in the market overrides this.",
    heading="Cap",
    verb="pay",
    count_key="caps",
    used_key="spend_used",
)

FOLLOW_LIMIT = Term(
    name="max_follows",
    role="supplier",
    kind="count",
    used_up_by="follows",
    stored_format=2,
    other_headers=("maxfollow", "maximumfollows", "followlimit", "followcap"),
    noun="follow limit",
    meaning="the most requesters that a supplier follows",
    help="The follow limit: the most requesters that a supplier follows. The market overrides this.",
    heading="Limit",
    verb="make",
    unit="follow",
    count_key="limits",
    used_key="follows_used",
)

FOLLOWER_LIMIT = Term(
    name="max_new_followers",
    role="requester",
    kind="count",
    used_up_by="follows",
    stored_format=3,
    other_headers=("maximumnewfollowers", "newfollowerlimit"),
    noun="follower limit",
    meaning="the most suppliers that a requester takes",
    help="The follower limit: the most suppliers that follow a requester. The market overrides this.",
    heading="Followers",
    verb="get",
    unit="new follower",
    count_key="follower_limits",
    used_key="followers_used",
)

TERMS = (CAP, FOLLOW_LIMIT, FOLLOWER_LIMIT)
"""Every term, in the order of the flags, the messages and the keys in JSON. A new term goes last."""


def terms_of(role: "Role") -> list[Term]:
    """Return the terms that a member in this role may state."""
    return [term for term in TERMS if term.role == role]
