"""Recursive filters that carry their state from block to block."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Record, record_type
from leadwatch.dsp.compiled import inner_kernel, kernel

# Two sections with their state. A kernel sends each sample through all of its pairs in one loop.
PAIR = record_type(sections=(float, (2, 6)), state=(float, (2, 2)))
_PASS = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)


class Cascade:
    """Second-order sections, run down every column."""

    def __init__(self, sections: FloatArray, columns: int) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=float).reshape(-1, 6)
        self._state = np.zeros((len(self._sections), 2, columns))

    def filter_in_place(self, block: FloatArray) -> FloatArray:
        run_sections(self._sections, self._state, block, 0, len(block), 1)
        return block


class Differencer:
    """Sample-to-sample steps: zero across missing samples, so a gap or an offset rings nothing."""

    def __init__(self, columns: int) -> None:
        self._last = np.full(columns, np.nan)

    def push(self, block: FloatArray) -> FloatArray:
        steps = np.empty(block.shape)
        _difference(block, self._last, steps)
        return steps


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
    for at in range(2):
        filtered = pair.sections[at, 0] * sample + pair.state[at, 0]
        near = pair.sections[at, 1] * sample + pair.state[at, 1]
        pair.state[at, 0] = near - pair.sections[at, 4] * filtered
        # The offset keeps a silent input from decaying into slow denormal numbers.
        pair.state[at, 1] = pair.sections[at, 2] * sample + 1e-30 - pair.sections[at, 5] * filtered
        sample = filtered
    return sample


@inner_kernel
def rest(pair: Record) -> None:
    pair.state[0, 0] = pair.state[0, 1] = pair.state[1, 0] = pair.state[1, 1] = 0.0


@kernel
def run_sections(
    sections: FloatArray, state: FloatArray, block: FloatArray, first: int, stop: int, step: int
) -> None:
    """Filter the rows `range(first, stop, step)` in place."""
    for section in range(len(sections)):
        b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
        a1, a2 = sections[section, 4], sections[section, 5]
        near, far = state[section, 0], state[section, 1]
        for at in range(first, stop, step):
            row = block[at]
            for column in range(len(row)):
                sample = row[column]
                # The offset keeps a silent input from decaying into slow denormal numbers.
                filtered = b0 * sample + near[column] + 1e-30
                near[column] = b1 * sample - a1 * filtered + far[column]
                far[column] = b2 * sample - a2 * filtered
                row[column] = filtered


@kernel
def _difference(block: FloatArray, last: FloatArray, steps: FloatArray) -> None:
    for at in range(len(block)):
        for column in range(len(last)):
            step = block[at, column] - last[column]
            steps[at, column] = step if step == step else 0.0
            last[column] = block[at, column]
