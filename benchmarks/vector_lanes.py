"""Whether the hand-written vector loop of dsp/lanes.py pays, beside the plain loop."""

import time

import numba
import numpy as np

from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.lanes import weighted_rows

INPUTS, WIDTH, CALLS = 88, 64, 200_000  # the shape network's first layer


@inner_kernel
def plain_rows(out, weights, rows, stride, width):
    for unit in range(width):
        out[unit] = 0.0
    for at in range(len(weights)):
        weight, row = weights[at], rows[at]
        for unit in range(width):
            out[unit] += weight * row[unit]


def nanoseconds(function):
    @numba.njit(fastmath=True)
    def repeat(out, weights, rows, calls):
        for call in range(calls):
            weights[call % INPUTS] = out[0] * 1e-9 + 1
            function(out, weights, rows, WIDTH, WIDTH)

    arrays = [np.ones(shape, np.float32) for shape in (WIDTH, INPUTS, (INPUTS, WIDTH))]
    repeat(*arrays, 1)
    began_s = time.process_time()
    repeat(*arrays, CALLS)
    return 1e9 * (time.process_time() - began_s) / CALLS


if __name__ == "__main__":
    by_hand, plain = nanoseconds(weighted_rows), nanoseconds(plain_rows)
    print(f"numba {numba.__version__}: {by_hand:.0f} ns by hand, {plain:.0f} ns plain")
