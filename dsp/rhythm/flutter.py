"""Flutter waves: between the QRS complexes, some lead repeats 200 to 360 times a minute."""

import math
from collections.abc import Iterable

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.signal.conditioning import Signal

LOOK_S = 6.0
_ATRIAL_LEADS = ("II", "III", "V1")
_GRID_HZ = 60.0
_PERIODS = (10, 18)  # grid samples
_QRS_S = (0.07, 0.11)  # before and after its peak
_MULTIPLES = 4  # a T and a P wave may lie one period apart, but not every number of periods
_FEWEST_WAVES = 3.5  # in some interval; with three, they could be a P wave, a QRS and a T wave
_OPPOSED = -0.3  # the correlation at half a period, at most
_LEAST_PAIRS = 25
_REPEATS = 0.7  # a correlation; sinus rhythm seldom comes near


class FlutterWaves:
    """Of the twelve standard leads it reads those that show the atria best."""

    def __init__(self, signals: Signal, leads: tuple[str, ...]) -> None:
        best = [at for at, lead in enumerate(leads) if lead in _ATRIAL_LEADS]
        self._signals, self._columns = (
            signals,
            np.array(best if len(best) > 1 else range(len(leads)), np.int64),
        )

    def are_seen(self, beats_s: Iterable[float], end_s: float) -> bool:
        """Over the LOOK_S seconds before `end_s`."""
        if end_s < LOOK_S:
            return False
        signals, start_s = self._signals, end_s - LOOK_S
        first = signals.index(start_s)
        slope = signals.slope.between(first, first + math.ceil(LOOK_S * signals.work_hz))
        from_start_s = np.fromiter(beats_s, float) - start_s
        return _repeats(slope, self._columns, signals.work_hz, from_start_s) > _REPEATS


@kernel
def _repeats(slope: FloatArray, columns: IntArray, hz: float, beats_s: FloatArray) -> float:
    count, step = int(LOOK_S * _GRID_HZ) - 3, hz / _GRID_HZ
    is_free, longest = np.ones(count), 0.0
    for at in range(1, len(beats_s)):
        if beats_s[at] > 0:
            longest = max(longest, (beats_s[at] - beats_s[at - 1]) * _GRID_HZ / _FEWEST_WAVES)
    for beat_s in beats_s:
        low, high = round((beat_s - _QRS_S[0]) * _GRID_HZ), round((beat_s + _QRS_S[1]) * _GRID_HZ)
        is_free[max(low - 2, 0) : max(high, 0)] = 0.0
    best, waves = 0.0, np.zeros((len(columns), count))
    for at in range(count):  # the rise over three grid steps, which leaves out muscle noise
        for row in range(round(at * step), round((at + 3) * step)):
            for lead in range(len(waves)):
                waves[lead, at] += is_free[at] * slope[row, columns[lead]]
    for wave in waves:
        for period in range(_PERIODS[0], _PERIODS[1] + 1):
            if period > longest or _correlation(wave, is_free, period // 2) > _OPPOSED:
                continue
            least = 1.0
            for multiple in range(1, _MULTIPLES + 1):  # the period lies between grid samples
                highest = -1.0
                for lag in range(
                    multiple * period - multiple // 2, multiple * period + multiple // 2 + 1
                ):
                    highest = max(highest, _correlation(wave, is_free, lag))
                least = min(least, highest)
                if least < best:
                    break
            best = max(best, least)
    return best


@kernel
def _correlation(wave: FloatArray, is_free: FloatArray, lag: int) -> float:
    later, is_later_free = wave[lag:], is_free[lag:]
    product = power = pairs = 0.0
    for at in range(len(later)):
        product += wave[at] * later[at]
        power += wave[at] ** 2 * is_later_free[at] + later[at] ** 2 * is_free[at]
        pairs += is_free[at] * is_later_free[at]
    return 2 * product / power if pairs >= _LEAST_PAIRS and power > 0 else 0.0
