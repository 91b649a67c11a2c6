"""ST episodes: lasting shifts of a lead's ST level from the patient's own resting level.

After the European ST-T Database (Taddei et al., Eur Heart J 13, 1992), whose episode is a shift
that reaches 0.1 mV for 30 s and is counted from where it passes half of that. Departures:

- The resting level is a running median, where the database takes the record's first 30 s.
- The shift must stand clear of its own ± range and of the lead's usual scatter.
- The level is the mean of those at J + RR/16 and J + RR/8, where it takes J + 80 ms.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise

from leadwatch.dsp.results import Event, EventKind, Measurements

STRIPS = 3  # in a row, to begin or end an episode: 30 s
_HIGHEST_CORNER_HZ = 0.2  # a high-pass here moves ST by 60 µV after a QRS of 50 µV·s
_RESTING_STRIPS = 180  # half an hour, so that an episode that comes on slowly is not learnt
_EDGE = 0.5  # of the limit: where an episode begins and ends
_REACHED = 0.8  # of the limit: a mean over 30 s blunts the peak of a short episode
_INWARD = 0.5  # what a shift toward zero counts: a healthy heart's raised ST falls as it speeds up
_SCATTERS = 2.5  # interquartile ranges of the resting level that a shift must exceed
_WIDEST_RANGE = 1.5  # of the limit; a vaguer level says nothing either way
_LONGEST_BREAK_S = 60.0  # strips further apart than this, and their usual step, are not in a row
# A change of posture brings most of the shift at once, and moves the QRS by more than the shift.
_ABRUPT, _QRS_OVER_SHIFT, _QRS_SHARE = 0.6, 1.5, 0.15
_NEVER_POSTURE = 3.0  # times the limit: a missed infarct is far worse than a false alarm


def band_bends_st(band_hz: tuple[float, float] | None) -> str | None:
    """Why a source with this pass band can give no ST episode, or None if it can."""
    if band_hz is None or band_hz[0] <= _HIGHEST_CORNER_HZ:
        return None
    return f"the source's {band_hz[0]:g} Hz high-pass bends ST"


@dataclass(slots=True)
class _Reading:
    level_uv: float
    range_uv: float
    measured: Measurements


class _RestingLevel:
    """The median and the interquartile range of the last _RESTING_STRIPS levels."""

    def __init__(self) -> None:
        self._by_age: deque[float] = deque()
        self._by_size: list[float] = []
        self.level_uv: float | None = None  # until STRIPS have been seen

    def add(self, level_uv: float) -> None:
        by_age, by_size = self._by_age, self._by_size
        by_age.append(level_uv)
        insort(by_size, level_uv)
        if len(by_age) > _RESTING_STRIPS:
            del by_size[bisect_left(by_size, by_age.popleft())]
        if len(by_size) >= STRIPS:
            self.level_uv = by_size[len(by_size) // 2]

    @property
    def scatter_uv(self) -> float:
        quarter = len(self._by_size) // 4
        return self._by_size[-1 - quarter] - self._by_size[quarter]


class _Lead:
    """One lead's resting level, and whether its ST is away from it now."""

    def __init__(self, column: int) -> None:
        self._column, self._resting = column, _RestingLevel()
        self._before: _Reading | None = None  # the last before `_away`
        self._away: deque[_Reading] = deque(maxlen=STRIPS)  # the latest, all to one side
        self._back: list[_Reading] = []  # in an episode: those in a row that are back at rest
        self.sign = 0  # of the episode that is open
        self.shift_uv = 0.0
        self.start_s = self.end_s = 0.0  # while an episode is open, the end of its last sign

    def add(self, reading: _Reading, limit_uv: float, longest_break_s: float) -> None:
        if (resting_uv := self._resting.level_uv) is None:
            self._rest(reading)
            return
        self.shift_uv = reading.level_uv - resting_uv
        if self.sign:
            self._follow(reading, limit_uv)
        if self.sign:
            # A lasting shift is never learnt as rest, unless monitoring began in the episode.
            is_settling = abs(reading.level_uv) < abs(resting_uv) - _EDGE * limit_uv
        elif abs(self.shift_uv) < _EDGE * limit_uv:
            self._rest(reading)
            return
        else:
            is_settling = True
            self._suspect(reading, resting_uv, limit_uv, longest_break_s)
        if is_settling:
            self._resting.add(reading.level_uv)

    def expire(self, before_s: float) -> None:
        """End an episode of which nothing has been seen since `before_s`."""
        if self.end_s < before_s:
            self.sign = 0
            self._back.clear()

    def _rest(self, reading: _Reading) -> None:
        self._resting.add(reading.level_uv)
        self._away.clear()
        self._before = reading

    def _suspect(
        self, reading: _Reading, resting_uv: float, limit_uv: float, longest_break_s: float
    ) -> None:
        away = self._away
        if away and (
            (away[-1].level_uv - resting_uv) * self.shift_uv < 0
            or reading.measured.start_s - away[-1].measured.end_s > longest_break_s
        ):
            away.clear()
        if not away:
            self.start_s = reading.measured.start_s
        elif len(away) == STRIPS:
            self._before = away[0]
        away.append(reading)
        if len(away) < STRIPS:
            return
        shift_uv = sum(each.level_uv for each in away) / STRIPS - resting_uv
        # The strips' errors are taken to be the same one, as when a border is misplaced in all.
        range_uv = sum(each.range_uv for each in away) / STRIPS
        doubt_uv = math.hypot(range_uv, _SCATTERS * self._resting.scatter_uv)
        inward_uv = min(abs(shift_uv), abs(resting_uv)) if shift_uv * resting_uv < 0 else 0.0
        is_large = abs(shift_uv) - (1 - _INWARD) * inward_uv >= _REACHED * limit_uv
        if not is_large or abs(shift_uv) < min(doubt_uv, range_uv + limit_uv):
            return
        if abs(shift_uv) < _NEVER_POSTURE * limit_uv and self._is_posture(shift_uv):
            self._resting = _RestingLevel()
            for each in list(away):
                self._rest(each)
        else:
            self.sign, self.shift_uv = (1 if shift_uv > 0 else -1), shift_uv
            self.end_s = reading.measured.end_s
            away.clear()

    def _is_posture(self, shift_uv: float) -> bool:
        readings = [self._before, *self._away] if self._before else list(self._away)
        steps_uv = [(b.level_uv - a.level_uv) / shift_uv for a, b in pairwise(readings)]
        if max(steps_uv) < _ABRUPT:
            return False
        (r_was, s_was), (r_now, s_now) = map(self._qrs_peaks_uv, (readings[0], readings[-1]))
        change_uv = max(abs(r_now - r_was), abs(s_now - s_was))
        return change_uv > max(_QRS_OVER_SHIFT * abs(shift_uv), _QRS_SHARE * (r_was - s_was))

    def _qrs_peaks_uv(self, reading: _Reading) -> tuple[float, float]:
        median, borders = reading.measured.median, reading.measured.borders
        assert median is not None and borders is not None  # as wherever there is an ST level
        first, stop = median.time_s.searchsorted([borders.qrs_onset_s, borders.qrs_offset_s])
        qrs = median.samples[first : stop + 1, self._column]
        return 1000 * float(qrs.max()), 1000 * float(qrs.min())

    def _follow(self, reading: _Reading, limit_uv: float) -> None:
        """An episode ends on evidence: levels that are back at rest, and sure not to be shifted."""
        toward_uv = self.sign * self.shift_uv
        if toward_uv >= _EDGE * limit_uv:
            self.end_s = reading.measured.end_s
            self._back.clear()
        elif toward_uv + reading.range_uv < limit_uv:
            self._back.append(reading)
        if len(self._back) == STRIPS:
            self.sign = 0
            self._back.clear()


