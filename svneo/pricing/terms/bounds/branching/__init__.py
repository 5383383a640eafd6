"""A bound for very small budgets, which docs/model.md derives under "Branching on the team". Read `search` first.

The Lagrangian bound lets a cap be filled exactly. A team of four offers each requester only 16 different gains, and
this bound tries them all.
"""
