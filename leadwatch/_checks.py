"""Turns the arguments of public calls into what the rest expects, or says which one is wrong."""

import math
import os
import reprlib
import sys
from collections.abc import Iterable, Mapping, Set
from numbers import Real
from pathlib import Path
from typing import Any, get_args

import numpy as np

from leadwatch.drivers.stream import Overrides, StatedUnit
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import standard_name
from leadwatch.dsp.limits import MAX_FS_HZ, MAX_LEADS, MIN_FS_HZ
from leadwatch.dsp.options import Options


def wrong(argument: str, value: object, remedy: str) -> LeadwatchError:
    return LeadwatchError(f"{argument} is {reprlib.repr(value)}. {remedy}")


def as_number(argument: str, value: Any, what: str) -> float:
    value = value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and abs(value) < 1e300):
        raise wrong(argument, value, f"Give {what}, as a finite number.")
    return float(value)


def as_whole_number(argument: str, value: object) -> int:
    if (number := as_number(argument, value, "it")) % 1 or number < 0:
        raise wrong(argument, value, "Give a whole number from 0 up.")
    return int(number)


def as_rate_hz(fs_hz: object) -> float:
    rate_hz = as_number("fs_hz", fs_hz, "the sampling rate in Hz")
    if not MIN_FS_HZ <= rate_hz <= MAX_FS_HZ:
        raise LeadwatchError(
            f"fs_hz gives a sampling rate of {rate_hz:g} Hz, but Leadwatch works from {MIN_FS_HZ} "
            f"to {MAX_FS_HZ} Hz. Give the true rate, or resample."
        )
    return rate_hz


def as_flag(argument: str, value: object) -> bool:
    if not (isinstance(value, int | np.bool_) and value in (0, 1)):
        raise wrong(argument, value, "Give True or False.")
    return bool(value)


def as_choice(argument: str, value: object, choices: tuple[str, ...]) -> Any:
    if not (isinstance(value, str) and value in choices):
        raise wrong(argument, value, f"Use one of {', '.join(map(repr, choices))}.")
    return value


def as_path(argument: str, value: object) -> Path:
    text = os.fsdecode(value) if isinstance(value, str | bytes | os.PathLike) else ""
    if not text or "\0" in text:
        raise wrong(argument, value, "Give a path, as a str or a pathlib.Path.")
    return Path(text)


def as_options(options: object) -> Options:
    if not isinstance(options, Options | None):
        raise wrong("options", options, "Give a leadwatch.Options.")
    return options or Options()


def as_lead_names(leads: object) -> tuple[str, ...]:
    """The twelve standard leads get their usual spelling. Columns may be named by numbers."""
    given = (leads,) if isinstance(leads, str) else leads
    is_ordered = isinstance(given, Iterable) and not isinstance(given, Set | Mapping | bytes)
    if not is_ordered or getattr(given, "ndim", 1) != 1:
        raise wrong("leads", leads, 'Give the names in order, such as ["I", "II"].')
    assert isinstance(given, Iterable)
    names = [name for name, _ in zip(given, range(MAX_LEADS + 1), strict=False)]
    if not 1 <= len(names) <= MAX_LEADS:
        count = f"over {MAX_LEADS}" if names else "0"
        raise wrong("leads", leads, f"That is {count} leads. Name 1 to {MAX_LEADS}.")
    if not all(isinstance(name, str | int | np.integer) and str(name).strip() for name in names):
        raise wrong("leads", leads, 'Give each lead a name, such as "II".')
    spelt = tuple(standard_name(str(name)) for name in names)
    if len(set(spelt)) < len(spelt):
        raise LeadwatchError(f"The leads {', '.join(spelt)} repeat a name. Give each its own.")
    return spelt


def as_overrides(fs_hz: object, unit: object, leads: object) -> Overrides:
    if isinstance(unit, str):  # as MNE and wfdb may spell it
        unit = unit.replace("µ", "u").replace("μ", "u")
        unit = next((each for each in get_args(StatedUnit) if each.lower() == unit.lower()), unit)
    return Overrides(
        fs_hz=None if fs_hz is None else as_rate_hz(fs_hz),
        unit=None if unit is None else as_choice("unit", unit, get_args(StatedUnit)),
        leads=None if leads is None else as_lead_names(leads),
    )


def is_pandas(value: object, kind: str) -> bool:
    """Without importing pandas: if it is not loaded, nothing is of its kinds."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def as_samples(argument: str, value: Any) -> FloatArray:
    """One or two dimensions of floats, with NaN for a masked sample, None and `pd.NA`."""
    remedy = "Give an array of real numbers: one row a sample, one column a lead."
    if isinstance(value, list | tuple) and value and np.ma.isMaskedArray(value[0]):
        value = np.ma.array(value) if len({np.shape(row) for row in value}) == 1 else value
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise LeadwatchError(f"{argument} has rows of different lengths. {remedy}") from None
    if array.ndim == 0:
        raise wrong(argument, value, remedy)
    if array.ndim > 2:
        raise LeadwatchError(f"{argument} has the shape {array.shape}. {remedy}")
    if np.ma.isMaskedArray(value) and array.dtype.kind in "fiuO":
        array = np.where(np.ma.getmaskarray(value), math.nan, array)
    if array.dtype.kind == "O":
        array = _from_objects(argument, array, remedy)
    if array.dtype.kind not in "fiu":
        kind = "text" if array.dtype.kind in "US" else f"values of the type {array.dtype}"
        raise LeadwatchError(f"{argument} holds {kind}. {remedy}")
    return array.astype(float, copy=False)


def _from_objects(argument: str, array: Any, remedy: str) -> FloatArray:
    import pandas as pd

    array = np.where(pd.isna(array), math.nan, array)
    for kind in set(map(type, array.flat)):
        if issubclass(kind, bool) or not (issubclass(kind, Real) or kind.__name__ == "Decimal"):
            raise LeadwatchError(f"{argument} holds values of the type {kind.__name__}. {remedy}")
    try:
        return np.asarray(array, float)
    except OverflowError:
        raise LeadwatchError(f"{argument} holds a number that is too large. {remedy}") from None


def as_table(argument: str, samples: object, leads: object) -> tuple[FloatArray, tuple[str, ...]]:
    """The samples with one column a lead, and the leads' names."""
    table = as_samples(argument, samples)
    table = table[:, None] if table.ndim == 1 else table
    count = table.shape[1]
    if not 1 <= count <= MAX_LEADS:
        raise LeadwatchError(
            f"{argument} has the shape {table.shape}. Give one row a sample and one column a lead, "
            f"for 1 to {MAX_LEADS} leads{': transpose it' if count > len(table) else ''}."
        )
    names = as_lead_names(range(1, count + 1) if leads is None else leads)
    if len(names) != count:
        raise LeadwatchError(
            f"{argument} has {count} columns but leads has {len(names)} lead names. Name each."
        )
    return table, names
