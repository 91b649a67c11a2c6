"""Takes mains out of a strip by subtracting a sinusoid; unlike a notch, that does not ring."""

import math

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel

_MAINS_STEP = 250  # samples between two readings of the mains's size and phase
_PITCH_STEP = 100  # and of its pitch, which is found within 1.25 Hz


def remove_mains(signal: FloatArray, cycles_a_sample: float) -> None:
    """The pitch is measured first: the mains, or a device's clock, may be a per cent out."""
    turn = 2 * math.pi * cycles_a_sample
    turn += _extra_turn(signal, _circle(turn, signal.shape[1]))
    _subtract(signal, _circle(turn, signal.shape[1]))


@kernel
def _circle(turn: float, count: int) -> FloatArray:
    """A row of cosines and a row of sines."""
    circle, x, y = np.empty((2, count)), 1.0, 0.0
    cosine, sine = math.cos(turn), math.sin(turn)
    for at in range(count):
        circle[0, at], circle[1, at] = x, y
        x, y = x * cosine - y * sine, x * sine + y * cosine
    return circle


@kernel
def _extra_turn(signal: FloatArray, circle: FloatArray) -> float:
    """How fast the mains's phase runs on against `circle`, in radians a sample."""
    along, across = 0.0, 0.0
    for lead in range(len(signal)):
        last_a, last_b = np.nan, np.nan
        for start in range(0, signal.shape[1] - _PITCH_STEP, _PITCH_STEP):
            trace, cosine, sine = signal[lead, start:], circle[0, start:], circle[1, start:]
            a, b = 0.0, 0.0
            for at in range(_PITCH_STEP):
                a += (trace[at + 1] - trace[at]) * cosine[at]
                b += (trace[at + 1] - trace[at]) * sine[at]
            if not math.isnan(a + last_a):
                along += a * last_a + b * last_b
                across += a * last_b - b * last_a
            last_a, last_b = a, b
    return math.atan2(across, along) / _PITCH_STEP


@kernel
def _subtract(signal: FloatArray, circle: FloatArray) -> None:
    """The sinusoid's size and phase glide from knot to knot."""
    steps = (signal.shape[1] + _MAINS_STEP - 1) // _MAINS_STEP
    for lead in range(len(signal)):
        sums = np.zeros((steps + 1, 3))  # by knot: in phase, in quadrature, and the weight
        for step in range(steps):
            start = step * _MAINS_STEP
            piece = signal[lead, start : start + _MAINS_STEP]
            cosine, sine = circle[0, start:], circle[1, start:]
            a, b, weight, late_a, late_b, late_weight = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
            for at in range(len(piece)):
                is_missing, share = math.isnan(piece[at]), at / _MAINS_STEP
                value, half = 0.0 if is_missing else piece[at], 0.0 if is_missing else 0.5
                a += value * cosine[at]
                b += value * sine[at]
                weight += half
                late_a += share * value * cosine[at]
                late_b += share * value * sine[at]
                late_weight += share * half
            sums[step, 0] += a - late_a
            sums[step, 1] += b - late_b
            sums[step, 2] += weight - late_weight
            sums[step + 1, 0], sums[step + 1, 1], sums[step + 1, 2] = late_a, late_b, late_weight
        for step in range(steps):
            start = step * _MAINS_STEP
            piece = signal[lead, start : start + _MAINS_STEP]
            cosine, sine = circle[0, start:], circle[1, start:]
            a, b, weight = sums[step, 0], sums[step, 1], sums[step, 2]
            late_a, late_b, late_weight = sums[step + 1, 0], sums[step + 1, 1], sums[step + 1, 2]
            for at in range(len(piece)):
                share = at / _MAINS_STEP
                mains = (a + share * (late_a - a)) * cosine[at] + (b + share * (late_b - b)) * sine[
                    at
                ]
                piece[at] -= mains / (weight + share * (late_weight - weight))
