"""Compiles the parts of the detector's one kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inner(function: _Function) -> _Function:
    """Like `kernel`, but with no entry from Python to compile. It is cached with its caller."""
    compile_ = numba.njit(
        error_model="numpy",
        fastmath={"contract", "reassoc", "arcp", "nsz"},
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )
    return cast(_Function, compile_(function))
