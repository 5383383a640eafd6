"""Upper bounds on the takings of every plan under terms. docs/model.md derives each of the three.

`lagrangian` suits a team, `branching` tightens it for a very small team, and `transport` suits a whole market and knows
follower limits. `combined` says which of them a run for a team works out.
"""
