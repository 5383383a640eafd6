"""Remembers, at a few prices, how many of the participating requesters each viewer sees already."""

import numpy as np

from svneo.model.arrays import Indices

MOST_CHECKPOINTS = 48
_FEWEST_CHECKPOINTS = 4
_MOST_BYTES = 256 * 2**20
_BYTES_PER_COUNT = 4


def checkpoint_bytes(viewer_count: int) -> int:
    """Return the memory to keep free for the checkpoints of so many viewers."""
    return min(_MOST_BYTES, _BYTES_PER_COUNT * MOST_CHECKPOINTS * viewer_count)


class Checkpoints:
    """Maps a number of participants to a count for each viewer: how many of those participants the viewer sees.

    The checkpoint for 0 participants is always there. The size of the map is limited, to save memory.
    """

    def __init__(self, viewer_count: int) -> None:
        nobody_seen = np.zeros(viewer_count, np.int32)
        self._seen = {0: nobody_seen}
        fitting = _MOST_BYTES // max(1, nobody_seen.nbytes)
        self._capacity = max(_FEWEST_CHECKPOINTS, min(MOST_CHECKPOINTS, fitting))

    def __contains__(self, participants: int) -> bool:
        return participants in self._seen

    def __getitem__(self, participants: int) -> Indices:
        return self._seen[participants]

    @property
    def participant_counts(self) -> list[int]:
        """The numbers of participants above 0 that have a checkpoint, in ascending order."""
        return sorted(self._seen)[1:]

    def nearest(self, participants: int) -> int:
        """Return the checkpoint from which the fewest requesters must be searched to arrive at `participants`."""
        return min(self._seen, key=lambda checkpoint: abs(checkpoint - participants))

    def add(self, participants: int, seen: Indices) -> None:
        if len(self._seen) > self._capacity:
            del self._seen[self._most_crowded()]
        self._seen[participants] = seen

    def _most_crowded(self) -> int:
        """Return the inner checkpoint whose two neighbours are closest to each other."""
        checkpoints = sorted(self._seen)
        inner = range(1, len(checkpoints) - 1)
        position = min(inner, key=lambda position: checkpoints[position + 1] - checkpoints[position - 1])
        return checkpoints[position]
