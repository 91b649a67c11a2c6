"""The denoiser as printed: a model of signed coefficients, subtracted from the signal's.

Augustyniak, "Separating cardiac and muscular ECG components using adaptive modelling in
time-frequency domain". It is here for comparison: between its knots the model is unrelated to
the noise, so it adds about as much as it takes. Where the paper is silent or assumes 500 Hz:

- The measured scales are those above about 32 Hz. With fewer than three, the polynomial across
  scales has a lower order; with none, the signal is left alone.
- The model is extended by two octaves, to about 8 Hz.
"""

import math
from collections.abc import Generator

import numpy as np
import pywt

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.denoise.spline import bridge
from leadwatch.dsp.denoise.transform import WAVELET
from leadwatch.dsp.denoise.window import Layout, Window
from leadwatch.dsp.options import Context

_MEASURED_DOWN_TO_HZ = 32.0
_EXTENDED_OCTAVES = 2
_POLYNOMIAL_POINTS = 3


class Subtraction:
    """Measures above the bandwidth, bridges by splines, extends by parabolas, and subtracts."""

    def __init__(self, context: Context, layout: Layout) -> None:
        self._fs_hz, self._wanted = context.fs_hz, layout.wanted
        self._measured = max(0, round(math.log2(self._fs_hz / 2 / _MEASURED_DOWN_TO_HZ)))
        self._levels = self._measured + _EXTENDED_OCTAVES
        self._length = layout.length >> self._levels << self._levels

    def denoise(self, window: Window) -> Generator[None, None, FloatArray]:
        """Returns the wanted samples; yields between the stages of the work."""
        samples = window.samples[window.rows[: self._length]]
        if not self._measured:
            return samples[self._wanted]
        smooth, *details = pywt.wavedec(samples, WAVELET, "periodization", self._levels, axis=0)
        yield
        heart_hz = window.heart_hz(self._fs_hz)[: self._length]
        model = []
        for level in range(1, self._measured + 1):
            noise = np.array(details[-level], order="C")
            noise[heart_hz[2 ** (level - 1) :: 2**level] > self._fs_hz / 2 ** (level + 1)] = np.nan
            bridge(noise)
            model.append(np.nan_to_num(noise))
        yield
        model += [_extended(model, level) for level in range(self._measured + 1, self._levels + 1)]
        plane = [np.zeros_like(smooth), *reversed(model)]
        denoised: FloatArray = samples - pywt.waverec(plane, WAVELET, "periodization", axis=0)
        return denoised[self._wanted]


def _extended(measured: list[FloatArray], level: int) -> FloatArray:
    """A lower scale: the polynomial through the means of the atoms above each coefficient."""
    known = range(1, len(measured) + 1)[-_POLYNOMIAL_POINTS:]
    leads = measured[0].shape[1]
    means = [measured[k - 1].reshape(-1, 2 ** (level - k), leads).mean(axis=1) for k in known]
    lagrange = [math.prod((level - m) / (k - m) for m in known if m != k) for k in known]
    return np.asarray(np.einsum("k,knl->nl", lagrange, means))
