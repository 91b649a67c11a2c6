"""Filter design, as second-order sections in scipy's layout.

scipy.signal would do, but importing it costs about a second of every start.
"""

from typing import Literal

import numpy as np

from leadwatch.dsp.arrays import ComplexArray, FloatArray

FilterKind = Literal["lowpass", "highpass", "bandpass"]


def butterworth(
    order: int, cutoff_hz: float | tuple[float, float], kind: FilterKind, fs_hz: float
) -> FloatArray:
    """The response of `scipy.signal.butter`. Sections run from the lowest poles to the highest."""
    warped = np.tan(np.pi * np.atleast_1d(cutoff_hz) / fs_hz)
    prototype = -np.exp(1j * np.pi * np.arange(1 - order, order, 2) / (2 * order))
    if kind == "bandpass":
        half = prototype * (warped[1] - warped[0]) / 2
        spread = np.sqrt(half**2 - warped.prod())
        analog = np.concatenate([half + spread, half - spread])
        zeros = [1.0] * order + [-1.0] * order
        passed_hz = float(np.arctan(np.sqrt(warped.prod()))) * fs_hz / np.pi
    elif kind == "lowpass":
        analog, zeros, passed_hz = prototype * warped[0], [-1.0] * order, 0.0
    else:
        analog, zeros, passed_hz = warped[0] / prototype, [1.0] * order, fs_hz / 2

    sections = []
    for group in _conjugate_groups(analog):
        taken, zeros = zeros[: len(group)], zeros[len(group) :]
        poles = (1 + group) / (1 - group)
        section = np.concatenate([_quadratic(np.array(taken)), _quadratic(poles)])
        section[:3] /= abs(response(section[None], passed_hz, fs_hz))
        sections.append(section)
    return np.array(sections)


def notch(hz: float, width_hz: float, fs_hz: float) -> FloatArray:
    """The response of `scipy.signal.iirnotch`; `width_hz` lies between the -3 dB points."""
    gain = 1 / (1 + np.tan(np.pi * width_hz / fs_hz))
    middle = -2 * gain * np.cos(2 * np.pi * hz / fs_hz)
    return np.array([[gain, middle, gain, 1.0, middle, 2 * gain - 1]])


def response(sections: FloatArray, hz: float, fs_hz: float) -> complex:
    """The filter's gain and phase at one frequency."""
    delays = np.exp(-2j * np.pi * hz / fs_hz * np.arange(3))
    return complex(np.prod((sections[:, :3] @ delays) / (sections[:, 3:] @ delays)))


def gains(sections: FloatArray, hz: FloatArray, fs_hz: float) -> FloatArray:
    """The filter's gain at many frequencies."""
    delays = np.exp(-2j * np.pi / fs_hz * np.outer(np.arange(3), hz))
    return np.asarray(np.abs((sections[:, :3] @ delays) / (sections[:, 3:] @ delays)).prod(axis=0))


def _conjugate_groups(poles: ComplexArray) -> list[ComplexArray]:
    is_real = np.abs(poles.imag) < 1e-9 * np.abs(poles)
    real = poles[is_real]
    groups = [np.array([pole, pole.conjugate()]) for pole in poles[~is_real & (poles.imag > 0)]]
    groups += [real[at : at + 2] for at in range(0, len(real), 2)]
    return sorted(groups, key=lambda group: np.abs(group).mean())


def _quadratic(roots: ComplexArray | FloatArray) -> FloatArray:
    second = roots.prod().real if len(roots) == 2 else 0.0
    return np.array([1.0, -roots.sum().real, second])
