"""The labels' networks, as one record. A layer has a row for each input, and a last of biases.

Timing is read by rectified units that feed a gated recurrent unit (Cho et al. 2014), and by more of
them that read both. A beat's class is read by one hidden layer of rectified units.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles, aligned_record, record_type
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.lanes import dense
from leadwatch.dsp.weights import matrix

TIMING_INPUTS, CLASS_INPUTS = 13, 89
_UNITS, _HIDDEN, _OUTPUTS = 32, 64, 8  # the last two are made up to whole vectors
_F4 = np.float32
_FURTHEST: Any = _F4(20)  # log odds
_TERMS, _SQUARINGS = 6, 6
UNITS = (_F4, 2 * _UNITS)  # the rectified ones, and then the recurrent ones
_NETWORKS = record_type(
    timing_entry=(_F4, (TIMING_INPUTS + 1, _UNITS)),
    timing_gates_in=(_F4, (_UNITS + 1, 3 * _UNITS)),
    timing_gates_back=(_F4, (_UNITS + 1, 3 * _UNITS)),
    timing_middle=(_F4, (2 * _UNITS + 1, _UNITS)),
    classes_entry=(_F4, (CLASS_INPUTS + 1, _HIDDEN)),
    timing_exit=(_F4, (_UNITS + 1, _OUTPUTS)),
    classes_exit=(_F4, (_HIDDEN + 1, _OUTPUTS)),
    atrial=(_F4, (2, 4)),  # weighs timing's odds of fibrillation with the P waves: a row for each
    new=(_F4, 3 * _UNITS),
    old=(_F4, 3 * _UNITS),
    hidden=(_F4, _HIDDEN),
    outputs=(_F4, _OUTPUTS),
    inputs=(_F4, CLASS_INPUTS),
)


def load_networks(table: Mapping[str, Any]) -> Records:
    networks = aligned_record(_NETWORKS)
    networks["atrial"] = matrix(table["atrial"])
    for network in ("timing", "classes"):
        for name, text in table[network].items():
            layer, weights = networks[f"{network}_{name}"][0], matrix(text)
            rows, width = weights.shape
            layer[: rows - 1, :width], layer[-1, :width] = weights[:-1], weights[-1]
    return networks


@inner_kernel
def read_timing(networks: Record, both: Singles) -> None:
    """One step, from `inputs` to `outputs`. `both` holds UNITS."""
    new, old = networks.new, networks.old
    dense(both, networks.inputs, networks.timing_entry, 0.0)
    dense(new, both, networks.timing_gates_in, -np.inf)
    dense(old, both[_UNITS:], networks.timing_gates_back, -np.inf)
    for unit in range(2 * _UNITS):  # the gates that reset, and those that keep
        new[unit] = _logistic(new[unit] + old[unit])
    for unit in range(_UNITS):
        drive = new[2 * _UNITS + unit] + new[unit] * old[2 * _UNITS + unit]
        fresh = _F4(2) * _logistic(drive + drive) - _F4(1)
        both[_UNITS + unit] = fresh + new[_UNITS + unit] * (both[_UNITS + unit] - fresh)
    dense(networks.hidden, both, networks.timing_middle, 0.0)
    dense(networks.outputs, networks.hidden, networks.timing_exit, -np.inf)


@inner_kernel
def read_class(networks: Record) -> None:
    """From `inputs` to `outputs`."""
    dense(networks.hidden, networks.inputs, networks.classes_entry, 0.0)
    dense(networks.outputs, networks.hidden, networks.classes_exit, -np.inf)


@inner_kernel
def _logistic(value: Any) -> Any:
    """In singles, and with no call, so that the loops around it are vectorised."""
    power = _F4(min(max(-value, -_FURTHEST), _FURTHEST)) * _F4(1 / 2**_SQUARINGS)
    series = _F4(0)
    for term in range(_TERMS, 0, -1):
        series = (_F4(1) + series) * power * _F4(1 / term)
    for _ in range(_SQUARINGS):  # of the exponential, which is kept less one
        series *= series + _F4(2)
    return _F4(1) / (_F4(2) + series)
