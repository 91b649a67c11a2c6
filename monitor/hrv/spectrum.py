"""The power spectrum of a tachogram, by Welch's method, and the Task Force's bands.

Not Lomb-Scargle: each hole spreads its slow power over all frequencies, which swamps a small HF.
`python -m benchmarks.hrv` compares the two.
"""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.holter.tachogram import Tachogram
from leadwatch.monitor.holter.variability import SEGMENT_S, why_withheld


class Band(NamedTuple):
    low_hz: float
    high_hz: float
    least_s: float  # the shortest period from which it is given


BANDS = {"vlf": Band(0.003, 0.04, 300), "lf": Band(0.04, 0.15, 120), "hf": Band(0.15, 0.4, 60)}
LEAST_SHARE = 0.8  # at this, bridging the holes errs by about a fifth at worst
_RESAMPLED_HZ = 4
_STEP_HZ = 0.001  # every band's edge is a multiple of it
_POINTS = round(_RESAMPLED_HZ / _STEP_HZ)
_FREQUENCY_HZ = np.linspace(0, 0.5, round(0.5 / _STEP_HZ) + 1, dtype=float)
_SPLINE_SWEEPS = 20  # each halves the error, or better
_TAPERED = 0.25  # of a segment, half at each end. Hann's window would all but ignore half of it.


class Spectrum(NamedTuple):
    frequency_hz: FloatArray  # 0 to 0.5
    density_ms2_hz: FloatArray

    def power_ms2(self, band: Band) -> float:
        inside = self.density_ms2_hz[
            round(band.low_hz / _STEP_HZ) : round(band.high_hz / _STEP_HZ) + 1
        ]
        return float(np.trapezoid(inside, dx=_STEP_HZ))


def spectrum(tachogram: Tachogram) -> Spectrum | str:
    """The mean over the segments that are whole enough, or the reason why there is none."""
    if reason := why_withheld(tachogram) or tachogram.shortfall(BANDS["hf"].least_s, 0):
        return reason
    segments = _segments(tachogram)
    whole = [each for each in segments if each.kept_share >= LEAST_SHARE]
    if 2 * len(whole) < len(segments):
        return f"too broken for a spectrum, as {tachogram.main_loss()}"
    return Spectrum(_FREQUENCY_HZ, np.mean([density_ms2_hz(each) for each in whole], axis=0))


def _segments(tachogram: Tachogram) -> list[Tachogram]:
    """They reach from end to end, and overlap by half or more."""
    spare_s = tachogram.end_s - tachogram.start_s - SEGMENT_S
    if spare_s < 0.1 * SEGMENT_S:
        return [tachogram]
    starts_s = tachogram.start_s + np.linspace(0, spare_s, math.ceil(2 * spare_s / SEGMENT_S) + 1)
    return [tachogram.between(start_s, start_s + SEGMENT_S) for start_s in starts_s.tolist()]


def density_ms2_hz(segment: Tachogram) -> FloatArray:
    time_s, nn_ms = segment.time_s, segment.nn_ms
    grid_s = np.arange(time_s[0], time_s[-1], 1 / _RESAMPLED_HZ)
    ends_hole = np.append(False, ~segment.follows[1:])
    even_ms = natural_spline(time_s, nn_ms, grid_s)
    in_hole = ends_hole[np.searchsorted(time_s, grid_s)]
    even_ms[in_hole] = np.interp(grid_s[in_hole], time_s, nn_ms)  # a spline would swing there

    ramp = np.linspace(-1, 1, len(grid_s))
    even_ms -= even_ms.mean() + ramp * (even_ms @ ramp) / (ramp @ ramp)
    window = np.sin(np.pi / 2 * np.minimum((1 - np.abs(ramp)) / _TAPERED, 1)) ** 2  # Tukey's
    transform = np.fft.rfft(window * even_ms, _POINTS)[: len(_FREQUENCY_HZ)]
    density = 2 * np.abs(transform) ** 2 / (_RESAMPLED_HZ * (window @ window))

    # A straight bridge keeps the waves that are slower than it is long, and loses the others.
    bridges_s = np.diff(time_s)[ends_hole[1:]]
    holes_s = np.maximum(bridges_s - nn_ms[ends_hole] / 1000, 0)
    lost_s = (1 - np.sinc(_FREQUENCY_HZ[:, None] * bridges_s) ** 2) @ holes_s
    return np.asarray(density / (1 - lost_s / (time_s[-1] - time_s[0])))


def natural_spline(x: FloatArray, y: FloatArray, at: FloatArray) -> FloatArray:
    """The cubic through the points. scipy's takes longer to import than a day's HRV takes."""
    widths = np.diff(x)
    bends, both = 6 * np.diff(np.diff(y) / widths), 2 * (widths[:-1] + widths[1:])
    curvature = np.zeros(len(x))
    for _ in range(_SPLINE_SWEEPS):  # Jacobi's iteration
        curvature[1:-1] = (bends - widths[:-1] * curvature[:-2] - widths[1:] * curvature[2:]) / both
    left = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(widths) - 1)
    share = (at - x[left]) / widths[left]
    sag = (2 - share) * curvature[left] + (1 + share) * curvature[left + 1]
    return np.asarray(np.interp(at, x, y) - share * (1 - share) * sag * widths[left] ** 2 / 6)
