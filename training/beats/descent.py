"""Gradient descent for the networks of dsp/beats/network.py, in numpy."""

import numpy as np

from leadwatch.dsp.beats.evidence import AT
from leadwatch.dsp.beats.network import LAYERS, MOST_TRUST

NO_BEAT, BEAT, USUAL, VENTRICULAR = range(4)  # the labels; a BEAT is of unknown origin
BATCH = 512
_WEIGHT_DECAY = 0.03


def random_table(rng):
    table = {}
    for name, shape in LAYERS.items():
        table[name] = rng.normal(0, np.sqrt(1 / shape[0]), shape).astype(np.float32)
        table[name][-1] = 0
    return table


def threshold_table():
    """Weights that only compare a candidate with the recent peak: enough for a first example."""
    table = {name: np.zeros(shape, np.float32) for name, shape in LAYERS.items()}
    table["lead_in"][[AT.over_peak, -1], 0] = 1, 2
    table["lead_out"][0, 0] = table["shape_in"][0, 0] = table["rhythm_middle"][0, 0] = 1
    table["trust"][-1] = MOST_TRUST
    table["shape_out"][[0, -1]] = 8, -11
    table["rhythm_in"][[0, -1], 0] = 4, 8
    table["rhythm_out"][[0, -1]] = 1, -8
    return table


class Learner:
    """AdamW over one table."""

    def __init__(self, table, rng):
        self.table, self._rng = table, rng
        self._moments = {name: np.zeros((2, *LAYERS[name]), np.float32) for name in table}
        self._steps = dict.fromkeys(table, 0)

    def study(self, slopes_of, examples, rate):
        """One pass over groups of (features, labels, weights). Returns the mean loss."""
        batches = []
        for group in examples:
            order = self._rng.permutation(len(group[0]))
            batches += [(group, order[at : at + BATCH]) for at in range(0, len(order), BATCH)]
        loss = total = 0.0
        for index in self._rng.permutation(len(batches)):
            group, rows = batches[index]
            features, labels, weights = (part[rows] for part in group)
            odds, slopes = slopes_of(self.table, features.astype(np.float32), labels, weights)
            loss += weights @ np.logaddexp(0, np.where(labels > NO_BEAT, -odds, odds))
            total += weights.sum()
            for name, slope in slopes.items():
                self._step(name, slope, rate)
        return loss / total

    def _step(self, name, slope, rate):
        mean, square = self._moments[name]
        self._steps[name] += 1
        mean += 0.1 * (slope - mean)
        square += max(0.002, 1 / self._steps[name]) * (slope * slope - square)
        self.table[name] -= rate * (
            mean / (np.sqrt(square) + 1e-6) + _WEIGHT_DECAY * self.table[name]
        )


def shape_slopes(table, evidence, labels, weights):
    """`evidence` is by candidate, lead and feature."""
    count, leads, _ = evidence.shape
    flat = evidence.reshape(count * leads, -1)
    wide = _layer(flat, table["lead_in"])
    narrow = _layer(wide, table["lead_out"])
    raw_trust = _linear(narrow, table["trust"]).reshape(count, leads)
    trust = np.exp(np.clip(raw_trust, -20, MOST_TRUST))
    share = (trust / (1 + trust.sum(axis=1, keepdims=True)))[..., None]
    by_lead = narrow.reshape(count, leads, -1)
    pooled = (share * by_lead).sum(axis=1)
    last = _layer(pooled, table["shape_in"])
    odds = _linear(last, table["shape_out"])

    slopes = {}
    error = _back(table, slopes, "shape_out", last, _error(odds, labels > NO_BEAT, weights))
    origin = _linear(last, table["ventricular"])
    of_origin = _error(origin, labels == VENTRICULAR, weights * (labels > BEAT) / 2)
    error += _back(table, slopes, "ventricular", last, of_origin)
    error = _back(table, slopes, "shape_in", pooled, error * (last > 0))[:, None]
    of_trust = (share * error * (by_lead - pooled[:, None])).sum(axis=2) * (raw_trust < MOST_TRUST)
    error = (share * error).reshape(narrow.shape)
    error += _back(table, slopes, "trust", narrow, of_trust.ravel())
    error = _back(table, slopes, "lead_out", wide, error * (narrow > 0)) * (wide > 0)
    slopes["lead_in"] = np.vstack([flat.T @ error, error.sum(axis=0)])
    return odds, slopes


def rhythm_slopes(table, looks, labels, weights):
    first = _layer(looks, table["rhythm_in"])
    second = _layer(first, table["rhythm_middle"])
    odds = _linear(second, table["rhythm_out"])
    slopes = {}
    error = _back(table, slopes, "rhythm_out", second, _error(odds, labels > NO_BEAT, weights))
    error *= second > 0
    error = _back(table, slopes, "rhythm_middle", first, error) * (first > 0)
    _back(table, slopes, "rhythm_in", looks, error)
    return odds, slopes


def _linear(inputs, layer):
    return inputs @ layer[:-1] + layer[-1]


def _layer(inputs, layer):
    return np.maximum(_linear(inputs, layer), 0)


def _error(odds, labels, weights):
    return weights * (0.5 + np.tanh(odds / 2) / 2 - labels) / BATCH


def _back(table, slopes, name, inputs, error):
    """Note a layer's slope, and return the error at its inputs."""
    slopes[name] = np.concatenate([inputs.T @ error, error.sum(axis=0, keepdims=True)])
    layer = table[name][:-1]
    return error @ layer.T if layer.ndim == 2 else error[:, None] * layer
