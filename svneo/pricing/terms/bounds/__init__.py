"""Upper bounds on the takings of every plan under terms. docs/model.md derives each of the four.

`lagrangian` suits a team, and `branching` tightens it for a very small team. `transport` suits a whole market of any
size, and knows follower limits. `overlap` tightens `transport` wherever every pair of members can be surveyed.
`combined` says which of them a run for a team works out. `surplus` and `tangent` serve the last two.
"""
