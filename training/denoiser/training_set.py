"""Turns a case into what the gain network sees, and what each choice of gains would cost."""

from functools import partial

import numpy as np

from leadwatch.dsp.denoise.denoiser import Denoiser
from leadwatch.dsp.denoise.gains import GUESSES
from leadwatch.dsp.denoise.transform import decompose
from leadwatch.dsp.denoise.wiener import Wiener
from leadwatch.dsp.results import Detection
from training.denoiser.noises import rms
from training.denoiser.running import context_for, detect

# A lead's error counts against these shares of its noise and of its signal, so that a decibel is
# worth about as much in every case.
_OF_NOISE, _OF_SIGNAL = 0.1, 0.0015
_WINDOWS_TAKEN = 0.5
_STAKE_ALWAYS_KEPT = 0.4


class _Pupil(Wiener):
    """Studies each window as the denoiser does, and keeps a sample of its cells."""

    def __init__(self, context, layout, clean, weights, rng, kept):
        super().__init__(context, layout)
        self._clean, self._weights, self._rng, self._kept = clean, weights, rng, kept

    def denoise(self, window):
        study = yield from self.study(window)
        if self._rng.random() < _WINDOWS_TAKEN:
            details, below = decompose(self._clean[window.first + window.rows], self._scales)
            parts = zip(self.bands, study.details, study.predicted, [*details, below], strict=True)
            costs = np.concatenate([self._costs(*part) for part in parts])
            self._keep(study.features.reshape(len(study.features), -1).T, costs)
        return study.levelled.T

    def _costs(self, band, detail, predicted, truth):
        """For each wanted cell and lead, the products of the guesses' errors."""
        cell, leads = band.scale.cell, truth.shape[1]
        rows = np.arange(band.wanted.start * cell, band.wanted.stop * cell)
        rows = np.minimum(rows, len(detail) - 1)
        terms = np.hstack([detail[rows], predicted[rows - band.studied.start * cell]])
        errors = terms.reshape(-1, 4, leads).transpose(0, 2, 1) @ GUESSES.T - truth[rows, :, None]
        errors = errors.reshape(-1, cell, leads, len(GUESSES)).transpose(0, 2, 1, 3)
        size = cell * band.scale.step
        starts = np.array(band.wanted) * size
        overlap = np.minimum(starts + size, self._wanted.stop)
        overlap -= np.maximum(starts, self._wanted.start)
        seconds = np.maximum(overlap, 0) / cell / self._fs_hz
        weights = seconds[:, None, None, None] * self._weights[:, None, None]
        costs = weights * (errors.transpose(0, 1, 3, 2) @ errors)
        return costs.reshape(-1, len(GUESSES), len(GUESSES))

    def _keep(self, features, costs):
        """Cells where little is at stake are thinned, and count for more."""
        untouched, erased, template = (costs[:, guess, guess] for guess in range(3))
        stake = untouched + np.minimum(erased, template) + 0.02 * erased
        chance = np.minimum(stake / _STAKE_ALWAYS_KEPT, 1) ** 0.75
        kept = self._rng.random(len(chance)) < chance
        costs = costs[kept] / chance[kept, None, None]
        self._kept.append((features[kept].astype(np.float16), costs.astype(np.float32)))


def examples_of(clean, noise, fs_hz, rng):
    """Features by cell, and each cell's cost as a quadratic form in the guesses' shares."""
    noisy, kept = clean + noise, []
    context = context_for(noisy, fs_hz)
    weights = 1 / (_OF_NOISE * rms(noise) ** 2 + _OF_SIGNAL * rms(clean) ** 2)
    weights /= np.sqrt(len(weights))  # else records with many leads would drown the others
    denoiser = Denoiser(context, partial(_Pupil, clean=clean, weights=weights, rng=rng, kept=kept))
    denoiser.push(noisy, _with_mistakes(detect(noisy, context), len(noisy) / fs_hz, rng))
    denoiser.finish([])
    return tuple(np.concatenate(part) for part in zip(*kept, strict=True))


def _with_mistakes(detections, seconds, rng):
    """Now and then a beat is missed, or one is announced that is not there."""
    if rng.random() > 0.15:
        return detections
    kept = [each for each in detections if rng.random() > 0.1]
    false_s = rng.uniform(2, seconds - 0.3)
    if all(abs(each.time_s - false_s) > 0.2 for each in kept):
        kept.append(Detection(false_s, false_s + 0.3, 0.5))
    return sorted(kept, key=lambda each: each.time_s)
