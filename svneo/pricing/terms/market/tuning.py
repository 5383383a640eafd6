"""The constants that trade the market planner's time against the takings of its plan.

The planner reads each field of `TUNING` when it needs the value, so a test or an experiment can patch the field.
Any value gives a plan that keeps every term.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class EnforcingPass(NamedTuple):
    toll_share: float
    """The share of its toll that a follow must be worth. A lower share uses up more of the spare follows."""
    drop_chance: float
    """The chance that an old follower is dropped. A higher chance finds more, and takes longer."""


@dataclass(frozen=True)
class MarketTuning:
    # Samples of the requesters

    small_sample: int = 700
    """The requesters on whom the first prices are tried. More requesters rank the prices better, and take longer."""
    large_sample: int = 4000
    """The requesters on whom the search closes in on the best price, with the same trade."""
    smallest_sample: int = 50
    """A sample shrinks to fit in memory, but not below this size, where it would say too little."""
    sample_excess: float = 1.5
    """A market of up to this many times a sample's size is taken whole, which is slower and has no noise."""
    most_unsampled: int = 12_000
    """A market with more requesters is *large*: it does not keep all visible sets, and its passes are rationed."""

    # The first prices. Each further price costs the passes of one trial, and makes a missed peak less likely.

    spread_prices: int = 9
    """The number of prices that are spread geometrically below the highest bid."""
    price_span: int = 200
    """The highest of those prices over the lowest. A wider span leaves wider gaps."""
    bid_quantiles: tuple[float, ...] = (0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95)
    """The bids at which these shares of the requesters take part are tried too."""
    low_prices: int = 8
    """The number of prices that are tried below the span, where the caps are small."""
    least_price_ratio: Fraction = Fraction(11, 10)
    """A price that is no further than this ratio from the next higher price is skipped, to save its trial."""
    many_more_participants: float = 1.5
    """But the price is not skipped if it has more than this many times the participants."""

    # Closing in on the best price

    search_widths: tuple[float, ...] = (0.25, 0.08, 0.03)
    """How far each round looks around the best price. A further round finds a closer price, for five trials."""
    unsampled_search_widths: tuple[float, ...] = (0.012,)
    """Further rounds, unless the market is large: between very close prices, its sample shows only noise."""
    search_offsets: tuple[float, ...] = (-1, -0.5, 0.5, 1)
    """A round tries the best price times (1 + width) to each of these powers. Each power costs one trial."""
    threshold_width: Fraction = Fraction(1, 20)
    """In the end, the search tries the prices this close to the best at which a major supplier becomes willing."""
    major_share: float = 0.004
    """A supplier is major if it could deliver more than this share of all that is on offer."""
    most_thresholds: int = 3
    """The most such prices. Each costs one trial."""
    trial_noise: float = 0.005
    """Such a price must promise this share more than the best price so far. Less is often an error of the sample."""
    gap_for_second_plan: Fraction = Fraction(3, 200)
    """With a wider gap than this, the planner also plans at the price where the bound is highest."""
    search_steps: float = 3e9
    """No further round begins after so many steps, however rough the price. A step takes a few nanoseconds."""
    trial_passes: int = 5
    """The passes at each price. More passes settle the tolls better, and take longer."""
    fixed_price_passes: int = 8
    """The passes at a fixed price, where the only trial can afford more."""
    narrowing_passes: int = 4
    """The passes over which the suppliers are cut down to the budget. With more passes, each cut is better informed."""
    idle_follow_worth: float = 1e-3
    """In those cuts, a follow that nobody wants is worth this share of a wanted one. More favours sheer capacity."""

    # Matching all the requesters

    lanes: int = 8
    """The lanes of a large market, and so the most cores that its passes use. More lanes divide the supply finer."""
    stiffening: tuple[float, ...] = (1, 1, 1, 1, 1.5, 2, 2, 3, 4, 6, 8, 12)
    """The factor on the tolls' stiffness in each balancing pass. Stiffer tolls overbook less, and explore less."""
    balancing_drop_chances: tuple[float, ...] = (0.4, 1.0)
    """The drop chances that balancing passes take in turn. A high chance explores, and a low chance refines."""
    balancing_steps: float = 7e8
    """A large market stops balancing after so many steps, with rougher tolls, and then enforces briefly."""
    enforcing: tuple[EnforcingPass, ...] = (
        EnforcingPass(toll_share=1.0, drop_chance=0.3),
        EnforcingPass(toll_share=1.0, drop_chance=1.0),
        EnforcingPass(toll_share=0.97, drop_chance=0.4),
        EnforcingPass(toll_share=0.93, drop_chance=0.4),
        EnforcingPass(toll_share=0.85, drop_chance=0.4),
        EnforcingPass(toll_share=0.7, drop_chance=0.4),
        EnforcingPass(toll_share=0.4, drop_chance=0.4),
        EnforcingPass(toll_share=0.0, drop_chance=0.4),
    )
    """The passes that enforce the limits. The slower the tolls fall, the better the spare follows are placed."""
    brief_enforcing: tuple[EnforcingPass, ...] = (
        EnforcingPass(toll_share=0.85, drop_chance=0.4),
        EnforcingPass(toll_share=0.5, drop_chance=0.4),
    )
    """The same passes for a market that has used up `balancing_steps`."""
    last_pass: EnforcingPass = EnforcingPass(toll_share=0.0, drop_chance=0.3)  # noqa: RUF009
    """The pass that always runs. It uses up the spare follows, and counts the credits."""
    passes_reserved_by_balancing: int = 3
    """A balancing pass starts only if so many passes fit in the time limit. Fewer risk an overrun."""
    passes_reserved_by_enforcing: int = 2
    """The same for an enforcing pass."""

    # One requester's turn

    shortlist_length: int = 8
    """The suppliers whose gain is counted for each follow that is chosen. More fill a cap better, and take longer."""
    long_shortlist_length: int = 16
    """The same in a market with few requesters, which can afford more."""
    few_requesters: int = 1000
    """The most requesters that still get the long shortlist."""
    least_guess_factor: float = 0.95
    """A gain is guessed as reach × freshness × a factor of at least this. A low factor tries reaches that overshoot."""
    guess_factor_spread: float = 0.25
    """The factor is up to this much higher, by chance. A wider spread tries more classes, and less likely ones."""
    freshness_inertia: float = 8.0
    """The last pass's freshness weighs as much as so many counted suppliers. More is steadier, and learns slower."""
    least_freshness: float = 0.02
    """The floor of the freshness. A lower floor lets a requester try very large reaches, which are slow to count."""


TUNING = MarketTuning()
