"""Plans that keep caps, follow limits, follower limits and blocks. docs/model.md has the mathematics.

There are three planners, `exact`, `team` and `market`, and none imports another. A run of the first two starts in
`solve`, and a run of the third in `market.solve`. Every run ends with a `FinishedPlan`, which `core` divides among the
suppliers and turns into an `Outcome`. `bounds` proves how much more any other plan could take.
"""
