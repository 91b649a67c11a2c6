"""A strip at a lower rate, with its dead stretches closed up."""

from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import brief_kernel

_LOWEST_WORK_HZ = 160.0  # holds mains of either frequency


class Thinned(NamedTuple):
    levels: FloatArray
    is_dead: BoolArray | None  # None if no sample is
    fs_hz: float


def thinning_factor(fs_hz: float) -> int:
    return max(1, int(fs_hz // _LOWEST_WORK_HZ))


def thinned(samples: FloatArray, fs_hz: float) -> Thinned:
    factor = thinning_factor(fs_hz)
    shape = len(samples) // factor, samples.shape[1]
    levels, is_dead, state = np.empty(shape), np.zeros(shape, bool), np.zeros((2, shape[1]))
    is_any_dead = _average(np.ascontiguousarray(samples, float), factor, state, levels, is_dead)
    return Thinned(levels, is_dead if is_any_dead else None, fs_hz / factor)


@brief_kernel
def _average(
    samples: FloatArray, factor: int, state: FloatArray, levels: FloatArray, is_dead: BoolArray
) -> bool:
    """A dead stretch holds the level before it, and leaves no step. True if there is one."""
    is_any_dead, held, offset = False, state[0], state[1]
    for row in range(len(levels)):
        for lead in range(len(held)):
            at, mean = np.uint64(row * factor), 0.0
            while at < np.uint64((row + 1) * factor):
                mean, at = mean + samples[at, lead] / factor, at + np.uint64(1)
            if abs(mean) < 1e30:
                if row == 0 or is_dead[row - 1, lead]:
                    offset[lead] = mean - held[lead]
                held[lead] = mean - offset[lead]
            else:
                is_dead[row, lead] = is_any_dead = True
            levels[row, lead] = held[lead]
    return is_any_dead
