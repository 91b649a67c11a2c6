"""What the border finders learn from: views of altered records, with the marked borders."""

import numpy as np

from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.delineation import features
from leadwatch.dsp.delineation.averaging import BEFORE
from leadwatch.dsp.delineation.conditioning import GRID_HZ
from leadwatch.dsp.delineation.median import Complex, UnmeasurableError
from training.borders import marked
from training.borders.descent import TrainingSet
from training.borders.drawn import drawn_heart
from training.borders.marked import P_OFFSET, P_ONSET, QRS_OFFSET, QRS_ONSET, T_OFFSET

BORDERS = {"qrs": [QRS_ONSET, QRS_OFFSET], "p": [P_ONSET, P_OFFSET], "t": [T_OFFSET]}
DRAWN_SHARE, NO_PATIENT = 0.12, -1


def true_borders(record, beat):
    """The marks on the beats of the dominant shape, as samples of the complex."""
    positions = beat.beats["position"][beat.beats["is_member"] > 0]
    marks = record.borders_s * GRID_HZ
    middles = marks[:, [QRS_ONSET, QRS_OFFSET]].mean(axis=1)
    nearest = positions[np.abs(middles[:, None] - positions).argmin(axis=1)]
    lags = (marks - nearest[:, None])[np.abs(middles - nearest) < 0.08 * GRID_HZ]
    known = [lag[np.isfinite(lag)] for lag in lags.T]
    return np.array([BEFORE + np.median(lag) if len(lag) >= 2 else np.nan for lag in known])


@kernel
def _look(means, rows, timing, qrs_onset, qrs_offset, leads, views):
    features.smooth_noise(means, rows, leads)
    for wave in range(len(views)):
        features.frame(views[wave], wave, timing, qrs_onset, qrs_offset)
        features.smooth_wave(views[wave], means, rows, leads)
        features.pool(views[wave], leads)
        features.pool_noise(views[wave], leads)
        features.describe(views[wave])


def _views(record, qrs_error):
    """By wave: features, candidates, and the borders' columns. P and T follow an imperfect QRS."""
    beat = Complex(record.context())
    try:
        beat.form(record.strip())
    except UnmeasurableError:
        return {}
    truth = true_borders(record, beat)
    onset, offset = truth[BORDERS["qrs"]] + qrs_error
    if np.isnan(onset):
        return {}
    leads, views = np.zeros(len(beat.independent), features.MOTION), np.zeros(3, features.VIEW)
    _look(beat.means, beat.independent, beat.timing, onset, offset, leads, views)
    found = {}
    for wave, view in zip(BORDERS, views.view(np.recarray), strict=True):
        columns = (truth[BORDERS[wave]] - view.first) / view.stride
        absent = wave == "p" and not record.has_p
        if absent or ((columns > -2).all() and (columns < view.candidates + 1).all()):
            columns[:] = np.nan if absent else columns
            seen = view.features[: features.FEATURES, : view.columns]
            found[wave] = seen.T.copy(), view.candidates, columns
    return found


def _hearts(patients, copies, rng):
    for patient, strips in enumerate(patients):
        for copy in range(copies if strips[0].has_p else 2 * copies):  # these are few, and hard
            yield patient, marked.other_heart(strips[copy % len(strips)], rng)
    for _ in range(round(DRAWN_SHARE * copies * len(patients))):
        yield NO_PATIENT, marked.other_heart(drawn_heart(rng), rng)


def make_training_set(patients, noises, copies, rng):
    """`patients` holds a list of marked strips for each."""
    rows = {wave: [] for wave in BORDERS}
    for patient, heart in _hearts(patients, copies, rng):
        factor = rng.choice([1, 2, 4, 5, 8], p=[0.84, 0.04, 0.08, 0.02, 0.02])
        qrs_error = rng.normal(0, [1, 1.5])
        clean, noisy = (
            _views(marked.slowed(each, factor), qrs_error + rng.normal(0, 0.4, 2))
            for each in (heart, marked.other_recording(heart, noises, rng))
        )
        for wave in clean.keys() & noisy.keys():
            rows[wave].append((*zip(clean[wave], noisy[wave], strict=True), patient))
    return {wave: TrainingSet(*map(np.array, zip(*rows[wave], strict=True))) for wave in rows}
