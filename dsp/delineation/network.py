"""The small convolutional network that scores each instant as a border."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from leadwatch.dsp.arrays import Record, Records, Singles, record_type
from leadwatch.dsp.compiled import inner_kernel
from leadwatch.dsp.delineation.features import COLUMNS, ROWS
from leadwatch.dsp.lanes import weighted_rows

_CHANNELS, _TAPS = 8, 3
_LAYERS = 6  # with the entry and the exit
_PAD = 8  # the widest gap between taps
_TILE = 32  # columns at a time: a width that is no power of two takes five times as long
_QUANTILES = (0.16, 0.5, 0.84)
_NEGLIGIBLE = -15.0  # log odds against the best column, which single precision would not add
ACTIVITY = record_type(
    state=(np.float32, (_CHANNELS, COLUMNS + 2 * _PAD)),  # the ends stay zero
    scores=(np.float32, (_CHANNELS, COLUMNS)),  # a layer's output
)


def weights_of(table: Mapping[str, Any]) -> Singles:
    """By layer and output: a weight for each of ROWS inputs, the last of which is always 1.

    The layers are a mix of the features, residual layers of three taps 1, 2, 4 and 8 apart, and a
    row for each border. One more row, `presence`, scores the odds that the wave is there at all.
    """
    weights = np.zeros((_LAYERS, _CHANNELS, ROWS), np.float32)
    weights[1:-1] = np.reshape(table["layers"], (_LAYERS - 2, _CHANNELS, -1))
    entry, exit_ = np.array(table["entry"]), np.array([*table["exit"], table["presence"]])
    weights[0, :, : entry.shape[1] - 1], weights[0, :, -1] = entry[:, :-1], entry[:, -1]
    weights[-1, : len(exit_), _CHANNELS : 2 * _CHANNELS] = exit_[:, :-1]  # the middle tap
    weights[-1, : len(exit_), -1] = exit_[:, -1]
    return weights


@inner_kernel
def score(view: Record, weights: Singles, outputs: int, activity: Record) -> None:
    """Leave so many rows in the scores. The view's features make way for each layer's inputs."""
    inputs, state, scores, columns = view.features, activity.state, activity.scores, view.columns
    for layer in range(_LAYERS):
        for channel in range(_CHANNELS if layer else 0):
            for at in range(COLUMNS):
                change = scores[channel, at]
                raised = state[channel, _PAD + at] + (change if change > 0 else np.float32(0))
                level = raised if layer > 1 else change
                state[channel, _PAD + at] = level if at < columns else np.float32(0)
            for tap in range(_TAPS):
                shifted = state[channel, _PAD + (tap - 1) * min(1 << (layer - 1), _PAD) :]
                for at in range(COLUMNS):
                    inputs[tap * _CHANNELS + channel, at] = shifted[at]
        for unit in range(_CHANNELS if layer < _LAYERS - 1 else outputs):
            row = weights[layer, unit]
            for first in range(0, columns, _TILE):
                weighted_rows(scores[unit, first:], row, inputs[0, first:], COLUMNS, _TILE)


@inner_kernel
def locate(view: Record, activity: Record, borders: Records) -> float:
    """Each border's `at` and `spread`: the median and the spread of its row's softmax.

    Each column covers its own width. `at` lies within the view whatever the scores are, since the
    next view is cut by it. Returns the log odds that the wave exists.
    """
    scores, candidates = activity.scores, view.candidates
    for border in range(len(borders)):
        chances, top, total = scores[border], np.float32(-np.inf), 0.0
        for at in range(candidates):
            top = chances[at] if chances[at] > top else top
        for at in range(candidates):
            odds = chances[at] - top
            chances[at] = math.exp(odds) if odds > _NEGLIGIBLE else np.float32(0)
            total += chances[at]
        low = middle = high = 0.0
        for quantile in _QUANTILES:
            left, at = quantile * total, 0
            while at < candidates - 1 and left > chances[at]:
                left -= chances[at]
                at += 1
            low, middle, high = middle, high, at - 0.5 + (left / chances[at] if total else 0.0)
        borders[border].at = view.first + middle * view.stride
        borders[border].spread = (high - low) / 2 * view.stride if total else np.nan
    presence = 0.0
    for at in range(candidates):
        presence += scores[len(borders), at]
    return float(presence / candidates)
