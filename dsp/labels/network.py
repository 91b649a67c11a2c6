"""Two kinds of small network. Each matrix has a row for each input, and a last row of biases."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from leadwatch.dsp.arrays import Singles
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.weights import matrix


class Recurrent(NamedTuple):
    """Rectified units feed a gated recurrent unit (Cho et al. 2014); more of them read both."""

    entry: Singles
    gates_in: Singles
    gates_back: Singles
    middle: Singles
    exit: Singles
    state: Singles

    @classmethod
    def load(cls, table: Mapping[str, Any]) -> "Recurrent":
        layers = {name: matrix(text) for name, text in table.items()}
        return cls(**layers, state=np.zeros(layers["entry"].shape[1], np.float32))


class Perceptron(NamedTuple):
    """One hidden layer of rectified units."""

    entry: Singles
    exit: Singles

    @classmethod
    def load(cls, table: Mapping[str, Any]) -> "Perceptron":
        return cls(matrix(table["entry"]), matrix(table["exit"]))


@kernel
def step(network: Recurrent, inputs: Singles) -> Singles:
    state, hidden = network.state, _layer(inputs, network.entry, 0.0)
    new, old = _layer(hidden, network.gates_in, -np.inf), _layer(state, network.gates_back, -np.inf)
    units, both = len(state), np.empty(2 * len(state), np.float32)
    for unit in range(units):
        reset = _logistic(new[unit] + old[unit])
        kept = _logistic(new[units + unit] + old[units + unit])
        fresh = 2 * _logistic(2 * (new[2 * units + unit] + reset * old[2 * units + unit])) - 1
        state[unit] = fresh + kept * (state[unit] - fresh)
        both[unit], both[units + unit] = hidden[unit], state[unit]
    return _layer(_layer(both, network.middle, 0.0), network.exit, -np.inf)


@kernel
def outputs(network: Perceptron, inputs: Singles) -> Singles:
    return _layer(_layer(inputs, network.entry, 0.0), network.exit, -np.inf)


@kernel
def _layer(inputs: Singles, weights: Singles, floor: float) -> Singles:
    sums: Singles = weights[-1].copy()
    for at in range(len(inputs)):
        value, row = inputs[at], weights[at]
        if value != 0:
            for unit in range(len(sums)):
                sums[unit] += value * row[unit]
    for unit in range(len(sums)):
        sums[unit] = max(sums[unit], floor)
    return sums


@kernel
def _logistic(value: float) -> float:
    return float(1 / (1 + np.exp(np.float32(-value))))
