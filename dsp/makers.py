"""Makes the frozen results of every beat sooner."""

from collections.abc import Callable
from dataclasses import fields, make_dataclass
from typing import Any, ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Frozen = TypeVar("_Frozen")


def maker_of(frozen: Callable[_Arguments, _Frozen]) -> Callable[_Arguments, _Frozen]:
    """For a frozen dataclass with slots, given every field.

    Its own constructor calls `object.__setattr__` for each. This fills a twin that is not frozen,
    and then changes the twin's class: the same object in a third of the time.
    """

    def freeze(twin: Any) -> None:
        twin.__class__ = frozen

    names = [each.name for each in fields(cast(Any, frozen))]
    twin = make_dataclass("Twin", names, namespace={"__post_init__": freeze}, slots=True)
    return cast(Callable[_Arguments, _Frozen], twin)
