"""Keeps the newest of each reading for as long as it can be called present."""

from dataclasses import replace

from dsp.results import Check, Coherence, Measurements, Quality, Rate, Results
from monitor.live.snapshot import Readings

RATE_LIFE_S = 3
WINDOW_LIFE_S = 6  # of quality and coherence
CHECK_LIFE_S = 15


class Latest:
    def __init__(self, measure_every_s: float) -> None:
        self._measurements_life_s = measure_every_s + WINDOW_LIFE_S
        self._rate: Rate | None = None
        self._quality: Quality | None = None
        self._coherence: Coherence | None = None
        self._measurements: Measurements | None = None
        self._check: Check | None = None
        self._beat_count = 0
        self.readings = Readings()

    def update(self, results: Results, now_s: float, mains_hz: float | None) -> None:
        self._beat_count += len(results.detections)
        rate = self._rate = results.rates[-1] if results.rates else self._rate
        quality = self._quality = results.quality[-1] if results.quality else self._quality
        coherence = self._coherence = (results.coherence or [self._coherence])[-1]
        measured = self._measurements = (results.measurements or [self._measurements])[-1]
        check = self._check = (results.checks or [self._check])[-1]
        if quality and (now_s - quality.end_s > WINDOW_LIFE_S):
            quality = None
        readings = Readings(
            rate_bpm=rate.bpm if rate and now_s - rate.time_s <= RATE_LIFE_S else None,
            quality=quality,
            coherence=coherence if coherence and now_s - coherence.end_s <= WINDOW_LIFE_S else None,
            check=check if check and now_s - check.end_s <= CHECK_LIFE_S else None,
            mains_hz=mains_hz,
            beat_count=self._beat_count,
        )
        blind = quality is not None and quality.best_lead is None
        if measured and not blind and now_s - measured.end_s <= self._measurements_life_s:
            readings = replace(readings, measurements=measured)
        self.readings = readings
