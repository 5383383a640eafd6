"""The tuning constants of the transport bound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TransportTuning:
    """Any values give a true bound. The values trade the tightness of the bound against time."""

    # The search over ranges of prices.
    most_rounds: int = 40
    """How often the highest range is split or bounded again. Each round takes up to four passes over all requesters."""
    narrowest: float = 0.004
    """A range is not split once its ends differ by less than this share. The bound can be too high by as much."""
    large_market: int = 20_000
    """With more requesters than this, rounds are costly, so the search ends at the first range that is narrow."""
    narrowest_if_large: float = 0.012
    """This takes the place of `narrowest` in a large market."""
    stalled: float = 0.9995
    """The search ends once a round on a narrow range leaves more than this share of the bound. More goes on longer."""

    # The gains.
    most_steps_to_count: float = 3e9
    """The most work for counting exact gains. Beyond it, a class's largest reach stands in, which is looser."""
    band_ratio: float = 1.005
    """Without exact gains, requesters whose largest bills differ by less are bounded together. More is quicker."""

    # Learning the tolls.
    sample_size: int = 2500
    """The requesters on whom the tolls are learnt. A larger sample gives steadier tolls, and slower passes."""
    passes: int = 4
    """The passes over the sample for each range. More passes give better tolls."""
    first_pace: float = 0.5
    """The pace of the first pass. A higher pace moves the tolls further, and leaves more noise in them.

    At a pace of 1, a toll rises by a supplier's whole worth in a pass that books its class twice over.
    """
    first_pace_per_width: float = 3
    """A wide range starts at this times its width, up to a pace of 1, because its tolls have further to go."""
    last_pace: float = 0.15
    """The pace of the last pass. A lower pace leaves less noise in the tolls, and corrects them less."""
    longest_toll_step: float = 0.25
    """One requester raises a toll by at most this share of its gain, so that a large weight cannot upset the toll."""

    # Each requester's multiplier.
    most_cuts: int = 6
    """The most cutting planes for one multiplier. More planes find a lower bound, and each costs a cutoff."""
    cut_tolerance: float = 1e-3
    """The cutting stops once at most this share of the requester's largest bill could still be saved."""


TUNING = TransportTuning()
