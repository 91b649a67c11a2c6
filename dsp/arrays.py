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


def record_type(**fields: Any) -> np.dtype[np.void]:
    """From each field's type, or its type and shape."""
    return np.dtype(list(fields.items()), align=True)
