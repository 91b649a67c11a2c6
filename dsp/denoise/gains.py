"""The Wiener gains: how much of each guess at a coefficient to believe.

The ideal gains follow from the variances of heart and noise, which are not known. A small
network, fitted by training/denoiser/__main__.py, estimates them from the local powers. It only
shares out weight among the guesses, and so can draw nothing of its own.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray, Singles
from leadwatch.dsp.compiled import brief_kernel, kernel
from leadwatch.dsp.lanes import weighted_rows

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
_TILE = 64  # columns, whose sums stay in registers. The inputs are padded to whole tiles


class GainNetwork:
    """Layers with rectifiers between them, and a softmax over GUESSES."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        """Each row of a layer holds one output's weights and then its bias."""
        self._layers = [np.array(layer["rows"], dtype=np.float32) for layer in table["layer"]]

    def gains(self, features: Singles, is_guarded: BoolArray) -> Singles:
        """The factor of each term of GUESSES, by term, cell and lead.

        In a guarded cell, at least _GUARDED_SHARE goes to the guess that it is all heart.
        """
        count, spare = is_guarded.size, -is_guarded.size % _TILE
        state = np.zeros((len(features), count + spare), np.float32)
        state[:, :count] = features.reshape(len(features), -1)
        for layer in self._layers:
            state = _layer(layer, state, -np.inf if layer is self._layers[-1] else 0.0)
        shares = np.exp(state - state.max(axis=0))
        odds = is_guarded.ravel() * np.float32(_GUARDED_SHARE / (1 - _GUARDED_SHARE))
        np.maximum(shares[0, :count], odds * shares[1:, :count].sum(axis=0), out=shares[0, :count])
        shares /= shares.sum(axis=0)
        gains = np.ascontiguousarray(_layer(_TERMS, shares, -np.inf)[:, :count])
        return gains.reshape(-1, *features.shape[1:])


def _layer(rows: Singles, inputs: Singles, least: float) -> Singles:
    outputs = np.empty((len(rows), inputs.shape[1]), np.float32)
    _fill_layer(rows, inputs, np.float32(least), outputs)
    return outputs


@brief_kernel
def _fill_layer(rows: Singles, inputs: Singles, least: np.float32, outputs: Singles) -> None:
    count, width = inputs.shape
    for first in range(0, width, _TILE):
        for unit in range(len(rows)):
            out, bias = outputs[unit, first:], rows[unit, count]
            weighted_rows(out, rows[unit, :count], inputs[0, first:], width, _TILE)
            for at in range(_TILE):
                out[at] = out[at] + bias if out[at] + bias > least else least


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
