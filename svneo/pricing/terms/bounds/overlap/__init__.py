"""The overlap bound, which counts a viewer once however many followers bring it. docs/model.md derives it.

Each supplier has its own toll, and each requester has a *discount* on each viewer that its likely followers share. A
discounted viewer counts for the requester whoever follows, and so much less for each follower. Any tolls and discounts
give a true bound. Good ones are found in rounds of three steps:

1. `sharing.py` lists the viewers that the suppliers on each requester's shortlist share.
2. `sweeps.py` looks for the best fractional plan within the shortlists, and so learns tolls and discounts.
3. `survey.py` works out the bound over all pairs of a supplier and a requester, and renews the shortlists.

`relaxation.py` runs a round, and `search.py` chooses the prices to work on.
"""
