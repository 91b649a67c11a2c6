"""ST levels and frontal axes, each with its range.

Every level and area is a weighted sum of the complex's steps. The same sum over what each beat
leaves over gives its standard error, and the sum with a border moved gives that border's share.
"""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.averaging import LENGTH
from leadwatch.dsp.delineation.borders import Waves
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import Complex
from leadwatch.dsp.delineation.sums import dot
from leadwatch.dsp.results import Estimate

P_AREA, QRS_AREA, T_AREA = 3, 4, 5  # after the three ST levels
_SUMS = 6
_ZERO_SPAN = 2.0  # the zero level is the mean of the 8 ms before the QRS
# Of the five borders and RR: the onsets, then the offsets, each moved by its range towards its
# wave, where slopes are steep; then RR, which moves the later ST points up the T wave.
_MOVES = (
    (1.0, 0.0, 1.0, 0.0, 0.0, 0.0),
    (0.0, -1.0, 0.0, -1.0, -1.0, 0.0),
    (0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
)
_AUGMENTED = math.sqrt(3) / 2
# The direction of each limb lead in degrees, and its gain.
_LIMB_LEADS = {
    "I": (0, 1.0),
    "II": (60, 1.0),
    "III": (120, 1.0),
    "aVR": (-150, _AUGMENTED),
    "aVL": (-30, _AUGMENTED),
    "aVF": (90, _AUGMENTED),
}
_LEAD_VECTORS = {
    name: (gain * math.cos(math.radians(angle)), gain * math.sin(math.radians(angle)))
    for name, (angle, gain) in _LIMB_LEADS.items()
}


class Amplitudes:
    """The three ST levels and the three waves' areas in every lead, in the source's unit."""

    def __init__(self, beat: Complex, waves: Waves, rr_s: Estimate) -> None:
        borders = (waves.p_onset, waves.p_offset, waves.qrs_onset, waves.qrs_offset, waves.t_offset)
        places = np.array([border.at for border in borders] + [rr_s.value * GRID_HZ])
        ranges = np.array([border.plus_minus for border in borders] + [rr_s.plus_minus * GRID_HZ])
        self._beat = beat
        self.values, self.ranges, self._errors = _sums(
            beat.steps, beat.leftovers, _error_scales(beat.weights), _step_weights(places, ranges)
        )

    def axes(self, leads: tuple[str, ...]) -> list[Estimate] | None:
        """Of P, QRS and T, from two limb leads; None without two.

        Any two give the same angle as I and aVF scaled by 2/√3.
        """
        rows = [row for row in self._beat.independent.tolist() if leads[row] in _LEAD_VECTORS]
        if len(rows) < 2:
            return None
        one, other = rows
        vectors = (*_LEAD_VECTORS[leads[one]], *_LEAD_VECTORS[leads[other]])
        return [
            Estimate(*_axis(self.values, self._errors, wave, one, other, vectors))
            for wave in (P_AREA, QRS_AREA, T_AREA)
        ]


@kernel
def _axis(
    values: FloatArray,
    errors: FloatArray,
    wave: int,
    one: int,
    other: int,
    vectors: tuple[float, float, float, float],
) -> tuple[float, float]:
    """The angle and its range in degrees, from two leads and their x and y in the frontal plane."""
    a, b, c, d = vectors
    scale = 1 / (a * d - b * c)
    x = scale * (d * values[one, wave] - b * values[other, wave])
    y = scale * (a * values[other, wave] - c * values[one, wave])
    across, along = 0.0, 0.0
    for source in range(errors.shape[2]):
        dx = scale * (d * errors[one, wave, source] - b * errors[other, wave, source])
        dy = scale * (a * errors[other, wave, source] - c * errors[one, wave, source])
        across += (x * dy - y * dx) ** 2
        along += (x * dx + y * dy) ** 2
    # The true vector may be shorter than this one, and is then turned further.
    length = math.sqrt(max((x * x + y * y) ** 2 - along / 2, 0.0))
    turn = math.atan2(math.sqrt(across), length) if length else math.pi
    return math.degrees(math.atan2(y, x)), math.degrees(turn)


@kernel
def _sums(
    steps: FloatArray, leftovers: FloatArray, scales: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """By lead and sum: its value, its range, and the errors that add in squares to that range."""
    leads, beats, _ = leftovers.shape
    values, ranges = np.empty((leads, _SUMS)), np.empty((leads, _SUMS))
    errors = np.empty((leads, _SUMS, beats + len(_MOVES)))
    for lead in range(leads):
        for row in range(_SUMS):
            values[lead, row], own = dot(steps[lead], weights[0, row]), errors[lead, row]
            for beat in range(beats):
                own[beat] = scales[lead, beat] * dot(leftovers[lead, beat], weights[0, row])
            for move in range(len(_MOVES)):
                own[beats + move] = dot(steps[lead], weights[1 + move, row]) - values[lead, row]
            ranges[lead, row] = math.sqrt(dot(own, own))
    return values, ranges, errors


@kernel
def _add_level(weights: FloatArray, at: float, gain: float) -> None:
    at = min(max(at, 0.0), LENGTH - 1.001)
    weights[int(at)] += gain * (1 - at % 1)
    weights[int(at) + 1] += gain * (at % 1)


@kernel
def _add_area(weights: FloatArray, start: float, stop: float, gain: float) -> None:
    count = max(1, math.ceil(stop - start))
    width = (stop - start) / count
    for part in range(count):
        _add_level(weights, start + (part + 0.5) * width, gain * width)


@kernel
def _step_weights(places: FloatArray, ranges: FloatArray) -> FloatArray:
    """The weights of each sum: as found, then with each of _MOVES in turn."""
    weights = np.zeros((1 + len(_MOVES), _SUMS, LENGTH))
    for move in range(len(weights)):
        at, sums = np.empty(len(places)), weights[move]
        for border in range(len(places)):
            at[border] = places[border] + (_MOVES[move - 1][border] * ranges[border] if move else 0)
        p_onset, p_offset, onset, j, t_offset, rr = at[0], at[1], at[2], at[3], at[4], at[5]
        for point in range(3):
            _add_level(sums[point], j + point * rr / 16, 1.0)
            _add_area(sums[point], onset - _ZERO_SPAN, onset, -1 / _ZERO_SPAN)
        _add_area(sums[P_AREA], p_onset, p_offset, 1.0)
        for end in (p_onset, p_offset):
            _add_level(sums[P_AREA], end, (p_onset - p_offset) / 2)
        for wave, start, stop in ((QRS_AREA, onset, j), (T_AREA, j, t_offset)):
            _add_area(sums[wave], start, stop, 1.0)
            _add_area(sums[wave], onset - _ZERO_SPAN, onset, (start - stop) / _ZERO_SPAN)
        for row in range(_SUMS):  # a step raises every level after it
            for sample in range(LENGTH - 2, -1, -1):
                sums[row, sample] += sums[row, sample + 1]
    return weights


@kernel
def _error_scales(weights: FloatArray) -> FloatArray:
    """By lead and beat, the factor that makes leftovers add in squares to a 95 % range."""
    scales = np.zeros(weights.shape)
    for lead in range(len(weights)):
        freedom = -1
        for weight in weights[lead]:
            freedom += weight > 0
        if freedom > 0:
            student = 1.96 + 2.4 / freedom + 4 / freedom**2
            for beat in range(weights.shape[1]):
                scales[lead, beat] = student * math.sqrt(weights[lead, beat] / freedom)
    return scales
