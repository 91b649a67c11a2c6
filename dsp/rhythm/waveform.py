"""What the raw leads show over a few seconds in which beats do not tell the story."""

from dataclasses import dataclass

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.beats.slopes import Slopes
from leadwatch.dsp.beats.state import WORK_HZ, Singles
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.signal.conditioning import Signal

LIVE_BELOW = 0.1  # dead share
_LARGEST_HEART_MV = 1.5  # RMS, unless it repeats
_REPEATS = 0.5
_SETTLING = 13  # working samples in which the resampler starts
_FRAME = 10
_WANDER_POLE = float(np.exp(-2 * np.pi * 1.0 / WORK_HZ))
_LAGS = (11, 62)  # 97 to 545 waves a minute
_HELD_S = 1.6  # a still heart through a coarse converter can hold one value for a second


@dataclass(frozen=True, slots=True)
class Look:
    """One entry an independent lead. Sizes are in the source's unit."""

    dead_share: FloatArray  # missing, flat or at a rail
    floor: FloatArray  # the swing of the quieter frames
    bustle: FloatArray  # the swing that 2 frames in 5 exceed: spikes and P waves fill fewer
    peak: FloatArray  # the largest swing
    size: FloatArray  # RMS above 1 Hz
    pitch_hz: FloatArray  # RMS frequency
    periodicity: FloatArray  # the highest peak of the autocorrelation
    period_s: FloatArray

    def is_violent(self, calibrated: bool) -> bool:
        """Whether some lead is thrown about further than a heart could, and never alike twice."""
        is_huge = self.size > (_LARGEST_HEART_MV if calibrated else np.inf)
        return bool(is_huge.any() and self.periodicity.max() < _REPEATS)


class Waveform:
    """Reads the history only when asked, so a normal rhythm costs nothing."""

    def __init__(self, context: Context, signals: Signal) -> None:
        self._fs_hz, self._signals = context.fs_hz, signals
        self.columns = independent_columns(context.leads)

    def dead_share(self, start_s: float, end_s: float) -> FloatArray:
        first, stop = map(self._signals.known_by, self._span(start_s, end_s))
        if first == stop:
            return np.ones(len(self.columns))
        return self._signals.contact.dead_share(first, stop, stop, _HELD_S)[self.columns]

    def look(self, start_s: float, end_s: float) -> Look:
        samples = self._signals.raw.between(*self._span(start_s, end_s))
        slopes = Slopes(self._fs_hz, self.columns).push(samples)
        table = _describe(slopes)
        frames = np.sort(_frame_swings(slopes), axis=1)
        floor, bustle, peak = (frames[:, int(q * (frames.shape[1] - 1))] for q in (0.3, 0.6, 1))
        return Look(self.dead_share(start_s, end_s), floor, bustle, peak, *table)

    def _span(self, start_s: float, end_s: float) -> tuple[int, int]:
        stop = min(max(0, round(end_s * self._fs_hz)), self._signals.raw.count)
        return min(max(0, round(start_s * self._fs_hz)), stop), stop


@kernel
def _frame_swings(slopes: Singles) -> FloatArray:
    """The RMS slope of each tenth of a second."""
    swings = np.zeros((len(slopes), max(1, slopes.shape[1] // _FRAME - 1)))
    for lead in range(len(slopes)):
        for frame in range(slopes.shape[1] // _FRAME - 1):
            energy = 0.0
            for at in range((frame + 1) * _FRAME, (frame + 2) * _FRAME):
                energy += slopes[lead, at, 0] ** 2
            swings[lead, frame] = np.sqrt(energy / _FRAME)
    return swings


@kernel
def _describe(slopes: Singles) -> FloatArray:
    """Rows of size, pitch, periodicity and period."""
    table, count = np.zeros((4, len(slopes))), slopes.shape[1] - _SETTLING
    if count < 2 * _LAGS[1]:
        return table
    wave, correlation = np.zeros(count), np.zeros(_LAGS[1] + 2)
    for lead in range(len(slopes)):
        level = drift = energy = steepness = 0.0
        for at in range(count):
            slope = slopes[lead, _SETTLING + at, 0]
            level = _WANDER_POLE * level + slope
            drift += (1 - _WANDER_POLE) * (level - drift)
            wave[at] = level - drift
            energy += wave[at] ** 2
            steepness += slope * slope
        if energy == 0:
            continue
        table[0, lead] = np.sqrt(energy / count)
        table[1, lead] = np.sqrt(steepness / energy) * WORK_HZ / (2 * np.pi)
        for lag in range(_LAGS[0] - 1, _LAGS[1] + 2):
            later = wave[lag:]
            product = early = late = 0.0
            for at in range(len(later)):
                product += wave[at] * later[at]
                early += wave[at] ** 2
                late += later[at] ** 2
            correlation[lag] = product / np.sqrt(early * late + 1e-300)
        for lag in range(_LAGS[0], _LAGS[1] + 1):
            is_peak = correlation[lag - 1] < correlation[lag] >= correlation[lag + 1]
            if is_peak and correlation[lag] > 1.1 * table[2, lead]:
                table[2, lead], table[3, lead] = correlation[lag], lag / WORK_HZ
    return table
