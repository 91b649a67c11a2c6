"""The power of the residual in each noise band. The residual runs on from segment to segment."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import any_int, kernel
from leadwatch.dsp.signal.conditioning import band_sections
from leadwatch.dsp.signal.design import butterworth
from leadwatch.dsp.signal.filters import run_sections, without_one_difference

# The rows of a table of powers, whose columns are the leads.
NOISE, WANDER, MOTION, MUSCLE, MAINS, SLOPE = range(6)

_MOTION_HZ = (1.0, 5.0)
_LEVEL_MEMORY_S = 4.0
_RING_DOWN_S = 0.25


class BandMeter:
    """Filters forwards and then backwards, so that noise is counted in the window it came in."""

    def __init__(self, work_hz: float, leads: int) -> None:
        self._work_hz = work_hz
        self._backward = np.ascontiguousarray(band_sections(work_hz)[0])
        self._forward = without_one_difference(self._backward)
        self._twice = np.vstack([self._forward, self._backward])
        self._motion = without_one_difference(butterworth(2, _MOTION_HZ, "bandpass", work_hz))
        self._states = np.zeros((2, 2, 2, leads))
        self._level = np.zeros(leads)
        self._left_over = np.zeros((0, leads))

    def measure(
        self, slope: FloatArray, residual: FloatArray, margin: int, live: FloatArray
    ) -> FloatArray:
        """A table of powers with NOISE, WANDER, MOTION and SLOPE filled in."""
        powers = np.zeros((SLOPE + 1, len(live)))
        self._left_over = _residual_powers(
            residual,
            self._left_over,
            margin,
            self._forward,
            self._backward,
            self._motion,
            self._states,
            powers,
        )
        _wander_power(slope, live, self._work_hz, self._level, powers[WANDER])
        return powers

    def qrs_energy(self, slope: FloatArray, mask: FloatArray) -> FloatArray:
        """Each lead's energy in the band, in power times seconds."""
        ring_down = round(_RING_DOWN_S * self._work_hz)
        return _masked_energy(slope, mask, self._twice, ring_down) / self._work_hz


@kernel
def _mean_squares(rows: FloatArray, out: FloatArray) -> None:
    for row in rows:
        for lead in range(len(out)):
            out[lead] += row[lead] * row[lead] / len(rows)


@kernel
def _residual_powers(
    residual: FloatArray,
    left_over: FloatArray,
    margin: int,
    forward: FloatArray,
    backward: FloatArray,
    motion: FloatArray,
    states: FloatArray,
    powers: FloatArray,
) -> FloatArray:
    """Returns the last `margin` rows of the forward pass, which the next window counts."""
    leads, count = residual.shape
    held = len(left_over)
    rows, slow = np.empty((held + count, leads)), np.empty((count, leads))
    for at in range(held):
        for lead in range(leads):
            rows[at, lead] = left_over[at, lead]
    for at in range(count):
        for lead in range(leads):
            rows[held + at, lead] = slow[at, lead] = residual[lead, at]
    _mean_squares(slow, powers[SLOPE])
    run_sections(motion, states[0], slow, any_int(0), count, any_int(1))
    _mean_squares(slow, powers[MOTION])

    run_sections(forward, states[1], rows, held, len(rows), any_int(1))
    counted = max(1, len(rows) - margin)
    for_next = rows[counted:].copy()
    at_rest = np.zeros((len(backward), 2, leads))
    run_sections(backward, at_rest, rows, len(rows) - 1, any_int(-1), any_int(-1))
    _mean_squares(rows[:counted], powers[NOISE])
    return for_next


@kernel
def _wander_power(
    slope: FloatArray, live: FloatArray, work_hz: float, level: FloatArray, out: FloatArray
) -> None:
    """From the mean and the rise over one heart cycle, in both of which the heart cancels."""
    leads, count = slope.shape
    for lead in range(leads):
        rise = mean = 0.0
        for at in range(count):
            rise += slope[lead, at]
            mean += rise / count
        # `level` is the height above the long-run mean, which starts afresh after lead-off.
        if level[lead] == 0 or live[lead] == 0:
            level[lead] = -mean
        mean += level[lead]
        out[lead] = mean * mean + rise * rise / 12
        level[lead] += rise - mean * min(1.0, count / (_LEVEL_MEMORY_S * work_hz))
        level[lead] *= live[lead]


@kernel
def _masked_energy(
    slope: FloatArray, mask: FloatArray, sections: FloatArray, ring_down: int
) -> FloatArray:
    leads, count = slope.shape
    first, last = count, 0
    for at in range(count):
        if mask[at] > 0:
            first, last = min(first, at), at
    rows = np.zeros((max(0, last - first) + 1 + ring_down, leads))
    for at in range(first, last + 1):
        for lead in range(leads):
            rows[at - first, lead] = mask[at] * slope[lead, at]
    at_rest, energy = np.zeros((len(sections), 2, leads)), np.zeros(leads)
    run_sections(sections, at_rest, rows, any_int(0), len(rows), any_int(1))
    _mean_squares(rows, energy)
    for lead in range(leads):
        energy[lead] *= len(rows)
    return energy


@kernel
def mean_outside(
    rows: FloatArray, ring_mask: int, first: int, known: int, mask: FloatArray, out: FloatArray
) -> None:
    """The mean of a history from `first` on, leaving out where `mask` is 1."""
    total = 1e-30
    for at in range(min(len(mask), known - first)):
        row, weight = rows[(first + at) & ring_mask], 1 - mask[at]
        total += weight
        for lead in range(len(out)):
            out[lead] += weight * row[lead]
    for lead in range(len(out)):
        out[lead] /= total
