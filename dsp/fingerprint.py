"""A digest of all that a kernel's machine code depends on.

numba's own cache looks at one source file. It misses a change in a kernel or a constant that lies
in another, and an upgrade would then run old code.
"""

from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


@cache
def of_function(function: FunctionType) -> str:
    """Its code and that of its callees, with the value of every constant that they name."""
    reached = [function]
    for each in reached:
        reached += (callee for callee in _described(each)[1] if callee not in reached)
    return digest([_described(each)[0] for each in reached])


def of_type(kind: Any) -> str:
    """numba's name for a tuple leaves out the names of its fields."""
    if hasattr(kind, "types"):
        return f"{kind}{getattr(kind, 'fields', '')}{[of_type(each) for each in kind.types]}"
    return str(kind)


def digest(parts: list[str]) -> str:
    return sha256("\n".join(parts).encode()).hexdigest()[:20]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _of_code(code: CodeType) -> str:
    constants = [_of_code(x) if isinstance(x, CodeType) else repr(x) for x in code.co_consts]
    return f"{code.co_qualname}{code.co_code.hex()}{code.co_names}{constants}"


@cache
def _described(function: FunctionType) -> tuple[str, list[FunctionType]]:
    """A digest of the function alone, and our functions that it names."""
    names, callees = list(_names(function.__code__)), list[FunctionType]()

    def of_value(value: Any) -> str:
        if isinstance(value, ModuleType):
            is_ours = value.__name__.startswith("leadwatch.")
            members = (vars(value).get(name) for name in names if is_ours)
            return value.__name__ + str([of_value(x) for x in members if type(x) is not ModuleType])
        inner = getattr(value, "__wrapped__", value)  # of a kernel or an intrinsic
        if isinstance(inner, FunctionType) and inner.__module__.startswith("leadwatch."):
            callees.append(inner)
            return inner.__qualname__ + getattr(value, "flavour", "")
        if isinstance(value, np.ndarray):
            return f"{value.dtype}{value.shape}{value.tobytes().hex()}"
        if isinstance(value, tuple):
            return f"{getattr(value, '_fields', '')}{[of_value(each) for each in value]}"
        if callable(value) and hasattr(value, "__qualname__"):  # whose repr may hold an address
            return f"{value.__qualname__}{getattr(value, '_fields', '')}"
        return repr(value)

    values = [of_value(function.__globals__.get(name)) for name in names]
    return digest([_of_code(function.__code__), repr(function.__defaults__), *values]), callees
