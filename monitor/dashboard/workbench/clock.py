"""Times as the workbench words and reads them: by the clock wherever the start is known."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from leadwatch.dsp.errors import LeadwatchError

DAY_S = 86_400
_TYPED = re.compile(r"(?:day *(\d{1,3}) +)?(\+)?(\d{1,9})(?::(\d\d))?(?::(\d\d))?([.,]\d{1,6})?")
_TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S)


@dataclass(frozen=True)
class Clock:
    start: datetime | None
    duration_s: float

    def __call__(self, time_s: float, *, decimals: int = 0, seconds: bool = True) -> str:
        steps = math.floor((max(time_s, 0) + self.offset_s) * 10**decimals + 1e-6)
        whole_s, fraction = divmod(steps, 10**decimals)
        hours, minutes = divmod(whole_s // 60, 60)
        tail = f":{whole_s % 60:02}" + (f".{fraction:0{decimals}}" if decimals else "")
        if self.start is None:
            return f"{hours}:{minutes:02}{tail}" if self.duration_s >= 3600 else f"{minutes}{tail}"
        has_days = self.duration_s > DAY_S
        day = f"{self.start + timedelta(hours // 24):%a} " if has_days else ""
        return f"{day}{hours % 24:02}:{minutes:02}{tail if seconds else ''}"

    @property
    def offset_s(self) -> float:
        """From the midnight before the start."""
        start = self.start
        if start is None:
            return 0.0
        return 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6

    @property
    def question(self) -> str:
        if self.start is None:
            return "Time from the start, as seconds, m:ss or h:mm:ss:"
        return "Clock time, as 14:05, 14:05:30 or day 2 14:05; or +1:30 from the start:"

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round times, each with its words."""
        least_s = self.duration_s / max(most, 1)
        step_s = next((s for s in _TICKS_S if s >= least_s), math.ceil(least_s / DAY_S) * DAY_S)
        first_s = -self.offset_s % step_s
        times_s = (first_s + step_s * n for n in range(int(self.duration_s // step_s) + 1))
        return [(t, self(t, seconds=step_s < 60)) for t in times_s if t <= self.duration_s]

    def reword(self, words: str) -> str:
        """A correction's words, with its seconds as the screen gives times."""
        return re.sub(r"(\d+\.\d+) s\b", lambda time: self(float(time[1]), decimals=1), words)

    def parse(self, text: str) -> float:
        """Seconds from the first sample. Raises LeadwatchError for what is no time in it."""
        if (typed := _TYPED.fullmatch(text.strip().lower())) is None:
            raise LeadwatchError(f"{text!r:.40} is not a time. {self.question[:-1]}.")
        day, plus, *cells, fraction = typed.groups()
        numbers = [int(cell) for cell in cells if cell]
        is_clock = self.start is not None and not plus and len(numbers) > 1
        if is_clock and len(numbers) == 2:
            numbers.append(0)
        time_s = sum(number * 60.0**place for place, number in enumerate(reversed(numbers)))
        time_s += float((fraction or "0").replace(",", "."))
        if is_clock:
            time_s -= self.offset_s
            time_s = max(time_s, 0) if -60 < time_s < 0 else time_s  # the minute of the start
            time_s = time_s + DAY_S * (int(day) - 1) if day else time_s % DAY_S
        if not 0 <= time_s <= self.duration_s:
            raise LeadwatchError(
                f"{text.strip()} is outside the recording, which runs from {self(0)} to "
                f"{self(self.duration_s)}."
            )
        return time_s


def length(seconds: float) -> str:
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest_s} s" if rest_s else f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60} min" if minutes % 60 else f"{minutes // 60} h"
