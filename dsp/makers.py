"""Makes the frozen results of every beat sooner."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Frozen = TypeVar("_Frozen")


def maker_of(frozen: Callable[_Arguments, _Frozen]) -> Callable[_Arguments, _Frozen]:
    """For a frozen dataclass with slots, given every field.

    Its own constructor calls `object.__setattr__` for each. This fills a twin that is not frozen,
    and then changes the twin's class: the same object in a third of the time.
    """
    names = [each.name for each in fields(cast(Any, frozen))]
    filling = "".join(f"self.{name} = {name}; " for name in names)
    members: dict[str, Any] = {"__slots__": tuple(names)}
    source = f"def __init__(self, {', '.join(names)}): {filling}self.__class__ = frozen"
    exec(source, {"frozen": frozen}, members)  # as dataclasses writes its own
    twin = type("Twin", (), members)
    return cast(Callable[_Arguments, _Frozen], twin)
