"""The tuning constants of the overlap bound."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class OverlapTuning:
    """Any values give a true bound. The values trade the tightness of the bound against time."""

    # When the search stops. A step takes about a nanosecond.
    close_gap: Fraction = Fraction(1, 200)
    """The search stops once the bound is within this share of the plan."""
    wide_gap_of_team: Fraction = Fraction(1, 50)
    """A team's plan gets this bound only if the other bounds leave a wider gap than this."""
    most_rounds: int = 120
    """The most rounds, over all ranges of prices. This ends the search in a small market."""
    most_steps: float = 1.3e10
    """The most work. This ends the search in a larger market."""
    least_rounds: int = 10
    """A round is not begun unless so many like it fit into the work, as fewer would hardly lower the bound."""
    steps_per_pair: int = 12
    """The work of the survey for each pair of a willing supplier and a participant."""
    steps_per_entry: int = 40
    """The work of a round for each viewer in the reach of each candidate."""
    surveys_per_round: float = 3
    """Under a time limit, the first round is taken to last as long as so many surveys."""

    # How long one range is worked on before it is split.
    worthwhile_fall: float = 0.12
    """A round must close this share of the range's gap to earn another round. More splits the ranges sooner."""
    fall_per_width: float = 3
    """This times the range's width is added to that share, because only a split can lower a wide range much."""
    rounds_at_once: int = 3
    """The most rounds before the other ranges get their turn."""
    narrowest: float = 0.015
    """A range is not split once its ends differ by less than this share. Narrower ranges fit their tolls better."""
    stalled: float = 0.0003
    """The search ends once work on a narrow range moves the bound by less than this share. Less goes on longer."""

    # The shortlists. Longer shortlists need fewer rounds, and make each round slower.
    spare_vacancies: int = 6
    """A round adds this many more suppliers to a requester's shortlist than the requester can take followers."""
    most_vacancies: int = 40
    """But a round adds no more suppliers than this."""
    worst_loss: float = 0.2
    """A supplier whose follow would lose more than this share of its gain joins no shortlist."""
    luck: float = 0.1
    """Chance adds up to this share to a supplier's rank. More spreads the shortlists, and lists worse suppliers."""

    # The sweeps. A stiffer multiplier moves further in each sweep, and lets the fractional follows move less.
    sweeps: int = 14
    """The sweeps in a round. More sweeps settle the multipliers better for shortlists that will soon change."""
    toll_stiffness: float = 0.3
    """A toll rises by this share of the supplier's reach in a sweep that books the supplier twice over."""
    bill_stiffness: float = 0.4
    """A requester's multiplier falls by this much in a sweep that fills the largest bill twice over."""
    slot_stiffness: float = 0.08
    """A slot's toll rises by this share of a usual gain in a sweep that fills the follower limit twice over."""
    discount_stiffness: float = 0.8
    """A discount rises by this much in a sweep in which two followers bring the viewer."""
    hire_stiffness: float = 0.5
    """Under a budget, a supplier is hired this much more in a sweep in which each follow earns its whole reach."""

    # How far a toll may fall in one round. The toll of a supplier who is on few shortlists would otherwise fall to 0,
    # and then draw every requester.
    first_leeway: float = 0.1
    """A toll may fall this share under the best bid that the last survey found."""
    leeway_growth: float = 3
    """A toll that has used up its leeway gets this many times as much in the next round."""
    leeway_by_reach: float = 0.1
    """This share of the supplier's reach is added to the bid for working out the leeway, so that a toll can reach 0."""


TUNING = OverlapTuning()
