"""From examples to the models, and to each example's odds from a fit that never saw its patient."""

import zlib

import numpy as np
from sklearn.linear_model import LogisticRegression

from leadwatch.dsp.labels import labeller
from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import HINDSIGHT_BEATS, OUT
from training.labels import descent
from training.labels.intervals import interval_series
from training.labels.training_set import FALSE_BEAT, FLUTTER_WAVE

FOLDS = 4
_UNITS, _NETWORKS = 20, 3
_TIMING_UNITS, _TIMING_ROUNDS = 32, 2600
_PLENTY = 300  # of one patient's beats of a kind; more count for less, so that none rules the fit
_SHARES = {
    "as recorded": 1,
    "leads": 0.45,
    "block": 0.6,
    "paced": 0.45,
    "run": 0.3,
    "exercise": 0.5,
}
_STRIP_SHARE = 0.08  # they hold only N beats
_UNUSUAL_DISTANCE = -2.5  # such N beats are the ones taken for V, so they are a kind of their own
# Log odds added to each class, and to fibrillation, to balance what is found with what is true.
LEANINGS, ATRIAL_LEANING = np.float32([0, 0.65, -0.25, -0.5, -0.9]), 0.7
# Hand-held strips rule that fit, but coarse fibrillation on a Holter can pass for P waves.
_FITTED_SHARE = 0.6


def fit_timing(data):
    series = list(interval_series(data, np.random.default_rng(0)))
    return descent.fit_recurrent(series, _TIMING_UNITS, _TIMING_ROUNDS, 0)


class Beats:
    """All the examples' beats, one a row."""

    def __init__(self, examples, timing_network):
        self._lengths = [len(each.times_s) for each in examples]
        self.features = np.concatenate([each.features for each in examples]).astype(float)
        inputs = labeller.timing_inputs(self.features)
        self._timing = np.concatenate(descent.odds_of(timing_network, self.by_example(inputs)))
        classes = np.concatenate([each.classes for each in examples]).astype(int)
        self._classes = np.select(
            [classes == FALSE_BEAT, classes == FLUTTER_WAVE], [OUT.Q, OUT.V], classes
        )
        now = [each.fibrillating for each in examples]
        earlier = [each[(np.arange(len(each)) - HINDSIGHT_BEATS).clip(0)] for each in now]
        self._rhythms = np.concatenate(now).astype(int), np.concatenate(earlier).astype(int)
        self._patients = self._numbers([each.patient for each in examples])
        self._variants = self._numbers([each.variant for each in examples])
        self._shares = np.repeat(
            [_SHARES.get(x.variant, _STRIP_SHARE) for x in examples], self._lengths
        )
        self.folds = np.repeat([fold_of(each) for each in examples], self._lengths)
        self._atrial_inputs = [
            np.array(list(map(labeller.atrial_inputs, self.features, odds.tolist())))
            for odds in self._timing[:, OUT.fibrillation :].T
        ]

    def by_example(self, rows):
        return np.split(rows, np.cumsum(self._lengths)[:-1])

    def fit(self, is_taught):
        """The table, and every beat's odds by it."""
        is_taught = is_taught & (self.features[:, AT.is_trusted] > 0)
        odds, atrial = self._timing.copy(), []
        for row, (inputs, truth) in enumerate(zip(self._atrial_inputs, self._rhythms, strict=True)):
            weights = _fair(2 * self._patients + truth, 0.5) * (truth >= 0) * is_taught
            kept = np.flatnonzero(weights)[::5]
            model = LogisticRegression(C=100, fit_intercept=False)
            atrial.append(model.fit(inputs[kept], truth[kept], weights[kept]).coef_[0])
            atrial[-1] = _FITTED_SHARE * atrial[-1] + [1 - _FITTED_SHARE, 0, 0, ATRIAL_LEANING]
            odds[:, OUT.fibrillation + row] = inputs @ atrial[-1]
        inputs, classes = labeller.class_inputs(self.features, odds), self._classes
        is_unusual = (classes == OUT.N) & (self.features[:, AT.level_distance] > _UNUSUAL_DISTANCE)
        kinds = ((self._patients * 16 + self._variants) * 8 + classes + 1) * 2 + is_unusual
        chances = _fair(kinds, 0.7) * self._shares * (classes >= 0) * is_taught
        entries, exits = zip(
            *(
                descent.fit_perceptron(inputs, classes, chances, _UNITS, x)
                for x in range(_NETWORKS)
            ),
            strict=True,
        )
        entry, bias = np.hstack(entries), np.mean([each[-1] for each in exits], axis=0) + LEANINGS
        exit_ = np.vstack([*(each[:-1] / _NETWORKS for each in exits), bias])
        odds[:, : OUT.Q + 1] = np.maximum(inputs @ entry[:-1] + entry[-1], 0) @ exit_[:-1] + bias
        return {"atrial": np.array(atrial), "classes": {"entry": entry, "exit": exit_}}, odds

    def cross_validate(self):
        odds = np.empty_like(self._timing)
        for fold in range(FOLDS):
            odds[self.folds == fold] = self.fit(self.folds != fold)[1][self.folds == fold]
        return self.by_example(odds)

    def _numbers(self, names):
        return np.repeat(np.unique(names, return_inverse=True)[1], self._lengths)


def fold_of(example):
    """The two paced patients fall in different folds."""
    return {"102": 0, "104": 1}.get(example.patient, zlib.crc32(example.patient.encode()) % FOLDS)


def _fair(kinds, power):
    _, which, counts = np.unique(kinds, return_inverse=True, return_counts=True)
    return np.minimum(1, _PLENTY / counts)[which] ** power
