"""Chance for kernels, which must give the same result on every machine and with any number of threads."""

import numpy as np

from svneo.runtime.compilation import kernel


@kernel
def chance(seed: int, turn: int, subject: int) -> float:
    """Hash the three integers to a number from 0 to 1, which looks random and is the same on every machine."""
    mixed = np.uint64(seed * 1_000_003 + turn) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(np.int64(subject))
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return float(mixed >> np.uint64(40)) / 2**24
