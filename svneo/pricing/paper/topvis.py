"""TopVis, one of the paper's two baselines for Algorithm 1: hire the most visible suppliers (`--select topvis`)."""

import numpy as np

from svneo.model.arrays import Counts
from svneo.pricing.common.coverage import Coverage, SupplierSelection


def topvis(coverage: Coverage, visibility: Counts) -> SupplierSelection:
    """Hire the willing suppliers whose own visibility is highest. The lower id wins a tie."""
    most_visible_first = np.argsort(-visibility[coverage.pool], kind="stable")
    return coverage.select(coverage.pool[most_visible_first[: coverage.size]])
