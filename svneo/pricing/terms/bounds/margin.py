"""Keeps a bound true although it is added up in floats."""

_MARGIN = 1e-9
"""This share is far more than the relative error of the sums."""


def with_margin(bound: float) -> float:
    return bound * (1 + _MARGIN)
