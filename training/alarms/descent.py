"""Gradient descent for the network of dsp/rhythm/network.py, in numpy."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from leadwatch.dsp.rhythm.network import LAYERS

_CONVOLUTIONS = ("first", "second", "third", "fourth", "fifth")
_CLASSES = LAYERS["verdict"][1]
_BATCH = 64
_HIGHEST_RATE, _WEIGHT_DECAY = 4e-3, 0.04
_LIKELIEST_SHARE = 0.12  # of a target; the rest follows the network among the allowed classes


def fit(sets, left_out, passes, rng):
    """AdamW over all examples that are not of the fold `left_out`."""
    table = {}
    for name, shape in LAYERS.items():
        gain = 0.2 if name in ("trust", "verdict") else 2
        table[name] = rng.normal(0, np.sqrt(gain / shape[0]), shape).astype(np.float32)
        table[name][-1] = 0
    moments = {name: np.zeros((2, *shape), np.float32) for name, shape in LAYERS.items()}
    steps = 0
    for number in range(passes):
        batches = []
        for examples in sets:
            order = rng.permutation(np.flatnonzero(examples.folds != left_out))
            batches += [(examples, order[at : at + _BATCH]) for at in range(0, len(order), _BATCH)]
        losses = []
        for index in rng.permutation(len(batches)):
            examples, rows = batches[index]
            traces = examples.traces[rows].astype(np.float32)
            signs = np.ones((*traces.shape[:2], 1, 3), np.float32)
            signs[..., :2] = rng.choice([-1, 1], (*traces.shape[:2], 1, 1))
            loss, slopes = _slopes(
                table, traces * signs, examples.facts[rows], examples.labels[rows]
            )
            losses.append(loss)
            steps += 1
            left = 1 - steps / (passes * len(batches))
            rate = _HIGHEST_RATE * min(steps / 100, 1, 0.01 + 1.4 * left)
            for name, slope in slopes.items():
                mean, square = moments[name]
                mean += 0.1 * (slope - mean)
                square += max(0.005, 1 / steps) * (slope * slope - square)
                table[name] -= rate * (
                    mean / (np.sqrt(square) + 1e-7) + _WEIGHT_DECAY * table[name]
                )
        print(f"pass {number + 1}: loss {np.mean(losses):.4f}", flush=True)
    return table


def allowed(labels):
    return (labels[:, None] >> np.arange(_CLASSES) & 1).astype(np.float32)


def forward(table, traces, facts):
    """The chances, and what the way back needs."""
    count, leads = traces.shape[:2]
    found, kept = traces.reshape(count * leads, *traces.shape[2:]), []
    for name in _CONVOLUTIONS:
        inputs, (windows, places, channels) = len(table[name]) - 1, found.shape
        shape = (windows, (places - inputs // channels) // 2 + 1, inputs)
        strides = (found.strides[0], 2 * found.strides[1], found.strides[2])
        patches = np.ascontiguousarray(as_strided(found, shape, strides)).reshape(-1, inputs)
        found = _layer(patches, table[name]).reshape(*shape[:2], -1)
        kept.append((patches, found))
    summary = np.hstack([found.mean(axis=1), found.max(axis=1), facts.reshape(len(found), -1)])
    own = _layer(summary, table["lead"])
    shares = _softmax(_linear(own, table["trust"]).reshape(count, leads))[..., None]
    pooled = (shares * own.reshape(count, leads, -1)).sum(axis=1)
    return _softmax(_linear(pooled, table["verdict"])), (kept, summary, own, shares, pooled)


def _slopes(table, traces, facts, labels):
    chances, (kept, summary, own, shares, pooled) = forward(table, traces, facts)
    fitting = (chances + 1e-9) * allowed(labels)
    target = (1 - _LIKELIEST_SHARE) * fitting / fitting.sum(axis=1, keepdims=True)
    target[np.arange(len(labels)), labels >> 8] += _LIKELIEST_SHARE
    slopes = {}
    error = _back(table, slopes, "verdict", pooled, (chances - target) / _BATCH)[:, None]
    by_lead = own.reshape(*shares.shape[:2], -1)
    of_trust = (shares * error * (by_lead - pooled[:, None])).sum(axis=2).reshape(-1, 1)
    error = (shares * error).reshape(own.shape) + _back(table, slopes, "trust", own, of_trust)
    error = _back(table, slopes, "lead", summary, error * (own > 0))[:, None]
    last = kept[-1][1]
    places, width = last.shape[1:]
    is_peak = last == summary[:, None, width : 2 * width]
    error = error[..., :width] / places + is_peak * error[..., width : 2 * width]
    for name, (patches, found) in zip(_CONVOLUTIONS[::-1], kept[::-1], strict=True):
        error *= found > 0
        flat = error.reshape(len(patches), -1)
        slopes[name] = np.vstack([patches.T @ flat, np.ones(len(flat), np.float32) @ flat])
        if name != _CONVOLUTIONS[0]:  # four taps are two pairs, and each pair is in two patches
            windows, places, half = *found.shape[:2], patches.shape[1] // 2
            pairs = np.zeros((windows, places + 1, half), np.float32)
            pairs[:, :-1] = (flat @ table[name][:half].T).reshape(windows, places, half)
            pairs[:, 1:] += (flat @ table[name][half:-1].T).reshape(windows, places, half)
            error = pairs.reshape(windows, -1, half // 2)
    return -np.log(fitting.sum(axis=1)).mean(), slopes


def _linear(inputs, layer):
    sums = inputs @ layer[:-1]
    sums += layer[-1]
    return sums


def _layer(inputs, layer):
    sums = _linear(inputs, layer)
    return np.maximum(sums, 0, out=sums)


def _softmax(odds):
    raised = np.exp(np.maximum(odds - odds.max(axis=1, keepdims=True), -30))
    return raised / raised.sum(axis=1, keepdims=True)


def _back(table, slopes, name, inputs, error):
    slopes[name] = np.vstack([inputs.T @ error, error.sum(axis=0)])
    return error @ table[name][:-1].T
