"""The filters between the raw signal and the screen. They never feed a measurement.

They use no kernel, so that a trace can be drawn before anything has been compiled.
"""

from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.signal.design import butterworth, notch

BANDS = {"monitor": (0.5, 40.0), "st": (0.05, 40.0), "diagnostic": (0.05, 150.0)}
_NOTCH_WIDTH_HZ = 2.0
_HIGHEST_SHARE_OF_FS = 0.49
_RUN = 64  # samples to a matrix product, whose cost grows with the square of this
_LARGEST = 1e100  # more could overflow, and so counts as missing
_FLOOR = 1e-30  # keeps a silent input from decaying into slow denormal numbers


def band_range(band: str) -> str:
    """Of one of BANDS, as it is written beside a trace."""
    return "{:g}–{:g} Hz".format(*BANDS[band])


class DisplayFilter:
    """One of BANDS, with a notch at the mains frequency if that is known."""

    def __init__(self, fs_hz: float, lead_count: int, band: str, mains_hz: float | None) -> None:
        self._outputs, self._states = _responses(fs_hz, band, mains_hz)
        self._order = self._states.shape[1]
        self._work = np.zeros((self._order + _RUN, lead_count))  # the state, then a run of steps
        self._last = np.full((1, lead_count), np.nan)

    def push(self, block: FloatArray) -> FloatArray:
        """The filtered block; a missing sample stays missing."""
        known = np.concatenate([self._last, block])
        is_whole = np.abs(known).max() < _LARGEST
        if not is_whole:
            known[~(np.abs(known) < _LARGEST)] = np.nan
        self._last = known[-1:].copy()
        # Steps are filtered, and are zero across missing samples: a gap or an offset rings nothing.
        steps: FloatArray = known[1:] - known[:-1]
        if not is_whole:
            steps[np.isnan(steps)] = 0
        order = self._order
        for first in range(0, len(steps), _RUN):
            run = steps[first : first + _RUN]
            given = self._work[: order + len(run)]
            given[order:] = run
            run[:] = self._outputs[: len(run), : len(given)].dot(given)
            given[:order] = self._states[len(run) - 1, :, : len(given)].dot(given) + _FLOOR
        if not is_whole:
            steps[np.isnan(known[1:])] = np.nan
        return steps


@lru_cache(maxsize=32)
def _responses(fs_hz: float, band: str, mains_hz: float | None) -> tuple[FloatArray, FloatArray]:
    """For each sample of a run, the output and the state, as weights on the state and the steps."""
    sections = _sections(fs_hz, band, mains_hz)
    order = 2 * len(sections)
    units = np.eye(order + _RUN)
    state, outputs, states = units[:order].copy(), [], []
    for signal in units[order:]:
        for at, (b0, b1, b2, _, a1, a2) in enumerate(sections):
            near, far = state[2 * at : 2 * at + 2]
            filtered = b0 * signal + near
            near[:], far[:] = b1 * signal - a1 * filtered + far, b2 * signal - a2 * filtered
            signal = filtered
        outputs.append(signal)
        states.append(state.copy())
    return np.array(outputs), np.array(states)


def _sections(fs_hz: float, band: str, mains_hz: float | None) -> FloatArray:
    low_hz, high_hz = BANDS[band]
    # First order, as in bedside monitors: a steeper high-pass bends the ST segment more.
    sections = [butterworth(1, low_hz, "highpass", fs_hz)]
    sections[0][0, 1] = 0  # its zero is the difference that makes the steps
    if high_hz < _HIGHEST_SHARE_OF_FS * fs_hz:
        sections.append(butterworth(4, high_hz, "lowpass", fs_hz))
    if mains_hz is not None and mains_hz < _HIGHEST_SHARE_OF_FS * fs_hz:
        sections.append(notch(mains_hz, _NOTCH_WIDTH_HZ, fs_hz))
    return np.vstack(sections)
