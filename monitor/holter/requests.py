"""Checks what a caller asks of a study, and turns times into the numbers of beats."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import IntArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.beats import BEAT_CLASSES, UNMATCHED
from leadwatch.monitor.holter.view import View

REACH_S = 0.15  # a time names the nearest beat within this
LONGEST_TEXT = 20_000


def a_class(beat_class: Any) -> str:
    if not isinstance(beat_class, str) or beat_class not in BEAT_CLASSES:
        raise LeadwatchError(
            f"beat_class {beat_class!r:.40} is no class of beat. "
            f"Use one of {', '.join(BEAT_CLASSES)}."
        )
    return str(beat_class)


def a_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise LeadwatchError(f"{name} is {value!r:.40}. Give a number of seconds.")
    return float(value)


def a_time(view: View, time_s: Any) -> float:
    if not 0 <= (checked_s := a_number("time_s", time_s)) <= view.duration_s:
        raise _outside(view, f"time_s {checked_s:g}")
    return checked_s


def a_span(view: View, start_s: Any, end_s: Any) -> dict[str, float]:
    """The part of it that lies in the recording."""
    start, end = a_number("start_s", start_s), a_number("end_s", end_s)
    stretch = f"The stretch from start_s {start:g} to end_s {end:g}"
    if start >= end:
        raise LeadwatchError(f"{stretch} must end after it starts.")
    if start >= view.duration_s or end <= 0:
        raise _outside(view, stretch)
    return {"start_s": max(start, 0.0), "end_s": min(end, view.duration_s)}


def a_text(name: str, text: Any) -> str:
    if not isinstance(text, str) or len(text) > LONGEST_TEXT:
        raise LeadwatchError(f"{name} is {text!r:.40}. Give up to {LONGEST_TEXT:,} characters.")
    return text.encode("utf-8", "replace").decode()


def rows_of_morphology(view: View, morphology: Any) -> IntArray:
    is_whole = isinstance(morphology, Real) and _is_finite(morphology) and not morphology % 1
    is_named = is_whole and not isinstance(morphology, bool) and UNMATCHED < int(morphology) < 2**31
    rows = np.flatnonzero(view.beats["morphology"] == int(morphology) if is_named else [])
    if not len(rows):
        raise LeadwatchError(
            f"No beat has the morphology {morphology!s:.40}. Use a number from the beats' column "
            "of that name."
        )
    return rows


def rows_at(view: View, times_s: Any) -> IntArray:
    """The rows of the beats that the times name, each once."""
    try:
        is_several = isinstance(times_s, Iterable) and not isinstance(times_s, np.ndarray | str)
        wanted_s = np.asarray(list(times_s) if is_several else times_s, float).ravel()
    except (TypeError, ValueError, OverflowError):
        raise LeadwatchError(f"times_s is {times_s!r:.40}. Give numbers of seconds.") from None
    rows, distances_s = nearest(view, wanted_s)
    if len(missed_s := wanted_s[~(distances_s <= REACH_S + 1e-9)]):
        raise LeadwatchError(
            f"There is no beat within {1000 * REACH_S:g} ms of {missed_s[0]:.10g} s. "
            "Give the time_s of a beat, or for several their times_s."
        )
    return np.unique(rows)


def nearest(view: View, wanted_s: Any) -> tuple[IntArray, Any]:
    """For each time, the row of the nearest beat and how far away that is."""
    times_s = view.beats["time_s"]
    if not len(times_s):
        return np.zeros(np.shape(wanted_s), int), np.full(np.shape(wanted_s), np.inf)
    rows = np.searchsorted((times_s[:-1] + times_s[1:]) / 2, wanted_s)
    return rows, np.abs(times_s[rows] - wanted_s)


def _outside(view: View, what: str) -> LeadwatchError:
    return LeadwatchError(
        f"{what} is outside the recording. Give seconds from 0 to {view.duration_s:g}."
    )


def _is_finite(number: Any) -> bool:
    return bool(abs(number) < 1e300)  # math.isfinite raises for a huge int
