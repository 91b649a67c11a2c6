"""Flutter waves: between the QRS complexes, some lead repeats 200 to 360 times a minute."""

from collections.abc import Collection

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Singles
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.signal.conditioning import Signal

LOOK_S = 6.0
_ATRIAL_LEADS = ("II", "III", "V1")
_GRID_HZ = 60.0
_COUNT, _PADDED = int(LOOK_S * _GRID_HZ) - 3, 384
_PERIODS = (10, 18)  # grid samples
_QRS_S = (0.07, 0.11)  # before and after its peak
_MULTIPLES = 4  # a T and a P wave may lie one period apart, but not every number of periods
_FEWEST_WAVES = 3.5  # in some interval; with three, they could be a P wave, a QRS and a T wave
_FEWEST_KNOWN_WAVES = 2.7
# An interval may be this far from two waves. From three, a rate that sinus can have, half as far.
_TIED, _TIED_SHARE = 0.07, 0.7
_OPPOSED = -0.3  # the correlation at half a period, at most
_LEAST_PAIRS = 25
_REPEATS = 0.7  # a correlation; sinus rhythm seldom comes near


class FlutterWaves:
    """Of the twelve standard leads it reads those that show the atria best."""

    def __init__(self, signals: Signal, leads: tuple[str, ...]) -> None:
        best = [at for at, lead in enumerate(leads) if lead in _ATRIAL_LEADS]
        self._signals = signals
        self._columns = np.array(best if len(best) > 1 else range(len(leads)), np.int64)
        self._period_s = 0.0  # when last seen
        self._scratch = np.zeros((2, 2 * _PADDED), np.float32)

    def are_seen(self, beats_s: Collection[float], end_s: float, is_known: bool) -> bool:
        """Over the LOOK_S seconds before `end_s`. Flutter that `is_known` needs less proof."""
        if end_s < LOOK_S:
            return False
        signals, start_s = self._signals, end_s - LOOK_S
        times_s = np.fromiter(beats_s, float, len(beats_s))
        period_s = _period_s(
            signals.slope.rows, signals.index(start_s), signals.work_hz / _GRID_HZ, self._columns,
            times_s, start_s, _FEWEST_KNOWN_WAVES if is_known else _FEWEST_WAVES, self._scratch,
        )  # fmt: skip
        if period_s:
            self._period_s = period_s
            return True
        return is_known and self._keeps_time(np.diff(times_s[times_s > start_s]))

    def _keeps_time(self, intervals_s: FloatArray) -> bool:
        """Conducted 2:1 or 3:1, the waves hide in QRS and T, but the beats stay tied to them."""
        waves = intervals_s / self._period_s
        is_tied = (np.abs(waves / 2 - 1) < _TIED) | (np.abs(waves / 3 - 1) < _TIED / 2)
        return len(waves) > 0 and bool(is_tied.mean() > _TIED_SHARE)


@brief_kernel
def _period_s(
    slope: FloatArray, first: int, step: float, columns: IntArray,
    beats_s: FloatArray, start_s: float, fewest_waves: float, scratch: Singles,
) -> float:  # fmt: skip
    """0 if nothing repeats. `slope` is a history's rows; `step` of them make one of the grid."""
    wave, is_free, longest = scratch[0], scratch[1], 0.0
    for at in range(_COUNT):
        is_free[at] = 1.0
    for beat in range(len(beats_s)):
        peak = (beats_s[beat] - start_s) * _GRID_HZ
        if beat and peak > 0:
            longest = max(longest, (beats_s[beat] - beats_s[beat - 1]) * _GRID_HZ / fewest_waves)
        low, high = round(peak - _QRS_S[0] * _GRID_HZ) - 2, round(peak + _QRS_S[1] * _GRID_HZ)
        for at in range(max(low, 0), min(high, _COUNT)):
            is_free[at] = 0.0
    if longest < _PERIODS[0]:
        return 0.0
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
            if _correlation(wave, is_free, period // 2) > _OPPOSED:
                continue
            for multiple in range(1, _MULTIPLES + 1):  # the period lies between grid samples
                highest, best_lag, middle = 0.0, 0, multiple * period
                for lag in range(middle - multiple // 2, middle + multiple // 2 + 1):
                    own = _correlation(wave, is_free, lag)
                    if own > highest:
                        highest, best_lag = own, lag
                if highest <= _REPEATS:
                    break
                if multiple == _MULTIPLES:
                    return best_lag / _MULTIPLES / _GRID_HZ
    return 0.0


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
