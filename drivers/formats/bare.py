"""A file of interleaved samples and nothing else, which another file describes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from leadwatch.drivers.formats.binary import read_bytes


@dataclass(frozen=True)
class BareColumn:
    """One channel, read as it is sliced."""

    path: Path
    dtype: np.dtype[Any]
    width: int
    column: int
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, rows: slice) -> Any:
        first, stop, _ = rows.indices(self.length)
        row_bytes = self.width * self.dtype.itemsize
        raw = read_bytes(self.path, first * row_bytes, max(stop - first, 0) * row_bytes)
        values = np.frombuffer(raw, self.dtype, len(raw) // row_bytes * self.width)
        return values[self.column :: self.width]


def bare_columns(path: Path, dtype: str, width: int) -> list[BareColumn]:
    length = path.stat().st_size // (width * np.dtype(dtype).itemsize)
    return [BareColumn(path, np.dtype(dtype), width, column, length) for column in range(width)]
