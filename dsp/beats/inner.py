"""Compiles the parts of the detector's one kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,  # counting references cost as much as the work on a sample
}


def inner(function: _Function) -> _Function:
    """Like `kernel`, but for kernels alone to call. It may not allocate; its caller caches it."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))
