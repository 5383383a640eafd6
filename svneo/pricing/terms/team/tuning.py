"""The constants that trade the team planner's time against the takings of its plan.

The planner reads each field of `TUNING` when it needs the value, so a test or an experiment can patch the field.
Any value gives a plan that keeps every term. A *patience* is the steps that a `WorkBudget` allows without progress.
"""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class TeamTuning:
    # The first round: a team at each promising price

    survey_time_share: float = 0.5
    """The share of the time limit at which this round ends. A later end leaves less for later rounds and the bound."""
    survey_patience: float = 3e7
    """The patience at each price. More patience finds better teams, at every one of some dozens of prices."""
    survey_tries: int = 1
    """The best newcomers who are tried in place of each member. Each try costs a trial."""
    small_sample: int = 192
    """The requesters in this round. More requesters rank the prices better, and take longer."""
    least_survey_ratio: float = 1.03
    """A price within this ratio of a surveyed price is skipped. A higher ratio saves time, and may miss a peak."""
    shortlist_base: int = 72
    """The suppliers on the shortlist of each price. A longer shortlist fits the caps better, in a larger table."""
    shortlist_per_hire: int = 5
    """The further suppliers on the shortlist for each hire in the budget, with the same trade."""

    # The second round: swaps and nearby prices for the finalists

    finalists: int = 3
    """The most prices that are refined. Each costs a whole round, and guards against the noise of the small sample."""
    least_finalist_share: float = 0.96
    """A finalist takes at least this share of the best estimate. A lower share refines more long shots."""
    least_finalist_ratio: float = 1.1
    """Finalists are further apart than this ratio of prices. Closer finalists tend to end at the same plan."""
    refining_time_share: float = 0.65
    """The share of the time limit at which this round ends. A later end leaves less for the last round."""
    refining_patience: float = 8e8
    """The patience for each finalist. More patience tries more swaps."""
    least_refining_ratio: float = 1.0002
    """The round repeats while it raises the takings by this ratio. A lower ratio spends more time on small gains."""
    large_sample: int = 1536
    """The requesters in this round, if they fit. More requesters rank the teams better, and take longer."""
    most_overlaps: int = 30_000_000
    """The large sample shrinks to keep its gain table under half this many overlaps, which in all take 240 MB."""
    price_window: Fraction = Fraction(6, 5)
    """The ratio by which a finalist's price may move either way. A wider window needs a larger table."""
    refining_price_steps: tuple[float, ...] = (0.08, 0.04, 0.02, 0.01)
    """The shares by which the price moves, in this order. Each finer step costs a few more trials."""
    refining_tries: int = 32
    """The best newcomers who are tried in one round of swaps, shared among the members. Each try costs a trial."""
    most_tries_per_member: int = 8
    """The most of those tries that go to one member, since newcomers further down the ranking seldom win."""

    # Changing a team, in both of those rounds

    least_swap_ratio: float = 1 + 1e-5
    """A swap must raise the takings by this ratio. A lower ratio chases the noise of the estimates."""
    members_per_extra_hire: int = 16
    """A growing team hires one more supplier at once for every so many members. Fewer is faster, and less careful."""
    ranking_sample: int = 512
    """The most requesters on whom the newcomers are ranked. More requesters rank them better, and take longer."""
    stand_in_size_ratios: tuple[float, float] = (0.7, 1.4)
    """Under caps, newcomers within these ratios of a leaver's reach are tried too. A wider range strays further."""

    # The third round: the follows of the best team, for all the requesters

    final_time_share: float = 0.85
    """The share of the time limit at which this round ends. A later end leaves less for the bound."""
    final_patience: float = 1.5e9
    """The patience for each team. More patience tries more prices."""
    final_price_window: Fraction = Fraction(21, 20)
    """The ratio by which the price may still fall. A wider window needs the gains of more requesters."""
    final_price_steps: tuple[float, ...] = (0.02, 0.01, 0.005, 0.002, 0.001)
    """The shares by which the price moves, in this order. Each finer step costs a few more assignments."""
    final_effort: int = 2
    """The factor on `passes` and `extra_tries` when the best price is assigned once more. More gains ever less."""

    # Assigning the follows of one team at one price

    passes: int = 4
    """The passes of a trial that starts from known tolls. More passes settle the tolls better, and take longer."""
    passes_without_tolls: int = 8
    """The passes of a trial that has no tolls to start from, with the same trade."""
    passes_without_leaver: int = 2
    """The passes for a team less one member, which serve only to rank the newcomers, with the same trade."""
    passes_despite_deadline: int = 2
    """The passes of a trial that run even after the deadline. Fewer end sooner, with a rougher estimate."""
    extra_tries: int = 12
    """The offers that a requester's search may try, beyond one try each. More fill the caps better, and take longer."""
    last_pass_effort: int = 8
    """The factor on `extra_tries` in the last pass of a plan, with the same trade."""
    most_stiffening: float = 30
    """The factor to which the stiffness grows before the limits are enforced. More overbooks and explores less."""
    falling_toll_shares: tuple[float, ...] = (0.97, 0.9, 0.7, 0.4)
    """The tolls of the enforcing passes between full tolls and none. A slower fall places spare follows better."""


TUNING = TeamTuning()
