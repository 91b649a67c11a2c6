"""A window's wavelet plane, cut into cells, with the local powers that tell heart from noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, IntArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.denoise.noise_model import gap_power
from leadwatch.dsp.denoise.transform import Scale, scales_down_to, white_noise_power
from leadwatch.dsp.denoise.window import Layout

LOWEST_HZ = 1.0
WIDE_CELLS = 4
_SPILL_DILATIONS = 5  # how far a coefficient reaches when the plane is recomposed
_KNOT_CELLS = 3

# The powers kept for each cell. The residual is the signal less its template; what is "unshared"
# is what the other leads do not predict.
SIGNAL, TEMPLATE, RESIDUAL, GAP_NOISE, FLOOR = range(5)
SHARED, UNSHARED, SHARED_RESIDUAL, UNSHARED_RESIDUAL, UNSHARED_TEMPLATE = range(5, 10)
POWERS = 10


@dataclass(frozen=True, slots=True)
class Band:
    """A scale, or all that lies below the last one, and which of its cells matter."""

    scale: Scale
    white_power: float  # of its coefficients, for noise of unit density
    starts: IntArray  # each cell's first sample
    wanted: range  # the cells that reach the wanted samples
    studied: range  # those and their neighbours


def bands_of(layout: Layout, fs_hz: float) -> list[Band]:
    """Finest first."""
    scales = scales_down_to(LOWEST_HZ, fs_hz)
    white = (white_noise_power(scales) * fs_hz / 2).tolist()
    below = replace(scales[-1], low_hz=scales[-1].low_hz / 2)
    bands = []
    for scale, power in zip([*scales, below], [*white, white[-1]], strict=True):
        size, spill = scale.cell * scale.step, _SPILL_DILATIONS * scale.dilation * scale.step
        cells = math.ceil(layout.length / size)
        first = max((layout.wanted.start - spill) // size, 0)
        stop = min(math.ceil((layout.wanted.stop + spill) / size), cells)
        studied = range(max(first - WIDE_CELLS, 0), min(stop + WIDE_CELLS, cells))
        bands.append(Band(scale, power, np.arange(cells) * size, range(first, stop), studied))
    return bands


@kernel
def sum_powers(
    detail: FloatArray,
    predicted: FloatArray,
    is_gap: BoolArray,
    cell: int,
    first_studied: int,
    white_power: float,
    sums: FloatArray,
) -> None:
    """Fill `sums[cell + 1, power, lead]` with running sums, so that any span costs the same."""
    cells, leads = len(sums) - 1, sums.shape[2]
    sums[:] = 0.0
    residual = np.empty((cells, leads))
    for index in range(cells):
        start, stop = index * cell, min((index + 1) * cell, len(detail))
        share, out = 1 / (white_power * (stop - start)), sums[index + 1]
        offset = first_studied * cell
        is_studied = offset <= start < offset + len(predicted)
        for lead in range(leads):
            xx = tt = rr = 0.0
            for row in range(start, stop):
                x, t = detail[row, lead], detail[row, leads + lead]
                xx, tt, rr = xx + x * x, tt + t * t, rr + (x - t) ** 2
            out[SIGNAL, lead], out[TEMPLATE, lead] = share * xx, share * tt
            out[RESIDUAL, lead] = residual[index, lead] = share * rr
            for row in range(start, stop if is_studied else start):
                x, t = detail[row, lead], detail[row, leads + lead]
                px, pt = predicted[row - offset, lead], predicted[row - offset, leads + lead]
                out[SHARED, lead] += share * px * px
                out[UNSHARED, lead] += share * (x - px) ** 2
                out[SHARED_RESIDUAL, lead] += share * (px - pt) ** 2
                out[UNSHARED_RESIDUAL, lead] += share * (x - t - px + pt) ** 2
                out[UNSHARED_TEMPLATE, lead] += share * (t - pt) ** 2

    noise = gap_power(residual, is_gap, _KNOT_CELLS)
    for lead in range(leads):
        inverse = 0.0  # a harmonic mean hardly feels the waves
        for index in range(cells):
            before, after = max(index - 1, 0), min(index + 1, cells - 1)
            near = residual[before, lead] + residual[index, lead] + residual[after, lead]
            inverse += 3 / (near + 1e-60)
        for index in range(cells):
            measured = noise[index // _KNOT_CELLS, lead]
            sums[index + 1, FLOOR, lead] = cells / inverse
            sums[index + 1, GAP_NOISE, lead] = cells / inverse if np.isnan(measured) else measured
    flat = sums.reshape(cells + 1, -1)
    for index in range(cells):
        before, here = flat[index], flat[index + 1]
        for at in range(len(here)):
            here[at] += before[at]
