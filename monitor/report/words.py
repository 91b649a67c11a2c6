"""Numbers and times as the report words them."""

import math
from datetime import datetime, timedelta

from leadwatch.monitor.live.alarm_kinds import title_of

MISSING = "–"
DAY_S = 86_400


def number(value: float | None, decimals: int = 0) -> str:
    return MISSING if value is None else f"{value:z,.{decimals}f}".replace("-", "−")


def with_range(value: float | None, plus_minus: float | None) -> str:
    """The range is rounded up, so that it never looks tighter than it is."""
    if value is None or plus_minus is None:
        return number(value)
    return f"{number(value)} ± {max(1, math.ceil(plus_minus))}"


def share(part: float, whole: float) -> str:
    """Never 0 % for something, nor 100 % for less than all."""
    percent = round(100 * part / whole, 2) if whole else 0
    if (percent < 0.1 and part > 1e-6 and whole) or 99.9 < percent < 100:
        return "< 0.1 %" if percent < 1 else "> 99.9 %"
    return f"{percent:.0f} %" if percent in (0, 100) else f"{percent:.1f} %"


def span(seconds: float) -> str:
    if 0 < seconds < 0.1:
        return "< 0.1 s"
    if round(seconds, 1) < 60:
        return f"{round(seconds, 1):g} s"
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest_s} s" if rest_s else f"{minutes} min"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


class Clock:
    """The time of day where the recording states its start, else the time since the start."""

    def __init__(self, start: datetime | None, duration_s: float) -> None:
        self.duration_s = duration_s
        self.is_time_of_day = start is not None
        since = (start - start.replace(hour=0, minute=0, second=0)) if start else timedelta()
        self.offset_s = since.total_seconds()
        self.spans_days = self.is_time_of_day and self.offset_s + duration_s > DAY_S

    def __call__(self, time_s: float | None) -> str:
        if time_s is None:
            return MISSING
        day = int((self.offset_s + time_s) // DAY_S) + 1
        return (f"day {day}, " if self.spans_days else "") + self.short(time_s, with_seconds=True)

    def short(self, time_s: float, with_seconds: bool) -> str:
        minutes, seconds = divmod(int(self.offset_s + time_s), 60)
        hours, minutes = divmod(minutes, 60)
        text = f"{hours % 24:02}:{minutes:02}" if self.is_time_of_day else f"{hours}:{minutes:02}"
        return f"{text}:{seconds:02}" if with_seconds else text


def listed(*parts: object) -> str:
    """The parts that are there, as one sentence."""
    text = "; ".join(str(part) for part in parts if part)
    return f"{text[:1].upper()}{text[1:]}." if text else ""


def event_title(kind: str) -> str:
    return {"gap": "Samples missing", "excluded": "Excluded as artefact"}.get(kind) or title_of(
        kind
    )
