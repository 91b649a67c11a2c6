"""The small convolutional network that scores each instant as a border."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation.features import View

_QUANTILES = (0.16, 0.5, 0.84)


@dataclass(frozen=True, slots=True)
class Finding:
    """The median and the spread of each border's probability, in grid samples."""

    places: list[float]
    spreads: list[float]
    presence: float  # the log odds that the wave exists


class Network:
    """A mix of the features, residual layers of three taps 1, 2, 4 … apart, and a row a border.

    Each row of weights ends with its bias. One more row, `presence`, scores the odds that the wave
    is there at all.
    """

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._entry = np.array(table["entry"], np.float64)
        channels = len(self._entry)
        self._layers = np.array(table["layers"], np.float64).reshape(-1, channels, 3 * channels + 1)
        self._exit = np.array([*table["exit"], table["presence"]], np.float64)

    def locate(self, view: View) -> Finding:
        scores = _scores(view.features, self._entry, self._layers, self._exit)
        quantiles = _quantiles(scores[:-1], view.candidates).tolist()
        return Finding(
            [view.first + middle * view.stride for _, middle, _ in quantiles],
            [(high - low) / 2 * view.stride for low, _, high in quantiles],
            float(scores[-1, : view.candidates].sum()) / view.candidates,
        )


@kernel
def _mixed(weights: FloatArray, rows: FloatArray, first: int | np.int64, length: int) -> FloatArray:
    out = np.empty((len(weights), length))
    for channel in range(len(weights)):
        total = out[channel]
        total[:] = weights[channel, -1]
        for source in range(len(rows)):
            weight, row = weights[channel, source], rows[source, first:]
            for at in range(length):
                total[at] += weight * row[at]
    return out


@kernel
def _scores(
    features: FloatArray, entry: FloatArray, layers: FloatArray, exit_: FloatArray
) -> FloatArray:
    channels, length, pad = len(entry), features.shape[1], 1 << (len(layers) - 1)
    state = np.zeros((channels, length + 2 * pad))
    change = _mixed(entry, features, np.int64(0), length)
    for layer in range(len(layers) + 1):
        for channel in range(channels):
            row, total = state[channel, pad:], change[channel]
            for at in range(length):
                row[at] += total[at] if total[at] > 0 or layer == 0 else 0.0
        if layer < len(layers):
            _convolve(layers[layer], state, pad, 1 << layer, change)
    return _mixed(exit_, state, pad, length)


@kernel
def _convolve(weights: FloatArray, state: FloatArray, pad: int, gap: int, out: FloatArray) -> None:
    channels, length = out.shape
    for channel in range(channels):
        out[channel, :] = weights[channel, -1]
    for source in range(channels):
        before, now = state[source, pad - gap :], state[source, pad:]
        after = state[source, pad + gap :]
        for channel in range(channels):
            a, b = weights[channel, source], weights[channel, channels + source]
            c = weights[channel, 2 * channels + source]
            for at in range(length):
                out[channel, at] += a * before[at] + b * now[at] + c * after[at]


@kernel
def _quantiles(scores: FloatArray, candidates: int) -> FloatArray:
    """Quantiles of the softmax of each row, with each column spread over its own width."""
    found, chance = np.zeros((len(scores), len(_QUANTILES))), np.empty(candidates)
    for border in range(len(scores)):
        top, total = -np.inf, 0.0
        for at in range(candidates):
            top = max(top, scores[border, at])
        for at in range(candidates):
            chance[at] = math.exp(scores[border, at] - top)
            total += chance[at]
        for which, quantile in enumerate(_QUANTILES):
            left, at = quantile * total, 0
            while at < candidates - 1 and left > chance[at]:
                left -= chance[at]
                at += 1
            found[border, which] = at - 0.5 + left / chance[at]
    return found
