"""A strip at a lower rate, with its dead stretches closed up."""

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.compiled import kernel

_LOWEST_WORK_HZ = 160.0  # holds mains of either frequency


def thinned(samples: FloatArray, fs_hz: float) -> tuple[FloatArray, BoolArray, float]:
    """The samples, where they are dead, and their new rate."""
    factor = max(1, int(fs_hz // _LOWEST_WORK_HZ))
    shape = len(samples) // factor, samples.shape[1]
    levels, is_dead = np.zeros(shape), np.zeros(shape, bool)
    _average(np.ascontiguousarray(samples), factor, levels, is_dead)
    return levels, is_dead, fs_hz / factor


@kernel
def _average(samples: FloatArray, factor: int, levels: FloatArray, is_dead: BoolArray) -> None:
    """A dead stretch holds the level before it, and leaves no step."""
    for lead in range(samples.shape[1]):
        held, offset, is_joined = 0.0, 0.0, False
        for row in range(len(levels)):
            mean = samples[row * factor : (row + 1) * factor, lead].sum() / factor
            if abs(mean) < 1e30:
                offset = offset if is_joined else mean - held
                held, is_joined = mean - offset, True
            else:
                is_dead[row, lead], is_joined = True, False
            levels[row, lead] = held
