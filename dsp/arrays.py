"""Array types. A block of samples has one row a sample and one column a lead."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
Singles = NDArray[np.float32]
ComplexArray = NDArray[np.complex128]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
Records = NDArray[np.void]  # with named fields
Record = Any  # one of them, in a kernel: it has fixed sizes, and is passed as a bare pointer
_CACHE_LINE = 64


def aligned_record(kind: np.dtype[np.void]) -> Records:
    """One of zeros that starts on a cache line, as vector loads like."""
    room = np.zeros(kind.itemsize + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :][: kind.itemsize].view(kind)


def record_type(**fields: Any) -> np.dtype[np.void]:
    """From each field's type, or its type and shape."""
    return np.dtype(list(fields.items()), align=True)
