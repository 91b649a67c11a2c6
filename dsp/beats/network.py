"""The two small networks that weigh a candidate. training/beats/__main__.py fits them.

The shape network reads each lead alone, and averages the leads by the trust that it gives each.
The rhythm network reads that verdict beside the beats before and the candidates after.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles, aligned_record
from leadwatch.dsp.beats.state import LEAD_FEATURES, RHYTHM_FEATURES
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.lanes import dense

_WIDE, _NARROW = 64, 32
# A row for each input, and a last row of biases.
LAYERS = {
    "lead_in": (LEAD_FEATURES + 1, _WIDE),
    "lead_out": (_WIDE + 1, _NARROW),
    "trust": (_NARROW + 1,),
    "shape_in": (_NARROW + 1, _NARROW),
    "shape_out": (_NARROW + 1,),
    "ventricular": (_NARROW + 1,),
    "rhythm_in": (RHYTHM_FEATURES + 1, _NARROW),
    "rhythm_middle": (_NARROW + 1, _NARROW),
    "rhythm_out": (_NARROW + 1,),
}
MOST_TRUST = 8.0  # logarithmic
_NETWORK = np.dtype(
    [
        ("wide", "f4", _WIDE),
        ("narrow", "f4", _NARROW),
        ("pooled", "f4", _NARROW),
        # Matrices before vectors, so that each row starts on a cache line.
        *((name, "f4", LAYERS[name]) for name in sorted(LAYERS, key=lambda n: -len(LAYERS[n]))),
    ]
)


def load_network(table: Mapping[str, Any]) -> Records:
    network = aligned_record(_NETWORK)
    for name in LAYERS:
        network[name][0] = table[name]
    return network


@inner_kernel
def weigh_shape(network: Record, candidate: Record) -> None:
    pooled, total = network.pooled, 1.0
    for unit in range(_NARROW):
        pooled[unit] = 0.0
    for rank in range(candidate.lead_count):
        dense(network.wide, candidate.evidence[rank], network.lead_in, 0.0)
        dense(network.narrow, network.wide, network.lead_out, 0.0)
        trust = np.exp(min(_output(network.narrow, network.trust), MOST_TRUST))
        total += trust
        for unit in range(_NARROW):
            pooled[unit] += np.float32(trust) * network.narrow[unit]
    for unit in range(_NARROW):
        pooled[unit] *= np.float32(1 / total)
    dense(network.narrow, pooled, network.shape_in, 0.0)
    candidate.odds = _output(network.narrow, network.shape_out)
    candidate.ventricular = 1 / (1 + np.exp(-_output(network.narrow, network.ventricular)))


@inner_kernel
def rhythm_odds(network: Record, look: Singles) -> float:
    dense(network.pooled, look, network.rhythm_in, 0.0)
    dense(network.narrow, network.pooled, network.rhythm_middle, 0.0)
    return _output(network.narrow, network.rhythm_out)


@inner_kernel
def _output(inputs: Singles, weights: Singles) -> float:
    total = weights[len(inputs)]
    for unit in range(len(inputs)):
        total += inputs[unit] * weights[unit]
    return float(total)
