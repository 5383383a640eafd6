"""The tuning constants of the Lagrangian bound."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class LagrangianTuning:
    """Any values give a true bound. The values trade the tightness of the bound against time and memory."""

    # The suppliers whose gains are counted exactly. Any other supplier is taken to bring its whole reach.
    counted_suppliers: int = 400
    """How many suppliers are counted, whatever the budget. More give a tighter bound and a larger table."""
    counted_suppliers_per_hire: int = 4
    """How many further suppliers are counted for each hire that the budget allows."""
    most_pairs: int = 12_000_000
    """The most counted suppliers × requesters. Each pair takes four bytes, and time in every score."""
    most_overlaps: int = 30_000_000
    """The most entries of the table that says who sees whom already. This many take 240 MB."""
    most_overlaps_of_one_supplier: float = 0.25
    """The share of `most_overlaps` above which a supplier is left uncounted, so that the others have space."""
    shortlisted_prices: int = 6
    """The most prices whose promising suppliers are counted. More prices spread the counted suppliers thinner."""

    # When the search stops.
    patience: float = 1.2e9
    """The steps of work without a worthwhile fall of the gap after which the search gives up."""
    worthwhile_fall: float = 0.04
    """The share by which the gap must fall to renew the patience. A smaller share makes the search last longer."""
    gap_measured_from: Fraction = Fraction(99, 100)
    """The gap is measured from this share of the aim, so that the last of a small gap is not chased."""
    steps_per_open_range: int = 3000
    """The work that each open range adds to a round, which is about the cost of measuring the gap."""

    # Whether the highest range is split, or its multipliers are improved.
    widest_range: float = 0.25
    """A wider range is always split, because its width and not its multipliers keeps its bound high."""
    fall_per_width: float = 1 / 8
    """A range is split once a descent lowers its bound by less than this share of its width. More splits sooner."""
    remembered_fall: float = 0.1
    """The most of one descent's fall that is remembered at the next descent. More keeps a stalled range going."""
    fading: float = 3
    """The remembered fall is divided by this number at each descent. More gives up on a stalled range sooner."""
    least_fall: float = 1e-6
    """A fall of at most this share counts as no fall, and ends the descents on a range."""
    slowest_pace: float = 0.004
    """At this pace or under, the multipliers count as settled. Less spends more descents on small improvements."""
    pace_after_split: float = 0.1
    """The least pace with which a half starts, so that its multipliers can move away from those of the whole."""

    # The subgradient descent.
    first_bill_share: float = 0.5
    """The first multiplier of a requester with a cap. It is halfway, because either the cap or the gain may bind."""
    steps_per_descent: int = 12
    """The steps between two true bounds. More steps go further, but overlook suppliers outside the core for longer."""
    overshoot: float = 0.99
    """Steps head for this share of the aim. Steps that head for the aim itself would only creep up on the aim."""
    momentum: float = 0.6
    """The share of the last direction that is kept. More damps the zigzag, and turns more slowly."""
    speed_up: float = 1.15
    """The factor on the pace after a step that lowers the bound. More finds the right pace sooner, and overshoots."""
    slow_down: float = 0.6
    """The factor on the pace after `failures_to_slow_down` steps that do not lower the bound."""
    failures_to_slow_down: int = 3
    """Fewer failures settle the multipliers sooner, and may settle them too early."""
    fastest_pace: float = 1.5
    """The highest pace that one descent hands to the next. More risks a wasted descent."""
    longest_step: float = 0.5
    """The most that one step moves along its direction. Longer steps throw multipliers from 0 to 1 and back."""
    crowded_divisor: float = 3
    """A group's multiplier moves only if the hires could bring it to more than the participants ÷ this number.

    A larger number moves more multipliers, and makes each step slower.
    """

    # The suppliers who are scored closely.
    batch_beyond_hires: int = 8
    """Suppliers are scored in batches of the vacancies plus this many. Larger batches waste more scores."""
    most_batches: int = 12
    """After this many batches, the other suppliers keep their rough scores, which are quick and too high."""
    runners_up: int = 6
    """The core gets the leaders, half as many again, and this many more. A larger core makes each step slower."""
    pairs_worth_threads: int = 200_000
    """Scoring more suppliers × requesters than this uses all threads. For less, threads cost more than they save."""


TUNING = LagrangianTuning()
