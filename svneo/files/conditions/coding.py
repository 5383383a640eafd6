"""A column of few values, such as a status, as a small code for each row. Conditions then read each value once."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from svneo.files.conditions.cells import Cells
from svneo.files.tables.columns import Column, as_texts, text_array, text_buffers
from svneo.model.arrays import Counts, Indices, Mask
from svneo.runtime.compilation import kernel

_FEW = 24


@dataclass(frozen=True, eq=False)
class Coded:
    cells: Cells
    codes: NDArray[np.uint8] | None = None
    """For each row, its place in `cells`. None where there are many values, and each row is a cell of its own."""
    times: Counts | None = None

    @classmethod
    def of(cls, column: Column) -> "Coded":
        texts = as_texts(column)
        offsets, data = text_buffers(texts)
        codes, firsts, times = _encode(offsets, data)
        if not len(firsts):
            return cls(Cells(texts))
        values = tuple(data[offsets[row] : offsets[row + 1]].tobytes().decode() for row in firsts)
        return cls(_shared_cells(values), codes, times)

    def spread(self, mask: Mask) -> Mask:
        """From a mask of the cells to one of the rows."""
        return mask if self.codes is None else _spread(mask, self.codes)

    def count(self, mask: Mask) -> int:
        return int(np.count_nonzero(mask) if self.times is None else self.times[mask].sum())


@lru_cache(maxsize=256)
def _shared_cells(values: tuple[str, ...]) -> Cells:
    """Chunk after chunk of a file has the same values."""
    return Cells(text_array(values))


@kernel
def _encode(offsets: Indices, data: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], Counts, Counts]:
    """Each row's code, and each code's first row and count. There are no codes if the values are more than a few."""
    codes, firsts, times = np.empty(len(offsets) - 1, np.uint8), np.empty(_FEW, np.int64), np.zeros(_FEW, np.int64)
    known = 0
    for row in range(len(codes)):
        start, size = np.uint64(offsets[row]), offsets[row + 1] - offsets[row]
        code = 0
        while code < known:
            other = offsets[firsts[code]]
            if offsets[firsts[code] + 1] - other == size:
                difference = 0
                for at in range(np.uint64(size)):
                    difference |= data[start + at] ^ data[np.uint64(other) + at]
                if not difference:
                    break
            code += 1
        if code == _FEW:
            return codes, firsts[:0], times
        if code == known:
            firsts[code], known = row, known + 1
        codes[row] = code
        times[code] += 1
    return codes, firsts[:known], times[:known]


@kernel
def _spread(mask: Mask, codes: NDArray[np.uint8]) -> Mask:
    """NumPy would first widen the codes to eight bytes each."""
    rows = np.empty(len(codes), np.bool_)
    for row, code in enumerate(codes):
        rows[row] = mask[code]
    return rows
