"""The one way in which loops are compiled."""

from collections import namedtuple
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from leadwatch.dsp.cache import KernelCache
from leadwatch.dsp.linking import ForLinking

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Not the whole of fastmath: it assumes that there is no NaN, and NaN marks a missing sample.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": _FAST_MATH,
    "no_cfunc_wrapper": True,
}
_FOR_KERNELS: dict[str, Any] = {"no_cpython_wrapper": True, "pipeline_class": ForLinking}


def fields(names: str, first: int = 0) -> Any:
    """The place of each of these names in a flat array, as constants that kernels can use."""
    places = range(first, first + len(names.split()))
    return namedtuple("Fields", names)(*places)


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the GIL."""
    return cast(_Function, _compiled(function, nogil=True))


def brief_kernel(function: _Function) -> _Function:
    """For short work. It may not allocate, and keeps the GIL: either costs more than the work."""
    return cast(_Function, _compiled(function, _nrt=False))


def helper_kernel(function: _Function) -> _Function:
    """Like `kernel`, but for kernels alone to call, which spares compiling a way in from Python."""
    return cast(_Function, _compiled(function, **_FOR_KERNELS))


def inner_kernel(function: _Function) -> _Function:
    """A `helper_kernel` that may not allocate, or return an array."""
    # Counting references to arrays cost as much as the work on a sample.
    return cast(_Function, _compiled(function, **_FOR_KERNELS, _nrt=False))


def _compiled(function: Any, **options: Any) -> Any:
    options |= _OPTIONS
    compiled: Any = numba.njit(**options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled.flavour = str(options | {"fastmath": sorted(_FAST_MATH)})
        compiled._cache = KernelCache(function, compiled.flavour)
        # Else it is compiled anew for each constant that another kernel passes it.
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda kinds, named: template_for(
            tuple(map(numba.types.unliteral, kinds)), named
        )
    return compiled
