"""Prices a market without terms, and proves how far the plan is from the optimum. docs/model.md has the mathematics.

    solve.py             A whole run, from a source and a market to an outcome. Start reading here.
    search.py            The best plan so far, the ceiling over all other plans, and the steps that improve either.
    branch_and_bound.py  The default search for the price, which decides what step to take next.
    scan.py              The paper's search for the price, followed by a bound on what the search has missed.
    ceiling.py           An upper bound on the improvement at every bid.
    optimum.py           The best set of suppliers at one price. program.py hands the hard cases to HiGHS.
    bound.py             The Lagrangian bound at one price. descent.py looks for its multipliers.
    hires_and_sales.py   The members of the finished plan, with exact or sampled contributions.
    curves.py            Revenue against price and against budget, for a report.
    tuning.py            The constants that trade one kind of work against another.

Throughout, a *floor* is the least improvement that would beat the best plan so far.
"""
