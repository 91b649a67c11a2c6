"""Gradient descent for the network of dsp/denoise/gains.py, in numpy."""

from itertools import pairwise

import numpy as np

HIDDEN = (64, 32)
BATCH = 1024
LEARNING_RATE = 1e-2
WEIGHT_DECAY = 0.02
_STEEPEST = 20.0  # no one cell may pull harder than this


def train(features, costs, epochs, rng):
    """Each layer as rows of an output's weights followed by its bias."""
    sample = features[:: max(1, len(features) // 100_000)].astype(np.float32)
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + 0.05
    sizes = [features.shape[1], *HIDDEN, costs.shape[1]]
    layers = [rng.normal(0, (1 / a) ** 0.5, (a + 1, b)).astype("f4") for a, b in pairwise(sizes)]
    moments = [[np.zeros_like(layer), np.zeros_like(layer)] for layer in layers]
    batches = len(features) // BATCH
    for epoch in range(epochs):
        order, total = rng.permutation(len(features)), 0.0
        for batch, rows in enumerate(order[: batches * BATCH].reshape(-1, BATCH)):
            inputs = (features.take(rows, axis=0).astype(np.float32) - mean) / spread
            loss, slopes = _slopes(layers, inputs, costs.take(rows, axis=0))
            step = epoch * batches + batch + 1
            rate = LEARNING_RATE * min(step / 200, 1 - step / (epochs * batches))
            for layer, slope, (first, second) in zip(layers, slopes, moments, strict=True):
                first += 0.1 * (slope - first)
                second += max(0.002, 1 / step) * (slope**2 - second)
                layer -= rate * (first / (np.sqrt(second) + 1e-8) + WEIGHT_DECAY * layer)
            total += loss / batches
        print(f"epoch {epoch + 1}: loss {total:.5f}", flush=True)
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return [layer.T for layer in layers]


def _slopes(layers, inputs, costs):
    states = [inputs]
    for layer in layers[:-1]:
        states.append(np.maximum(states[-1] @ layer[:-1] + layer[-1], 0))
    scores = states[-1] @ layers[-1][:-1] + layers[-1][-1]
    shares = np.exp(scores - scores.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    pulls = np.einsum("nij,nj->ni", costs, shares)
    losses = np.einsum("ni,ni->n", shares, pulls)[:, None]
    errors = shares * (pulls - losses) / np.maximum(1, losses / _STEEPEST)
    slopes = []
    for layer, state in zip(layers[::-1], states[::-1], strict=True):
        slopes.append(np.vstack([state.T @ errors, errors.sum(axis=0)]))
        if state is not inputs:
            errors = (errors @ layer[:-1].T) * (state > 0)
    return float(losses.mean()), slopes[::-1]
