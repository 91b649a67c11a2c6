"""Brings every signal to one form: its slope below 35 Hz, at the working rate.

A slope has no offset and is zero across a gap. The filter is finite, so nothing rings after an
artefact, and it stops mains of either frequency with its harmonics.
"""

from functools import lru_cache

import numpy as np

from leadwatch.dsp.arrays import FloatArray, IntArray, Singles
from leadwatch.dsp.beats.state import WORK_HZ
from leadwatch.dsp.compiled import brief_kernel, inner_kernel
from leadwatch.dsp.lanes import lane_dot

_CUTOFF_HZ = 35.0
_HALF_LENGTH_S = 0.064
_KAISER_BETA = 5.2
_PHASES = 32
_JUMP_S = 0.004
_LARGEST_STEP = 1e13


class Slopes:
    """A polyphase resampler for the chosen columns."""

    def __init__(self, fs_hz: float, columns: list[int]) -> None:
        self._fs_hz = fs_hz
        self._taps = _taps(fs_hz)
        self._half: int = self._taps.shape[1] // 2
        self._columns = np.array(columns, np.int64)
        self._last = np.full(len(columns), np.nan)
        self._steps = np.zeros((len(columns), self._taps.shape[1]), np.float32)
        self._made = 0
        self.taken = 0

    def push(self, block: FloatArray) -> Singles:
        """By lead and working sample: the slope, and the largest jump."""
        made = np.empty((len(self._columns), int(len(block) * WORK_HZ / self._fs_hz) + 3, 2), "f4")
        room = np.empty((2, self._steps.shape[1] + len(block)), np.float32)
        count = _resample(
            block, self._columns, self._last, self._steps, self._taps,
            self._fs_hz, self.taken, self._made, room, made,
        )  # fmt: skip
        self.taken += len(block)
        self._made += count
        return made[:, :count].copy()

    def known_s(self, position: float) -> float:
        """The time of the newest raw sample in a working sample."""
        return (int(position * self._fs_hz / WORK_HZ + 1e-7) + self._half) / self._fs_hz


@lru_cache(maxsize=8)
def _taps(fs_hz: float) -> Singles:
    half = round(_HALF_LENGTH_S * fs_hz)
    if half > 16:
        half = 4 * round(half / 4)  # whole vectors
    phases = (np.arange(_PHASES)[:, None] + 0.5) / _PHASES
    offsets = np.arange(2 * half) - half + 0.5 - phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / (half + 0.5)) ** 2))
    taps = window * np.sinc(2 * min(_CUTOFF_HZ, 0.45 * fs_hz) * offsets / fs_hz)
    return np.asarray(taps / taps.sum(axis=1, keepdims=True) * fs_hz / WORK_HZ, np.float32)


@brief_kernel
def _resample(
    block: FloatArray, columns: IntArray, last: FloatArray, held: Singles, taps: Singles,
    fs_hz: float, taken: int, made: int, room: Singles, out: Singles,
) -> int:  # fmt: skip
    length, rows, count = taps.shape[1], len(block), 0
    steps, rises = room[0], room[1]
    stride = max(1, int(_JUMP_S * fs_hz + 0.5))
    jumps = int(fs_hz / WORK_HZ / stride) + 1
    for lead in range(len(columns)):
        _take_steps(block[:, columns[lead]], last[lead:], held[lead], steps)
        for at in range(len(steps)):
            rises[at] = steps[at]
        for ahead in range(1, stride):
            later = steps[ahead:]
            for at in range(len(later)):
                rises[at] += later[at]
        for count in range(out.shape[1]):
            position = (made + count) * fs_hz
            whole = int(position / WORK_HZ + 1e-7)
            if whole + length // 2 >= taken + rows:
                break
            start = np.uint64(whole + length // 2 + 1 - taken)
            phase = np.uint64(min(int((position / WORK_HZ - whole) * _PHASES + 1e-4), _PHASES - 1))
            jump, place = np.float32(0), start + np.uint64((length - jumps * stride) // 2)
            for _ in range(jumps):
                jump, place = max(jump, abs(rises[place])), place + np.uint64(stride)
            out[lead, count, 0], out[lead, count, 1] = lane_dot(taps[phase], steps[start:]), jump
    return count


@inner_kernel
def _take_steps(samples: FloatArray, last: FloatArray, held: Singles, steps: Singles) -> None:
    """Those that were held, and then the new ones; the last of them are held in turn."""
    before, new = last[0], steps[len(held) :]
    for at in range(len(held)):
        steps[at] = held[at]
    for at in range(len(samples)):
        step, before = samples[at] - before, samples[at]
        new[at] = step if abs(step) < _LARGEST_STEP else 0.0
    last[0] = before
    for at in range(len(held)):
        held[at] = steps[len(samples) + at]
