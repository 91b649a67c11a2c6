"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Not the whole of fastmath: it assumes that there is no NaN, and NaN marks a missing sample.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    compile_ = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath=_FAST_MATH, no_cfunc_wrapper=True
    )
    return cast(_Function, compile_(function))
