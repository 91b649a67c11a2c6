"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Not the whole of fastmath: it assumes that there is no NaN, and NaN marks a missing sample.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
}

# numba compiles a kernel anew for each constant that another passes it, unless wrapped in this.
any_int = cast(Callable[[int], int], np.int64)


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


def inner_kernel(function: _Function) -> _Function:
    """For a kernel that only kernels call: with no entry from Python it compiles sooner."""
    return cast(_Function, numba.njit(**_OPTIONS | {"no_cpython_wrapper": True})(function))
