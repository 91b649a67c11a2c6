"""The periods into which a recording is cut: by a length, by its marks, or by a table."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from leadwatch.drivers.formats.units import seconds_per
from leadwatch.drivers.recording.conventions import ALARM
from leadwatch.drivers.stream import Mark
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.holter.variability import LEAST_S

MAX_PERIODS = 100_000
_LENGTH = re.compile(r"\s*([-+]?(?:\d+(?:[.,]\d*)?|\.\d+))\s*([a-z]*)\s*", re.IGNORECASE)
_UNITS_S = {"m": 60.0, "h": 3600.0, "hr": 3600.0, "d": 86400.0, "day": 86400.0, "days": 86400.0}


class Period(NamedTuple):
    name: str
    start_s: float
    end_s: float
    recording: str = ""  # the one that it is for; "" for all


# A length in seconds, marks, a table's rows, or None for the whole recording.
Plan = float | Literal["marks"] | tuple[Period, ...] | None


@dataclass(frozen=True)
class NoPeriods:
    reason: str


def parse_plan(text: str, argument: str) -> Plan:
    """From what was typed: a length, `marks`, or a table's path. Errors name `argument`."""
    if text.strip().lower() == "marks":
        return "marks"
    match = _LENGTH.fullmatch(text)
    if match and (unit_s := seconds_per(match[2]) or _UNITS_S.get(match[2].lower())):
        return checked_length_s(float(match[1].replace(",", ".")) * unit_s, argument)
    if not os.path.exists(text):  # noqa: PTH110 (Path raises for a name that is too long)
        raise LeadwatchError(
            f"{argument} is {text[:200]!r}, which is not a length with its unit (30s, 5min, 1h), "
            "the word marks, or a file that exists."
        )
    from leadwatch.monitor.hrv.period_table import read_period_table

    return read_period_table(Path(text))


def checked_length_s(length_s: float, argument: str) -> float:
    if not LEAST_S <= length_s < math.inf:
        raise LeadwatchError(
            f"{argument} asks for periods of {length_s:g} s, and HRV needs {LEAST_S} s or more. "
            "Give a length such as 5min."
        )
    return length_s


def periods_of(
    plan: Plan, names: Sequence[str], duration_s: float, marks: Sequence[Mark]
) -> Sequence[Period] | NoPeriods:
    """`names` are those by which a table may call the recording."""
    if plan is None:
        return [Period("whole", 0.0, duration_s)]
    if plan == "marks":
        return _between(marks, duration_s) or NoPeriods("the recording has no marks")
    if isinstance(plan, tuple):
        own = {"", *(name.casefold() for name in names)}
        rows = [period for period in plan if period.recording.casefold() in own]
        return rows or NoPeriods("the table of periods does not name this recording")
    if duration_s / plan > MAX_PERIODS:
        raise LeadwatchError(
            f"Periods of {plan:g} s would cut {names[0]} into more than {MAX_PERIODS:,}, which is "
            "the limit. Choose longer ones."
        )
    return tiles(duration_s, plan)


def tiles(duration_s: float, length_s: float) -> list[Period]:
    """The last may be shorter. A remnant too short for any measure is no period."""
    count = max(math.floor((duration_s - LEAST_S) / length_s) + 1, 1)
    return [
        Period(str(at + 1), at * length_s, min((at + 1) * length_s, duration_s))
        for at in range(count)
    ]


def _between(marks: Sequence[Mark], duration_s: float) -> list[Period]:
    """A recording also notes its alarms, which are no part of the experiment."""
    own = sorted((m for m in marks if not m.text.startswith(ALARM)), key=lambda m: m.time_s)
    ends_s = [*(mark.time_s for mark in own[1:]), duration_s]
    return [
        Period(mark.text, mark.time_s, max(end_s, mark.time_s))
        for mark, end_s in zip(own, ends_s, strict=False)
    ]
