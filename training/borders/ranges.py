"""Fits each border's ± range to how far added noise moves it. That needs no marks."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from leadwatch.dsp.delineation.borders import BORDERS, BorderFinder
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import Complex, UnmeasurableError
from leadwatch.dsp.leads import INDEPENDENT, TWELVE
from training.borders.scoring import NOISES

KEPT_TO_JUDGE = 100  # the first records of PTB-XL
COVERAGE = 0.965  # over 95 %, to leave room for other patients and for beats that noise hides
_COPIES = 2  # of each record, set of leads and noise
_GAIN_SPREAD = 0.4  # of the noise's logarithm
_ROUNDS = 4  # in which the noises that are covered least gain weight
_LEAST_SHIFT = 0.01  # grid samples
_SHARPNESS = 30  # of the pinball loss's corner
_NAMES = [name for names in BORDERS.values() for name in names]


def _look_at(finders, record):
    """By border, its time in grid samples and its range's terms. P's only if there is a P wave."""
    beat, finder = Complex(record.context()), BorderFinder(finders, len(record.leads))
    try:
        beat.form(record.strip())
    except UnmeasurableError:
        return {}
    has_p = finder.find(beat)
    return {
        name: (beat.seconds(border["at"]) * GRID_HZ, border["terms"])
        for name, border in zip(_NAMES, finder.borders, strict=True)
        if has_p or name not in BORDERS["p"]
    }


def _lead_sets(record, rng):
    if len(record.leads) < len(TWELVE):
        return [record]
    few = rng.choice(TWELVE, rng.choice([1, 1, 2, 3]), replace=False)
    return [record.only(*INDEPENDENT), record.only(*map(str, few))]


def shifts_of(finders, records, noises, rng):
    """By border, rows of: the group of the noise and leads, the shift, and the terms."""
    finders = {wave: {**finders[wave], "ranges": [[0]] * len(BORDERS[wave])} for wave in BORDERS}
    rows = {name: [] for name in _NAMES}
    for clean in (each for record in records for each in _lead_sets(record, rng)):
        before, is_many = _look_at(finders, clean), len(clean.leads) == len(INDEPENDENT)
        for kind, noise in list(enumerate(NOISES.values())) * (_COPIES if is_many else 1):
            varied = replace(noise, gain=noise.gain * np.exp(rng.normal(0, _GAIN_SPREAD)))
            for name, (at, terms) in _look_at(finders, varied.added_to(clean, noises, rng)).items():
                if name in before:
                    rows[name].append((2 * kind + is_many, abs(at - before[name][0]), *terms))
    return {name: np.array(each) for name, each in rows.items()}


def fit_bound(rows):
    """A quantile regression whose bound holds in each group of rows, not only over all of them."""
    groups = np.unique(rows[:, 0], return_inverse=True)[1]
    values, terms = np.log(rows[:, 1] + _LEAST_SHIFT), rows[:, 2:]
    odds = np.full(groups.max() + 1, COVERAGE / (1 - COVERAGE))

    def pinball(weights):
        excess, costs = values - terms @ weights, odds[groups] + 1
        loss = costs * np.logaddexp(0, _SHARPNESS * excess) / _SHARPNESS - excess
        slope = costs * (1 + np.tanh(_SHARPNESS * excess / 2)) / 2 - 1
        return loss.mean(), -slope @ terms / len(terms)

    weights = np.zeros(terms.shape[1])
    for _ in range(_ROUNDS):
        weights = optimize.minimize(pinball, weights, jac=True).x
        missed = np.bincount(groups, values > terms @ weights) / np.bincount(groups)
        odds *= np.maximum(missed / (1 - COVERAGE), 1)
    return weights.round(3).tolist()


def with_ranges(finders, records, noises, rng):
    shifts = shifts_of(finders, records, noises, rng)
    return {
        wave: {**finders[wave], "ranges": [fit_bound(shifts[name]) for name in names]}
        for wave, names in BORDERS.items()
    }
