"""Flutter waves: between the QRS complexes, some lead repeats 200 to 360 times a minute."""

from collections.abc import Collection

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Singles
from leadwatch.dsp.compiled import inner_kernel, kernel
from leadwatch.dsp.signal.conditioning import Signal

LOOK_S = 6.0
_ATRIAL_LEADS = ("II", "III", "V1")
_GRID_HZ = 60.0
_COUNT, _PADDED = int(LOOK_S * _GRID_HZ) - 3, 384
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
        self._signals = signals
        self._columns = np.array(best if len(best) > 1 else range(len(leads)), np.int64)
        self._scratch = np.zeros((2, 2 * _PADDED), np.float32)

    def are_seen(self, beats_s: Collection[float], end_s: float) -> bool:
        """Over the LOOK_S seconds before `end_s`."""
        if end_s < LOOK_S:
            return False
        signals, start_s = self._signals, end_s - LOOK_S
        return _repeats(
            signals.slope.rows, signals.index(start_s), signals.work_hz / _GRID_HZ, self._columns,
            np.fromiter(beats_s, float, len(beats_s)), start_s, self._scratch,
        )  # fmt: skip


@kernel
def _repeats(
    slope: FloatArray, first: int, step: float, columns: IntArray,
    beats_s: FloatArray, start_s: float, scratch: Singles,
) -> bool:  # fmt: skip
    """`slope` is a history's rows, of which `step` make one sample of the grid."""
    wave, is_free, longest = scratch[0], scratch[1], 0.0
    for at in range(_COUNT):
        is_free[at] = 1.0
    for beat in range(len(beats_s)):
        peak = (beats_s[beat] - start_s) * _GRID_HZ
        if beat and peak > 0:
            longest = max(longest, (beats_s[beat] - beats_s[beat - 1]) * _GRID_HZ / _FEWEST_WAVES)
        low, high = round(peak - _QRS_S[0] * _GRID_HZ) - 2, round(peak + _QRS_S[1] * _GRID_HZ)
        for at in range(max(low, 0), min(high, _COUNT)):
            is_free[at] = 0.0
    if longest < _PERIODS[0]:
        return False
    mask = len(slope) - 1
    for column in columns:
        # The rise over three steps of the grid, which leaves out muscle noise.
        row, level, oldest, older, old = 0, 0.0, 0.0, 0.0, 0.0
        for at in range(1, _COUNT + 3):
            stop = round(at * step)
            while row < stop:
                level += slope[np.uint64((first + row) & mask), np.uint64(column)]
                row += 1
            if at >= 3:
                wave[at - 3] = is_free[at - 3] * (level - oldest)
            oldest, older, old = older, old, level
        for period in range(_PERIODS[0], min(_PERIODS[1], int(longest)) + 1):
            is_met = _correlation(wave, is_free, period // 2) <= _OPPOSED
            for multiple in range(1, _MULTIPLES + 1):  # the period lies between grid samples
                if is_met:
                    is_met, middle = False, multiple * period
                    for lag in range(middle - multiple // 2, middle + multiple // 2 + 1):
                        is_met = is_met or _correlation(wave, is_free, lag) > _REPEATS
            if is_met:
                return True
    return False


@inner_kernel
def _correlation(wave: Singles, is_free: Singles, lag: int) -> float:
    """Both have zeros after their `_COUNT` values, so the loop is of whole vectors."""
    later, is_later_free = wave[lag:], is_free[lag:]
    product = power = pairs = np.float32(0)
    for at in range(_PADDED):
        product += wave[at] * later[at]
        power += wave[at] * wave[at] * is_later_free[at] + later[at] * later[at] * is_free[at]
        pairs += is_free[at] * is_later_free[at]
    return float(2 * product / power) if pairs >= _LEAST_PAIRS and power > 0 else 0.0
