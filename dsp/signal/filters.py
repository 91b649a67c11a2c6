"""Recursive filters that carry their state from block to block."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, record_type
from leadwatch.dsp.compiled import inner_kernel

# Two sections with their state. A kernel sends each sample through all of its pairs in one loop.
PAIR = record_type(sections=(float, (2, 6)), state=(float, (2, 2)))
_PASS = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)


def without_one_difference(sections: FloatArray) -> FloatArray:
    """The same filter for input that is already differenced. Its first section must block DC."""
    changed = sections.copy()
    first, second = sections[0, :2]
    changed[0, :3] = first, first + second, 0.0
    return changed


def as_pair(sections: FloatArray) -> FloatArray:
    """Up to two sections, made up to two."""
    return np.array([*sections.reshape(-1, 6), _PASS, _PASS][:2])


@inner_kernel
def through(pair: Record, sample: float) -> float:
    return through_sections(pair.sections[:], pair.state[:], sample)


@inner_kernel
def through_sections(sections: FloatArray, state: FloatArray, sample: float) -> float:
    """Two of them."""
    for at in range(2):
        filtered = sections[at, 0] * sample + state[at, 0]
        near = sections[at, 1] * sample + state[at, 1]
        state[at, 0] = near - sections[at, 4] * filtered
        # The offset keeps a silent input from decaying into slow denormal numbers.
        state[at, 1] = sections[at, 2] * sample + 1e-30 - sections[at, 5] * filtered
        sample = filtered
    return sample


@inner_kernel
def rest(pair: Record) -> None:
    pair.state[0, 0] = pair.state[0, 1] = pair.state[1, 0] = pair.state[1, 1] = 0.0
