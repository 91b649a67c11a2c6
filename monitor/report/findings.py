"""What the report needs beyond the summary, gathered as the results arrive."""

import heapq
import math
from array import array
from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import cast

from leadwatch.dsp.results import Event, Label, Measurements, Results
from leadwatch.monitor.holter.intervals import Interval
from leadwatch.monitor.holter.variability import RateRange
from leadwatch.monitor.live.trends import TrendBuilder
from leadwatch.monitor.report.bins import Bins

TRUSTED_ST_UV = 50  # half of the 100 µV that marks ischaemia
EVENTS_KEPT = 6  # the longest of each kind
HOUR_S = 3600
_BINS = 720
_RATE_BIN_S = 5


@dataclass
class Hour:
    analysable_s: float = 0.0
    labels: Counter[str] = field(default_factory=Counter)
    rate: RateRange = field(default_factory=RateRange)
    pauses: int = 0


class Findings:
    def __init__(self, leads: tuple[str, ...], measure_every_s: int) -> None:
        self._leads = leads
        self.quality = TrendBuilder(leads, _BINS, sliding=False)
        self.rr_ms = Bins(2, _RATE_BIN_S, _BINS)  # each trusted interval, and the mean of its run
        self.ventricular = Bins(1, _RATE_BIN_S, _BINS // 4)
        self.st_uv = Bins(len(leads) + 1, measure_every_s, _BINS)  # the last column counts strips
        self.hours: defaultdict[int, Hour] = defaultdict(Hour)
        self.event_s: defaultdict[str, float] = defaultdict(float)
        self.cleanest: Measurements | None = None
        self._longest: defaultdict[str, list[tuple[float, float, str]]] = defaultdict(list)
        self._rate = RateRange()
        # Which strips will be shown is known only at the end. A day's beats take 1 MB like this.
        self._beat_times_s, self._labels, self._best = array("d"), bytearray(), bytearray()

    def add(self, results: Results, intervals: list[Interval]) -> None:
        self.quality.add(results)
        for window in results.quality:
            if window.best_lead is not None:
                self._hour(window.start_s).analysable_s += window.end_s - window.start_s
        for beat in results.beats:
            self._beat_times_s.append(beat.time_s)
            self._labels.append(ord(beat.label))
            self._best.append(self._leads.index(beat.best_lead))
            self._hour(beat.time_s).labels[beat.label] += 1
            if beat.label == "V":
                self.ventricular.add(beat.time_s, 1)
        for interval in intervals:
            self._hour(interval.time_s).rate.add(interval)
            run_bpm = self._rate.add(interval)
            self.rr_ms.add(interval.time_s, [interval.rr_ms, 60_000 / (run_bpm or math.nan)])
        for measured in results.measurements:
            self._add_measurements(measured)
        for event in results.events:
            if event.end_s is not None:
                self._add_event(event, event.end_s - event.start_s)

    def longest_events(self, kind: str) -> list[tuple[float, float, str]]:
        """Each as its length, its start and its detail; the longest first."""
        return sorted(self._longest[kind], key=lambda event: (-event[0], event[1]))

    def beats(self, start_s: float, end_s: float) -> list[tuple[float, Label]]:
        rows = range(*(bisect_left(self._beat_times_s, at_s) for at_s in (start_s, end_s)))
        return [(self._beat_times_s[row], cast(Label, chr(self._labels[row]))) for row in rows]

    def best_lead(self, time_s: float) -> str:
        row = min(bisect_left(self._beat_times_s, time_s), len(self._best) - 1)
        return self._leads[self._best[row] if self._best else 0]

    def _hour(self, time_s: float) -> Hour:
        return self.hours[int(time_s // HOUR_S)]

    def _add_measurements(self, measured: Measurements) -> None:
        levels = [getattr(measured.st_uv.get(lead), "m", None) for lead in self._leads]
        trusted = [
            each.value if each and each.plus_minus <= TRUSTED_ST_UV else math.nan for each in levels
        ]
        self.st_uv.add(max(0, measured.end_s - 1e-6), [*trusted, 1])
        is_whole = measured.median is not None and measured.borders is not None
        if is_whole and (self.cleanest is None or _doubt(measured) < _doubt(self.cleanest)):
            self.cleanest = measured

    def _add_event(self, event: Event, length_s: float) -> None:
        self.event_s[event.kind] += length_s
        self._hour(event.start_s).pauses += event.kind == "pause"
        kept = self._longest[event.kind]
        push = heapq.heappush if len(kept) < EVENTS_KEPT else heapq.heappushpop
        push(kept, (length_s, event.start_s, event.detail))


def _doubt(measured: Measurements) -> float:
    return sum(each.plus_minus if each else 1000 for each in (measured.qrs_ms, measured.qt_ms))
