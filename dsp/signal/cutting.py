"""How a kernel takes one lead's stretch out of a history."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import inner_kernel


@inner_kernel
def cut_out(rows: FloatArray, column: int, known: int, first: int, out: FloatArray) -> None:
    """The samples from `first` on; zero before the start, and from `known` on."""
    count = len(out)
    low, high = min(max(-first, 0), count), max(min(known - first, count), 0)
    for at in range(low):
        out[at] = 0.0
    for at in range(high, count):
        out[np.uint64(at)] = 0.0
    while low < high:  # twice, where the history wraps round
        row = (first + low) & (len(rows) - 1)
        length = min(high - low, len(rows) - row)
        for step in range(np.uint64(length)):
            out[np.uint64(low) + step] = rows[np.uint64(row) + step, column]
        low += length
