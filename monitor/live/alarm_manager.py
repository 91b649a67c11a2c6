"""Decides which alarms are shown and which sound, and remembers the past ones."""

import itertools
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from threading import RLock

from leadwatch.monitor.live.alarm_kinds import KINDS, URGENCY
from leadwatch.monitor.live.snapshot import Alarm, Alarms, Priority, Trace

STRIP_S = 12
STRIP_AFTER_S = 4  # a strip is taken again this much later, to show what came next
LINGER_S = 8  # a rhythm alarm that is over stays this long, so that a short one can be read
# Rhythm and technical alarms are remembered apart, so that a loose lead cannot evict an asystole.
MOST_REMEMBERED, FEWEST_REMEMBERED = 50, 5
MOST_STRIP_BYTES = 8 * 2**20

_PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")


class AlarmManager:
    """At most one alarm of each kind is shown. Any thread may call any method."""

    def __init__(
        self,
        silence_s: float,
        take_strip: Callable[[], Trace | None],
        announce: Callable[[Alarm], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`announce` is told of each alarm as it begins, and again as it ends."""
        self._silence_s = silence_s
        self._take_strip = take_strip
        self._announce = announce
        self._clock = clock
        self.followers: list[Callable[[Alarm], None]] = []  # told of every change; must not wait
        self._numbers = itertools.count(1)
        self._alarms: dict[int, Alarm] = {}  # the history, the oldest first
        self._shown: dict[str, int] = {}  # by kind
        self._lingering: dict[str, float] = {}  # by kind, until when
        self._strips_due_s: dict[int, float] = {}
        self._silenced: frozenset[str] = frozenset()
        self._silence_ends = 0.0
        self._state: Alarms | None = None
        self._lock = RLock()

    def set(self, kind: str, detail: str | None, time_s: float) -> None:
        """A condition holds, with a detail that may be empty; or, with None, it has ended."""
        if detail is None and kind not in self._shown:  # as at nearly every call
            return
        with self._lock:
            alarm = self._alarms[self._shown[kind]] if kind in self._shown else None
            if alarm is None or alarm.end_s is not None:
                if detail is not None:
                    self._begin(kind, detail, time_s)
            elif detail is None:
                self._end(alarm, time_s)
            elif detail != alarm.detail:
                self._keep(replace(alarm, detail=detail))

    def advance(self, time_s: float) -> None:
        """The signal has reached `time_s`."""
        with self._lock:
            for number in [n for n, due_s in self._strips_due_s.items() if due_s <= time_s]:
                del self._strips_due_s[number]
                if number in self._alarms:
                    self._keep(replace(self._alarms[number], strip=self._take_strip()))

    def keep_strips(self) -> None:
        """The signal is about to jump, so what follows does not belong to past alarms."""
        with self._lock:
            self._strips_due_s.clear()

    def acknowledge(self, number: int | None = None) -> None:
        """Stop the sound of one alarm, or of all. Each is still shown for as long as it lasts."""
        with self._lock:
            for kind, shown in list(self._shown.items()):
                alarm = self._alarms[shown]
                if number in (None, shown) and not alarm.acknowledged:
                    self._keep(replace(alarm, acknowledged=True, acknowledged_at=datetime.now()))
                    if alarm.end_s is not None:
                        self._take_down(kind)

    def silence(self) -> None:
        """Quieten the kinds now shown, for a time. Any other kind still sounds."""
        with self._lock:
            self._silenced = frozenset(self._shown)
            self._silence_ends = self._clock() + self._silence_s
            self._state = None

    def end_silence(self) -> None:
        with self._lock:
            self._silenced = frozenset()
            self._state = None

    def state(self) -> Alarms:
        with self._lock:
            now = self._clock()
            for kind in [kind for kind, until in self._lingering.items() if until <= now]:
                self._take_down(kind)
            if self._silenced and now >= self._silence_ends:
                self.end_silence()
            if self._state is None:
                self._state = self._build()
            if self._silenced:
                return replace(self._state, silence_left_s=self._silence_ends - now)
            return self._state

    def _begin(self, kind: str, detail: str, time_s: float) -> None:
        nature, strip = KINDS[kind], self._take_strip()
        alarm = Alarm(
            number=next(self._numbers),
            kind=kind,
            title=nature.title,
            detail=detail,
            priority=nature.priority,
            technical=nature.technical,
            start_s=time_s,
            raised_at=datetime.now(),
            strip=strip,
        )
        self._keep(alarm)
        self._shown[kind] = alarm.number
        self._lingering.pop(kind, None)
        if strip is not None:
            self._strips_due_s[alarm.number] = strip.end_s + STRIP_AFTER_S
        self._forget_oldest(nature.technical)
        self._announce(alarm)

    def _end(self, alarm: Alarm, time_s: float) -> None:
        alarm = replace(alarm, end_s=max(time_s, alarm.start_s), ended_at=datetime.now())
        self._keep(alarm)
        latches = KINDS[alarm.kind].latches
        if alarm.acknowledged or (alarm.technical and not latches):
            self._take_down(alarm.kind)
        elif not latches:
            self._lingering[alarm.kind] = self._clock() + LINGER_S
        self._announce(alarm)

    def _keep(self, alarm: Alarm) -> None:
        self._alarms[alarm.number] = alarm
        self._state = None
        for follower in self.followers:
            follower(alarm)

    def _take_down(self, kind: str) -> None:
        del self._shown[kind]
        self._lingering.pop(kind, None)
        self._state = None

    def _forget_oldest(self, technical: bool) -> None:
        alike = [alarm for alarm in reversed(self._alarms.values()) if alarm.technical == technical]
        size = 0
        for count, alarm in enumerate(alike, 1):
            size += alarm.strip.samples.nbytes if alarm.strip else 0
            full = count > MOST_REMEMBERED or (
                count > FEWEST_REMEMBERED and size > MOST_STRIP_BYTES
            )
            if full and alarm.number not in self._shown.values():
                del self._alarms[alarm.number]
                self._strips_due_s.pop(alarm.number, None)

    def _build(self) -> Alarms:
        shown = sorted(
            (self._alarms[number] for number in self._shown.values()),
            key=lambda a: (_PRIORITIES.index(a.priority), a.end_s is not None, URGENCY[a.kind]),
        )
        unanswered = (a for a in shown if not a.acknowledged and a.kind not in self._silenced)
        audible = (alarm for alarm in unanswered if KINDS[alarm.kind].sounds)
        return Alarms(
            rhythm=tuple(alarm for alarm in shown if not alarm.technical),
            technical=tuple(alarm for alarm in shown if alarm.technical),
            history=tuple(reversed(self._alarms.values())),
            sounding=next((alarm.priority for alarm in audible), None),
        )
