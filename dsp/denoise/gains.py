"""The Wiener gains: how much of each guess at a coefficient to believe.

The ideal gains follow from the variances of heart and noise, which are not known. A small
network, fitted by training/denoiser/__main__.py, estimates them from the local powers. It only
shares out weight among the guesses, and so can draw nothing of its own.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, Singles
from leadwatch.dsp.compiled import kernel

# Each guess as a sum of: the signal, its template, and what the other leads predict of each.
GUESSES = np.array(
    [
        [1, 0, 0, 0],  # it is all heart
        [0, 0, 0, 0],  # it is all noise
        [0, 1, 0, 0],  # the template
        [0, 0, 1, 0],  # what the other leads say
        [0, 0, 0, 1],  # what their templates say
        [0, 1, 1, -1],  # the template, changed as the other leads have changed
    ],
    dtype=np.float32,
)
_TERMS = np.ascontiguousarray(np.vstack([GUESSES, np.zeros_like(GUESSES[0])]).T)  # as a layer
_GUARDED_SHARE = 0.7  # a beat so much of which is left cannot be overlooked
_TILE = 256  # columns; a tile of every layer stays in the cache


class GainNetwork:
    """Layers with rectifiers between them, and a softmax over GUESSES."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        """Each row of a layer holds one output's weights and then its bias."""
        self._layers = [np.array(layer["rows"], dtype=np.float32) for layer in table["layer"]]

    def gains(self, features: Singles, is_guarded: BoolArray) -> Singles:
        """The factor of each term of GUESSES, by term, cell and lead.

        In a guarded cell, at least _GUARDED_SHARE goes to the guess that it is all heart.
        """
        state = features.reshape(len(features), -1)
        for layer in self._layers:
            state = _layer(layer, state, -np.inf if layer is self._layers[-1] else 0.0)
        shares = np.exp(state - state.max(axis=0))
        odds = is_guarded.ravel() * np.float32(_GUARDED_SHARE / (1 - _GUARDED_SHARE))
        np.maximum(shares[0], odds * shares[1:].sum(axis=0), out=shares[0])
        shares /= shares.sum(axis=0)
        return _layer(_TERMS, shares, -np.inf).reshape(-1, *features.shape[1:])


@kernel
def _layer(rows: Singles, inputs: Singles, least: float) -> Singles:
    count, width = inputs.shape
    outputs = np.empty((len(rows), width), np.float32)
    floor = np.float32(least)
    for first in range(0, width, _TILE):
        for unit in range(len(rows)):
            out = outputs[unit, first : first + _TILE]
            for at in range(len(out)):
                out[at] = rows[unit, count]
            for index in range(0, count - 3, 4):
                a, b = inputs[index, first:], inputs[index + 1, first:]
                c, d = inputs[index + 2, first:], inputs[index + 3, first:]
                wa, wb = rows[unit, index], rows[unit, index + 1]
                wc, wd = rows[unit, index + 2], rows[unit, index + 3]
                for at in range(len(out)):
                    out[at] += wa * a[at] + wb * b[at] + wc * c[at] + wd * d[at]
            for index in range(count - count % 4, count):
                a, wa = inputs[index, first:], rows[unit, index]
                for at in range(len(out)):
                    out[at] += wa * a[at]
            for at in range(len(out)):
                out[at] = max(out[at], floor)
    return outputs


@kernel
def noise_in(
    detail: FloatArray,
    predicted: FloatArray,
    gains: Singles,
    gains_at: int,
    cell: int,
    wanted: tuple[int, int],
    first_studied: int,
) -> FloatArray:
    """One band's coefficients less the heart's, with the gains blended from cell to cell."""
    leads = gains.shape[2]
    noise = np.zeros((len(detail), leads))
    first, stop = wanted
    for row in range(first * cell, min(stop * cell, len(detail))):
        place = min(max((row + 0.5) / cell - 0.5 - first, 0.0), stop - first - 1.0)
        left = gains_at + int(place)
        right, share = min(left + 1, gains_at + stop - first - 1), place - int(place)
        studied = row - first_studied * cell
        for lead in range(leads):
            x, t = detail[row, lead], detail[row, leads + lead]
            px, pt = predicted[studied, lead], predicted[studied, leads + lead]
            before = x * gains[0, left, lead] + t * gains[1, left, lead]
            before += px * gains[2, left, lead] + pt * gains[3, left, lead]
            after = x * gains[0, right, lead] + t * gains[1, right, lead]
            after += px * gains[2, right, lead] + pt * gains[3, right, lead]
            noise[row, lead] = x - before - share * (after - before)
    return noise
