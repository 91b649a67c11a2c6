"""The recent past of a signal, addressed by sample number."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray


class History:
    """Keeps at least `span` rows. Kernels read sample n at `rows[n & mask]`."""

    def __init__(self, span: int, columns: int) -> None:
        capacity = 1 << max(span - 1, 1).bit_length()
        self.rows = np.zeros((capacity, columns))
        self.mask = capacity - 1
        self.count = 0

    def append(self, block: FloatArray) -> None:
        at = self.count & self.mask
        fits = min(len(block), len(self.rows) - at)
        self.rows[at : at + fits] = block[:fits]
        if fits < len(block):
            self.rows[: len(block) - fits] = block[fits:]
        self.count += len(block)

    def between(self, start: int, stop: int) -> FloatArray:
        """A copy of samples `start` up to `stop`, which must still be held."""
        return self.view(start, stop).copy()

    def view(self, start: int, stop: int) -> FloatArray:
        """The same, to be read before the next `append`, and not written to."""
        if not max(0, self.count - len(self.rows)) <= start <= stop <= self.count:
            raise IndexError(f"samples {start} to {stop} are not held; the newest is {self.count}")
        at, length = start & self.mask, stop - start
        if at + length <= len(self.rows):
            return self.rows[at : at + length]
        return np.concatenate([self.rows[at:], self.rows[: at + length - len(self.rows)]])
