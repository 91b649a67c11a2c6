"""Keeps the newest of each reading for as long as it can be called present."""

from dataclasses import replace
from typing import TypeVar

from leadwatch.dsp.results import Check, Coherence, Measurements, Quality, Rate, Results
from leadwatch.monitor.live.conditions import GAP_ECHO_S, SHORTEST_GAP_S
from leadwatch.monitor.live.rhythm_words import RhythmWords
from leadwatch.monitor.live.snapshot import Readings

RATE_LIFE_S = 3
WINDOW_LIFE_S = 6  # of quality and coherence
CHECK_LIFE_S = 15

_Reading = TypeVar("_Reading")


class Latest:
    def __init__(self, measure_every_s: float) -> None:
        self._measurements_life_s = measure_every_s + WINDOW_LIFE_S
        self._rate: Rate | None = None
        self._quality: Quality | None = None
        self._coherence: Coherence | None = None
        self._measurements: Measurements | None = None
        self._check: Check | None = None
        self._beat_count = 0
        self._settled_s = 0.0  # after the last long gap
        self._words = RhythmWords()
        self.readings = Readings()

    def update(self, results: Results, now_s: float, mains_hz: float | None) -> None:
        self._beat_count += len(results.detections)
        rate = self._rate = _newest(results.rates, self._rate)
        quality = self._quality = _newest(results.quality, self._quality)
        coherence = self._coherence = _newest(results.coherence, self._coherence)
        measured = self._measurements = _newest(results.measurements, self._measurements)
        check = self._check = _newest(results.checks, self._check)
        for gap in (event for event in results.events if event.kind == "gap"):
            if gap.end_s is not None and gap.end_s - gap.start_s >= SHORTEST_GAP_S:
                self._settled_s = gap.end_s + GAP_ECHO_S
        if check and not check.ready and check.start_s < self._settled_s:
            check = None  # it would blame the electrodes for a link that is back
        if quality and (now_s - quality.end_s > WINDOW_LIFE_S):
            quality = None
        if rate and now_s - rate.time_s > RATE_LIFE_S:
            rate = None
        self._words.follow(results.events, now_s)
        readings = Readings(
            rate_bpm=rate.bpm if rate else None,
            rhythm=rate.rhythm if rate else None,
            patterns=self._words.patterns(rate),
            rhythm_words=self._words.say(rate),
            quality=quality,
            coherence=coherence if coherence and now_s - coherence.end_s <= WINDOW_LIFE_S else None,
            check=check if check and now_s - check.end_s <= CHECK_LIFE_S else None,
            mains_hz=mains_hz,
            beat_count=self._beat_count,
        )
        blind = readings.rate_bpm is None or (quality is not None and quality.best_lead is None)
        if measured and not blind and now_s - measured.end_s <= self._measurements_life_s:
            readings = replace(readings, measurements=measured)
        self.readings = readings


def _newest(new: list[_Reading], old: _Reading | None) -> _Reading | None:
    return new[-1] if new else old