class _Episode:
    """Elevation, or depression, in any leads. It lasts until the last of them is back at rest."""

    def __init__(self, kind: EventKind, sign: int) -> None:
        self._kind, self._sign = kind, sign
        self._open: Event | None = None
        self._largest_uv: dict[str, float] = {}  # by lead
        self._seen_s = self._ended_s = 0.0

    @property
    def is_open(self) -> bool:
        return self._open is not None

    def follow(self, leads: dict[str, _Lead], now_s: float) -> list[Event]:
        shifted = {name: lead for name, lead in leads.items() if lead.sign == self._sign}
        if not shifted:
            return self.close(self._seen_s)
        for name, lead in shifted.items():
            self._seen_s = max(self._seen_s, lead.end_s)
            size_uv = self._sign * lead.shift_uv
            self._largest_uv[name] = max(self._largest_uv.get(name, 0.0), size_uv)
        if self._open is not None:
            return []
        start_s = max(min(lead.start_s for lead in shifted.values()), self._ended_s)
        self._open = Event(start_s, None, now_s, self._kind, self._detail())
        return [self._open]

    def close(self, end_s: float) -> list[Event]:
        if self._open is None:
            return []
        self._ended_s = max(end_s, self._open.start_s)
        ended = replace(self._open, end_s=self._ended_s, detail=self._detail())
        self._open, self._largest_uv = None, {}
        return [ended]

    def _detail(self) -> str:
        """Such as "III, aVF, II: +310 µV", with the lead of that shift first."""
        names = sorted(self._largest_uv, key=lambda name: -self._largest_uv[name])
        return f"{', '.join(names)}: {self._sign * self._largest_uv[names[0]]:+.0f} µV"


class StWatch:
    """`news` and `finish` return the events that have begun or ended."""

    def __init__(self, leads: tuple[str, ...], measure_every_s: float) -> None:
        self._longest_break_s = _LONGEST_BREAK_S + measure_every_s
        # aVR looks into the cavity, so it only mirrors the other leads.
        watched = [name for name in leads if name != "aVR"] or leads
        self._leads = {name: _Lead(leads.index(name)) for name in watched}
        self._episodes = (_Episode("st_elevation", 1), _Episode("st_depression", -1))

    def add(self, measured: Measurements, limit_uv: float) -> None:
        for name, lead in self._leads.items():
            levels = measured.st_uv.get(name)
            if levels is None or levels.m is None or levels.e is None:
                continue
            range_uv = (levels.m.plus_minus + levels.e.plus_minus) / 2
            if range_uv <= _WIDEST_RANGE * limit_uv:
                reading = _Reading((levels.m.value + levels.e.value) / 2, range_uv, measured)
                lead.add(reading, limit_uv, self._longest_break_s)

    def news(self, before_s: float, now_s: float) -> list[Event]:
        """Also ends the episodes of which nothing has been seen since `before_s`."""
        is_at_rest = not (self._episodes[0].is_open or self._episodes[1].is_open)
        for lead in self._leads.values():
            if lead.sign:
                is_at_rest = False
                lead.expire(before_s)
        if is_at_rest:
            return []
        return [event for each in self._episodes for event in each.follow(self._leads, now_s)]

    def finish(self, end_s: float) -> list[Event]:
        return [event for each in self._episodes for event in each.close(end_s)]
