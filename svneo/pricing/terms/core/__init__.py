"""What the planners under terms and their bounds share.

    term_arrays.py    The terms as arrays, and the questions about prices that every planner asks.
    range_search.py   The one search over ranges of prices. price_range.py describes a range.
    finished_plan.py  The one form in which a planner hands over its plan.
    shares.py         The Shapley values of such a plan. team_game.py prepares a team's plan for sampling.
    outcome.py        The one way from such a plan to an `Outcome`.
    gain_table.py     What some suppliers bring some requesters. team_gains.py counts the follows of one team.
    viewer_lists.py   All reaches and visible sets together, for the work that compares any pair of members.

The other modules help to choose what deserves a closer look, and to ration the work.
"""
