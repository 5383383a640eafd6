"""What every pricing method needs.

A `Ladder` (ladder.py) sorts the market by price, and an `Audience` (audience.py) searches the graph. Together they
pose a `Coverage` problem (coverage.py) at any price level. guard.py checks a finished plan, unserved.py says why a
member is not in the plan, and delivery.py counts what the plan's follows bring.
"""
