"""Chooses a price and the follows to make, bounds the revenue, and divides the new viewers among the suppliers.

Pricing knows nothing of Neo4j, files or the terminal. docs/model.md has the mathematics. Each part below imports
only the parts that are listed before it.

    common/   What every method needs: price levels, reach, the coverage problem and the deadline.
    paper/    The paper's three algorithms and its baselines.
    optimal/  A run without terms, and the proof that its plan is the best.
    terms/    The planners for a market with caps, limits or blocks.
    plan.py   The way in, which chooses the method that suits a market.
"""
