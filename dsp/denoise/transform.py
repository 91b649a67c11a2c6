"""A wavelet transform that is undecimated in effect, at a cost linear in the samples.

The first three scales are computed at every sample. From there on the rate halves with each
scale, which leaves each one sampled four times as densely as it needs. The filters are
symmetric, so a coefficient stands at the time of what it describes.
"""

import math
from dataclasses import dataclass

import numpy as np
import pywt

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

WAVELET = "bior4.4"
MAX_DILATION = 4
SHORTEST_CELL_S = 0.016

_LOW, _HIGH, _LOW_BACK, _HIGH_BACK = (
    np.trim_zeros(np.array(taps)) / math.sqrt(2) for taps in pywt.Wavelet(WAVELET).filter_bank
)
_REACH = 4  # taps on either side of the middle one
_MIDPOINT = np.array([-1.0, 0, 9, 16, 9, 0, -1]) / 16  # cubic interpolation between samples


@dataclass(frozen=True, slots=True)
class Scale:
    """One octave of the wavelet plane. Its statistics are kept in cells of a few coefficients."""

    low_hz: float  # the octave runs from here to twice this
    step: int  # samples of the signal between coefficients
    dilation: int
    cell: int  # coefficients in a cell


def scales_down_to(lowest_hz: float, fs_hz: float) -> list[Scale]:
    """The octaves from half the rate down to the one that ends nearest `lowest_hz`."""
    scales = []
    for level in range(max(1, round(math.log2(fs_hz / 2 / lowest_hz)))):
        dilation = min(2**level, MAX_DILATION)
        step = 2**level // dilation
        cell = max(2 * dilation, round(SHORTEST_CELL_S * fs_hz / step))
        scales.append(Scale(fs_hz / 2 ** (level + 2), step, dilation, cell))
    return scales


def decompose(samples: FloatArray, scales: list[Scale]) -> tuple[list[FloatArray], FloatArray]:
    """Each scale's coefficients, finest first, and what lies below the last scale."""
    details, smooth = [], np.ascontiguousarray(samples)
    for scale in scales:
        if scale.step > 1:
            smooth = np.ascontiguousarray(smooth[::2])
        details.append(_filtered(smooth, _HIGH, scale.dilation))
        smooth = _filtered(smooth, _LOW, scale.dilation)
    return details, smooth


def recompose(details: list[FloatArray], smooth: FloatArray, scales: list[Scale]) -> FloatArray:
    """The inverse of `decompose`, to about 1 %: use it on what is to be taken away."""
    for level in reversed(range(len(scales))):
        dilation = scales[level].dilation
        smooth = _filtered(smooth, _LOW_BACK, dilation)
        smooth += _filtered(details[level], _HIGH_BACK, dilation)
        if scales[level].step > 1:
            spread = np.zeros_like(details[level - 1])
            spread[::2] = smooth
            smooth = _filtered(spread, _MIDPOINT, 1)
    return smooth


def white_noise_power(scales: list[Scale]) -> FloatArray:
    """The power of each scale's coefficients for white noise of unit variance."""
    length = 32 * scales[-1].step * scales[-1].dilation
    impulse = np.zeros((length, 1))
    impulse[length // 2] = 1
    details, _ = decompose(impulse, scales)
    return np.array([s.step * np.sum(d**2) for s, d in zip(scales, details, strict=True)])


@kernel
def _filtered(rows: FloatArray, taps: FloatArray, dilation: int) -> FloatArray:
    """Each column through a dilated filter of up to nine symmetric taps, mirrored at the ends."""
    count, width = rows.shape
    out, weights = np.empty((count, width)), np.zeros(_REACH + 1)
    for tap in range(len(taps) // 2 + 1):
        weights[tap] = taps[len(taps) // 2 + tap]
    edge = min(_REACH * dilation, count)
    inner = max(count - 2 * edge, 0)
    if inner:
        flat, gap = rows.reshape(-1), dilation * width
        target = out.reshape(-1)[edge * width : (edge + inner) * width]
        a, b, c, d, e = flat, flat[gap:], flat[2 * gap :], flat[3 * gap :], flat[4 * gap :]
        f, g, h, i = flat[5 * gap :], flat[6 * gap :], flat[7 * gap :], flat[8 * gap :]
        w0, w1, w2, w3, w4 = weights[0], weights[1], weights[2], weights[3], weights[4]
        for at in range(len(target)):
            near = w0 * e[at] + w1 * (d[at] + f[at]) + w2 * (c[at] + g[at])
            target[at] = near + w3 * (b[at] + h[at]) + w4 * (a[at] + i[at])
    period = max(2 * count - 2, 1)
    for outer in range(count - inner):
        row = outer if outer < edge else outer + inner
        for column in range(width):
            out[row, column] = weights[0] * rows[row, column]
        for tap in range(1, len(taps) // 2 + 1):
            before, after = abs(row - tap * dilation), row + tap * dilation
            while before >= count:
                before = abs(period - before)
            while after >= count:
                after = abs(period - after)
            one, other, weight = rows[before], rows[after], weights[tap]
            for column in range(width):
                out[row, column] += weight * (one[column] + other[column])
    return out
