"""Gradient descent for the network of dsp/delineation/network.py, in numpy."""

from dataclasses import dataclass

import numpy as np

BATCH_PAIRS = 24
LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.05
PRESENCE_WEIGHT = 2.0
LABEL_SPREAD = 1.0  # columns


@dataclass(frozen=True)
class TrainingSet:
    """Pairs of views of one heart, without and with added noise. Places are in columns."""

    features: np.ndarray  # by pair, member, column and feature
    candidates: np.ndarray  # by pair and member
    borders: np.ndarray  # by pair, member and border; NaN where there is no such wave
    patients: np.ndarray

    def of(self, chosen):
        return TrainingSet(*(part[chosen] for part in vars(self).values()))


def _with_ones(rows):
    return np.concatenate([rows, np.ones((*rows.shape[:2], 1), np.float32)], axis=2)


def _taps(state, gap):
    count, length, channels = state.shape
    taps = np.zeros((count, length, 3 * channels + 1), np.float32)
    taps[:, gap:, :channels] = state[:, :-gap]
    taps[:, :, channels : 2 * channels] = state
    taps[:, :-gap, 2 * channels : -1] = state[:, gap:]
    taps[:, :, -1] = 1
    return taps


def _times(rows, matrix):
    return (rows.reshape(-1, rows.shape[2]) @ matrix).reshape(*rows.shape[:2], -1)


def _outer(errors, inputs):
    return errors.reshape(-1, errors.shape[2]).T @ inputs.reshape(-1, inputs.shape[2])


def _loss_slope(scores, candidates, borders, steadiness):
    """The last row of scores is the wave's presence, judged by its mean over the candidates."""
    present = np.isfinite(borders[:, 0])
    slope = np.empty_like(scores)
    slope[..., :-1] = _border_slope(
        scores[..., :-1], candidates, np.nan_to_num(borders), steadiness
    )
    slope[~present] = 0
    share = (np.arange(scores.shape[1]) < candidates[:, None]) / candidates[:, None]
    chance = 0.5 + np.tanh((share * scores[..., -1]).sum(axis=1) / 2) / 2
    slope[..., -1] = PRESENCE_WEIGHT * share * (chance - present)[:, None]
    return slope / len(scores)


def _border_slope(scores, candidates, borders, steadiness):
    """Of the cross-entropy, plus the gap between a pair's errors, which is the noise's doing."""
    columns = np.arange(scores.shape[1], dtype=np.float32)[None, :, None]
    inside = columns < candidates[:, None, None]
    scores = np.where(inside, scores, -1e4)
    chance = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -30))
    chance /= chance.sum(axis=1, keepdims=True)
    distance = np.minimum(((columns - borders[:, None]) / LABEL_SPREAD) ** 2 / 2, 30)
    target = np.exp(-distance) * inside
    target /= target.sum(axis=1, keepdims=True)
    mean = (chance * columns).sum(axis=1, keepdims=True)
    error = (mean - borders[:, None]).reshape(-1, 2, 1, borders.shape[1])
    gap = (error - error[:, ::-1]).reshape(mean.shape)
    pull = steadiness * gap / np.sqrt(1 + gap**2)
    return chance - target + pull * chance * (columns - mean)


def _gradients(weights, features, candidates, borders, steadiness):
    inputs, active = [_with_ones(features)], []
    state = _times(inputs[0], weights[0].T)
    for layer, matrix in enumerate(weights[1:-1]):
        inputs.append(_taps(state, 1 << layer))
        change = _times(inputs[-1], matrix.T)
        active.append(change > 0)
        state = state + np.maximum(change, 0)
    last, channels = _with_ones(state), state.shape[2]
    slope = _loss_slope(_times(last, weights[-1].T), candidates, borders, steadiness)
    gradients = [_outer(slope, last)]
    slope = _times(slope, weights[-1][:, :-1])
    for layer in reversed(range(len(active))):
        through, gap, matrix = slope * active[layer], 1 << layer, weights[layer + 1]
        gradients.append(_outer(through, inputs[layer + 1]))
        slope += _times(through, matrix[:, channels : 2 * channels])
        slope[:, :-gap] += _times(through, matrix[:, :channels])[:, gap:]
        slope[:, gap:] += _times(through, matrix[:, 2 * channels : -1])[:, :-gap]
    return [_outer(slope, inputs[0]), *gradients[::-1]]


def train(examples, *, channels, layers, steps, steadiness, seed=0):
    """AdamW with a cosine schedule. Returns the network's table."""
    rng = np.random.default_rng(seed)
    shapes = [(channels, examples.features.shape[3] + 1), *[(channels, 3 * channels + 1)] * layers]
    shapes.append((examples.borders.shape[2] + 1, channels + 1))
    weights = [rng.normal(0, 0.7 / np.sqrt(x[1]), x).astype(np.float32) for x in shapes]
    means, powers = ([np.zeros_like(x) for x in weights] for _ in range(2))
    for step in range(1, steps + 1):
        batch = examples.of(rng.integers(len(examples.features), size=BATCH_PAIRS))
        parts = (batch.features, batch.candidates, batch.borders)
        flat = [part.reshape(-1, *part.shape[2:]) for part in parts]
        rate = float(LEARNING_RATE * min(step / 50, (1 + np.cos(np.pi * step / steps)) / 2))
        gradients = _gradients(weights, *flat, steadiness)
        for weight, mean, power, gradient in zip(weights, means, powers, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            power += 0.01 * (gradient**2 - power)
            weight *= 1 - rate * WEIGHT_DECAY
            weight -= rate * mean / (np.sqrt(power / (1 - 0.99**step)) + 1e-8)
    rounded = [weight.astype(float).round(3) for weight in weights]
    return {
        "entry": rounded[0].tolist(),
        "layers": np.concatenate(rounded[1:-1]).tolist(),
        "exit": rounded[-1][:-1].tolist(),
        "presence": rounded[-1][-1].tolist(),
    }
