"""The tuning constants of the search for the optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class OptimumTuning:
    """These values decide how soon the optimum is proven, and how tight a bound is if the search stops earlier.

    No value can make a bound false.
    """

    # The search over prices (branch_and_bound.py, scan.py and search.py).

    sweep_stops: int = 24
    """The first sweep visits up to so many bids. More stops give a better start, and each costs a run of greedy."""
    bounds_after_a_scan: int = 16
    """After the paper's search, up to so many prices get a bound of their own. More bounds lower the ceiling."""
    cheap_searches: int = 16
    """After the paper's search, up to so many requesters are searched again in order to bound the most hopeful bid."""
    shortlist_per_hire: int = 2
    """A shortlist has so many suppliers for each hire, and some spares. A longer list is slower, and misses less."""
    spares_for_a_visit: int = 32
    """The shortlist for a rough plan has so many spares. More spares give better plans, so less is left to prove."""
    spares_for_multipliers: int = 160
    """The shortlist for new multipliers has so many spares. More spares make the multipliers suit the whole pool."""

    # The best set at one price (optimum.py and program.py).

    narrowing_share: float = 0.8
    """A branch whose pool falls below this share is bounded again. A higher share bounds more and splits less."""
    viewers_per_supplier: int = 20
    """A branch with up to so many groups of viewers for each supplier goes to HiGHS.

    With more groups, HiGHS's linear programs are large while the choices are few, and it is much quicker to split the
    branch on a supplier and to bound each half.
    """
    most_solves: int = 6
    """HiGHS solves a branch up to so many times. If the best sets are still too close to call, the branch is split."""

    # The Lagrangian bound (bound.py).

    rounds: int = 6
    """The core of suppliers grows up to so many times. A round can tighten the bound, and scores the whole pool."""
    core_per_hire: int = 2
    """A round adds so many of the best-scoring suppliers for each hire. A larger core needs fewer, slower rounds."""
    core_spares: int = 16
    """A round adds so many further suppliers to the core, which matters most where the budget is small."""
    surely_reached: int = 3
    """A viewer whom so many suppliers of a good selection reach gets the multiplier 0, and is left out of the descent.

    Rival selections reach such a viewer too. A lower number makes the descent quicker, and can loosen the bound.
    """
    overshoot_divisor: int = 8
    """The descent goes on past a sufficient bound, by the distance to the known plan divided by this number.

    Going further costs steps, but saves a round where rounding and the rest of the pool raise the bound again.
    """

    # The subgradient steps (descent.py).

    steps: int = 200
    """A round takes up to so many steps. More steps come closer to the bound of the linear relaxation."""
    momentum: float = 0.5
    """A step keeps this share of the last direction. More momentum damps the zigzag, and is slower to turn."""
    least_heading: float = 0.01
    """A multiplier with a smaller heading than this stays still, which saves updating its suppliers' scores."""
    patience: int = 8
    """The pace is halved after so many steps without a better bound. Less patience settles sooner, and less well."""
    least_pace: float = 0.002
    """The descent stops below this pace. A lower value spends more steps on small improvements."""

    # The curves of a report (curves.py).

    extra_curve_prices: int = 16
    """The curve by price adds so many evenly spaced prices to the sweep's stops. Each costs searches and a bound."""
    most_curve_budgets: int = 60
    """The curve by budget has up to so many evenly spaced budgets. More points only make the stored curve larger."""


TUNING = OptimumTuning()
