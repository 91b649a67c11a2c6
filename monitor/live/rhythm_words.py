"""The rhythm in words, and the reasons for measurements that are withheld."""

from collections.abc import Iterable, Mapping

from leadwatch.dsp.results import Event, Measurements, Rate, Rhythm
from leadwatch.monitor.live.alarm_kinds import KINDS, LIFE_THREATENING, PATTERNS, title_of
from leadwatch.monitor.live.alarm_manager import LINGER_S

RHYTHMS: dict[Rhythm, str] = {
    "sinus": "Sinus rhythm",
    "atrial_fibrillation": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "paced": "Paced rhythm",
    "other": "Other rhythm",
    "unreadable": "Rhythm unreadable",
}
# The events that are named whether or not they sound, the most important first.
NAMED = (*(kind for kind, each in KINDS.items() if each.once_sustained), *PATTERNS)
_RUNS = ("ventricular_run", "supraventricular_tachycardia")


class RhythmWords:
    """Follows the pipeline's events, so that what is said never contradicts an alarm."""

    def __init__(self) -> None:
        self._open: set[str] = set()
        self._until_s: dict[str, float] = {}  # a run of three is over before it can be read
        self._now_s = 0.0

    def follow(self, events: Iterable[Event], now_s: float) -> None:
        self._now_s = now_s
        for event in events:
            if event.end_s is None:
                self._open.add(event.kind)
            else:
                self._open.discard(event.kind)
                self._until_s[event.kind] = event.end_s + LINGER_S

    def patterns(self, rate: Rate | None) -> tuple[str, ...]:
        """None without a rate, since only another beat can end a pattern."""
        if rate is None or rate.bpm is None:
            return ()
        return tuple(
            kind for kind in NAMED if kind in self._open or self._until_s.get(kind, 0) > self._now_s
        )

    def say(self, rate: Rate | None) -> str:
        """Empty while nothing is known."""
        for kind in (*LIFE_THREATENING, "pause"):
            if kind in self._open:
                return title_of(kind)
        if rate is None:
            return ""
        if rate.bpm is None:
            return RHYTHMS["unreadable"]
        patterns = [kind for kind in self.patterns(rate) if kind != "paced"]
        if not patterns:
            return RHYTHMS[rate.rhythm]
        pattern = title_of(patterns[0])
        is_in_run = patterns[0] in _RUNS and patterns[0] in self._open
        if is_in_run or rate.rhythm in ("other", "unreadable"):
            return pattern
        return f"{RHYTHMS[rate.rhythm]}, {pattern.lower()}"


def withheld(measured: Measurements | None, fields: Mapping[str, str]) -> str:
    """Why measurements are missing, as "QT, QTc: paced rhythm". `fields` names each by title."""
    titles: dict[str, list[str]] = {}
    for title, name in fields.items():
        if measured and name in measured.missing:
            titles.setdefault(measured.missing[name], []).append(title)
    return "; ".join(f"{', '.join(alike)}: {reason}" for reason, alike in titles.items())
