"""The tuning constants of the transport bound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TransportTuning:
    """Any values give a true bound. The values trade the tightness of the bound against time."""

    # The search over ranges of prices.
    most_rounds: int = 18
    """How often the highest range is split or bounded again. Each round takes two passes over all requesters."""
    narrowest: float = 0.015
    """A range is not split once its ends differ by less than this share. Narrower ranges fit their rates better."""
    stalled: float = 0.999
    """The search ends once a round on a narrow range leaves more than this share of the bound. More goes on longer."""

    # The largest suppliers, whom few requesters can afford.
    counted_suppliers: int = 32
    """The gains from so many suppliers are counted. Any other might overlap a requester's whole visible set."""
    counted_requesters: int = 16_000
    """The gains of so many requesters with the largest caps are counted. Each costs a search of the graph."""

    # Requesters who are nearly alike are bounded together. Wider bands are quicker, and looser.
    band_ratio: float = 1.02
    """The ratio of the highest to the lowest of the largest bills in a band. A wide range gets wider bands."""
    reach_band_ratio: float = 1.15
    """The same for the largest reach that a requester might afford."""

    # Learning the rates.
    sample_size: int = 2500
    """The requesters on whom the rates are learnt. A larger sample gives steadier rates, and slower passes."""
    wide: float = 0.1
    """A range whose ends differ by more than this share is loose anyway, and gets the smaller sample."""
    wide_sample_size: int = 800
    lower_levels: tuple[float, ...] = (0.75, 0.5, 0.25, 0.0)
    """Before the passes, all rates are multiplied by these factors in turn, while that helps. Each try costs a pass."""
    higher_levels: tuple[float, ...] = (1.3, 1.7, 2.5)
    """These factors are tried if the first of the lower levels does not help."""
    passes: int = 4
    """The passes over the sample for each range. More passes give better rates."""
    first_pace: float = 0.5
    """The pace of the first pass. A higher pace moves the rates further, and leaves more noise in them.

    At a pace of 1, a toll rises by a supplier's whole worth in a pass that books its class twice over.
    """
    first_pace_per_width: float = 3
    """A wide range starts at this times its width, up to a pace of 1, because its rates have further to go."""
    last_pace: float = 0.06
    """The pace of the last pass. A lower pace leaves less noise in the rates, and corrects them less."""
    longest_step: float = 0.25
    """One requester raises a toll by at most this share of its gain, so that a large weight cannot upset the rate."""


TUNING = TransportTuning()
