"""The noise's spectrum, measured in the band gap that the heart leaves in the wavelet plane.

Augustyniak, "Separating cardiac and muscular ECG components using adaptive modelling in
time-frequency domain". Departures from the paper:

- The model holds the coefficients' power, not their signed values, which cannot be predicted
  from their neighbours.
- The measured scales are chosen by frequency, so that any sampling rate will do.
- A spline stays within the measured values, and the extension to lower scales may neither fall
  nor rise faster than brown noise. Unbounded, both run away.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.denoise.bandwidth import Bandwidth
from leadwatch.dsp.denoise.spline import bridge
from leadwatch.dsp.denoise.transform import Scale, decompose, scales_down_to, white_noise_power

__all__ = ["Bandwidth", "gap_power", "noise_spectrum"]

MEASURED_DOWN_TO_HZ = 16.0
_EXTENDED_OCTAVES = 2
_STEEPEST = math.log(4)  # the change of log density in an octave
_KNOT_S = 0.05
_EDGE_DILATIONS = 3  # this near to an end, a coefficient sees the mirrored signal


def noise_spectrum(
    samples: FloatArray,
    fs_hz: float,
    beats_s: Iterable[float],
    bandwidth: Bandwidth,
    frequency_hz: FloatArray,
) -> FloatArray | None:
    """The one-sided noise density in unit²/Hz: one row a frequency, one column a lead.

    `beats_s` count from the first sample, and should include beats just outside the samples.
    A lead with nothing to measure is NaN. None if the stretch leaves no band gap at all.
    """
    scales, white_density = _plan(float(fs_hz))
    if len(samples) < 4 * _KNOT_S * fs_hz:
        return None
    details, _ = decompose(np.asarray(samples, dtype=float), scales)
    heart_hz = bandwidth.at(np.arange(len(samples)) / fs_hz, beats_s)
    powers = []
    for scale, detail in zip(scales, details, strict=True):
        edge = _EDGE_DILATIONS * scale.dilation
        knot = max(round(_KNOT_S * fs_hz / scale.step), 2 * scale.dilation)
        is_gap = heart_hz[:: scale.step] <= scale.low_hz
        is_gap[:edge] = is_gap[-edge:] = False
        powers.append(gap_power(detail * detail, is_gap, knot).mean(axis=0))
    octaves = np.log2(fs_hz / 2 / np.maximum(frequency_hz, 1e-9)) - 0.5
    spectrum = _spread(np.array(powers) / white_density[:, None], octaves)
    return None if np.isnan(spectrum).all() else spectrum


@lru_cache(maxsize=8)
def _plan(fs_hz: float) -> tuple[list[Scale], FloatArray]:
    """The measured scales, and their power for noise of unit density."""
    scales = scales_down_to(MEASURED_DOWN_TO_HZ, fs_hz)
    return scales, white_noise_power(scales) * fs_hz / 2


@kernel
def gap_power(power: FloatArray, is_gap: BoolArray, knot: int) -> FloatArray:
    """The noise in each run of `knot` rows of one scale: measured in the gap, else bridged.

    NaN throughout for a lead with nothing to measure.
    """
    leads = power.shape[1]
    noise = np.empty(((len(power) + knot - 1) // knot, leads))
    least, most = np.full(leads, np.inf), np.zeros(leads)
    for run in range(len(noise)):
        for lead in range(leads):
            total, count = 0.0, 0
            for at in range(run * knot, min((run + 1) * knot, len(power))):
                if is_gap[at] and power[at, lead] < np.inf:
                    total += power[at, lead]
                    count += 1
            noise[run, lead] = total / count if 2 * count >= knot else np.nan
            if 2 * count >= knot:
                least[lead] = min(least[lead], total / count)
                most[lead] = max(most[lead], total / count)
    bridge(noise)
    for lead in range(leads):
        if least[lead] < np.inf:
            for run in range(len(noise)):
                noise[run, lead] = min(max(noise[run, lead], least[lead]), most[lead])
    return noise


@kernel
def _spread(densities: FloatArray, octaves: FloatArray) -> FloatArray:
    """The density at each of `octaves`, counted down from the middle of the finest scale."""
    spectrum = np.full((len(octaves), densities.shape[1]), np.nan)
    logs = np.empty(len(densities) + _EXTENDED_OCTAVES)
    for lead in range(densities.shape[1]):
        known = 0
        while known < len(densities) and not np.isnan(densities[known, lead]):
            logs[known] = np.log(densities[known, lead] + 1e-300)
            known += 1
        if known == 0:
            continue
        for level in range(known, len(logs)):
            # A parabola through the three scales above, or a line if there are only two.
            rise = logs[level - 1] - logs[max(level - 2, 0)]
            if level >= 3:
                rise += rise - (logs[level - 2] - logs[level - 3])
            logs[level] = logs[level - 1] + min(max(rise, 0.0), _STEEPEST)
        for row in range(len(octaves)):
            place = min(max(octaves[row], 0.0), len(logs) - 1.0)
            level = min(int(place), len(logs) - 2)
            share = place - level
            spectrum[row, lead] = np.exp((1 - share) * logs[level] + share * logs[level + 1])
    return spectrum
