"""A strip at a lower rate, with the stretches in which a lead carries nothing marked."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import kernel

_LOWEST_WORK_HZ = 160.0
_FLAT_S = 1.0
_RAIL_S = 0.15
_FLAT_WITHIN_MV = 0.0015
_NEVER_ALL_STILL_LEADS = 6  # so many live leads do not all hold one value for _RAIL_S


def thinned(
    samples: FloatArray, fs_hz: float, calibrated: bool
) -> tuple[FloatArray, BoolArray, float]:
    """The samples, where they are missing, flat or saturated, and their new rate."""
    factor = max(1, int(fs_hz // _LOWEST_WORK_HZ))
    work_hz = fs_hz / factor
    shape = len(samples) // factor, samples.shape[1]
    levels, is_dead, is_still = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape, bool)
    _average(np.ascontiguousarray(samples), factor, levels)
    _mark_dead(levels, work_hz, _FLAT_WITHIN_MV if calibrated else 0.0, is_dead, is_still)
    if shape[1] >= _NEVER_ALL_STILL_LEADS:
        is_dead[is_still.all(axis=1)] = True
    return levels, is_dead, work_hz


@kernel
def _average(samples: FloatArray, factor: int, levels: FloatArray) -> None:
    for row in range(len(levels)):
        for at in range(row * factor, (row + 1) * factor):
            for lead in range(samples.shape[1]):
                levels[row, lead] += samples[at, lead] / factor


@kernel
def _mark_dead(
    levels: FloatArray, work_hz: float, flat_within: float, is_dead: BoolArray, is_still: BoolArray
) -> None:
    """Also closes up each gap, so that the levels are finite and a gap leaves no step."""
    count = len(levels)
    for lead in range(levels.shape[1]):
        column = levels[:, lead]
        held = offset = total = lowest = highest = 0.0
        is_joined = False
        for at in range(count):
            if abs(column[at]) < 1e30:
                offset = offset if is_joined else column[at] - held
                held, is_joined = column[at] - offset, True
            else:
                is_dead[at, lead], is_joined = True, False
            column[at] = held
            total, lowest, highest = total + held, min(lowest, held), max(highest, held)
        first, span = 0, highest - lowest
        for at in range(1, count + 1):
            held = column[first]
            if at < count and abs(column[at] - held) <= flat_within:
                continue
            if at - first >= _RAIL_S * work_hz:
                # A coarse converter has flat baselines too, but those lie near the mean.
                is_extreme = min(highest - held, held - lowest) < 0.02 * span
                is_rail = is_extreme and abs(held - total / count) > 0.25 * span
                is_flat = at - first >= _FLAT_S * work_hz
                for row in range(first, at):
                    is_still[row, lead] = True
                    is_dead[row, lead] |= is_rail or is_flat
            first = at
