"""What the timing network learns from: day-long series of annotated beats, with no signal."""

import numpy as np
import wfdb

from leadwatch.dsp.labels import timing
from leadwatch.dsp.labels.features import AT
from leadwatch.dsp.labels.labeller import CLASSES, ODD_DISTANCE, timing_inputs
from training.beats.synthetic import log_uniform
from training.labels.descent import Series
from training.labels.training_set import rhythm_changes

_PIECES, _BEATS = 70, 240
_WEIGHTS = np.float32([1, 2, 1, 1, 1])


def headers_of(data):
    """Without the patients whose signal the second network is judged on."""
    headers = sorted((data / "af-intervals").glob("*.hea"))
    return [each for each in headers if not (data / "ltafdb" / each.name).exists()]


def interval_series(data, rng):
    for header in headers_of(data):
        notes = wfdb.rdann(str(header.with_suffix("")), "atr")
        classes = np.array([{"N": 0, "A": 1, "V": 2}.get(symbol, -1) for symbol in notes.symbol])
        times_s, classes = notes.sample[classes >= 0] / notes.fs, classes[classes >= 0]
        changes_s, states = rhythm_changes(header, notes)
        rhythm = states[np.searchsorted(changes_s, times_s) - 1]
        places = [np.arange(len(rhythm)), np.flatnonzero(np.diff(rhythm)), np.flatnonzero(classes)]
        for number in range(_PIECES):
            among = places[number % 3] if len(places[number % 3]) > 3 else places[0]
            first = np.clip(rng.choice(among) - rng.integers(_BEATS), 0, len(rhythm) - _BEATS)
            span = slice(first, first + _BEATS)
            yield _series(times_s[span], classes[span].copy(), rhythm[span], rng)


def _series(times_s, classes, rhythm, rng):
    rr_s = np.diff(times_s, prepend=times_s[0]) * log_uniform(rng, 0.75, 1.35)
    if rng.random() < 0.3:  # these patients are old, and the young have sinus arrhythmia
        breath = np.sin(np.cumsum(rng.normal(1, 0.25, _BEATS)) * 2 * np.pi / rng.uniform(3.2, 12))
        rr_s *= 1 + (rhythm == 0) * breath * log_uniform(rng, 0.02, 0.2)
    times_s = np.cumsum(rr_s) + rng.normal(0, log_uniform(rng, 0.0005, 0.006), _BEATS)
    is_odd = rng.random(_BEATS) < np.where(classes == 2, rng.uniform(0.6, 1.2), 0.01)
    slips = log_uniform(rng, 0.003, 0.06) * (rng.random() < 0.3)
    rows = np.repeat(np.arange(_BEATS), rng.choice(3, _BEATS, p=[slips, 1 - 2 * slips, slips]))
    times_s, classes, rhythm, is_odd = (x[rows] for x in (times_s, classes, rhythm, is_odd))
    for at in np.flatnonzero(np.diff(rows[:-1]) == 0) + 1:  # a false beat after a true one
        times_s[at] += rng.uniform(0.25, 0.75) * (times_s[at + 1] - times_s[at])
        classes[at], is_odd[at] = CLASSES.index("Q"), rng.random() < 0.9
    state, found = timing.new_timing(), np.zeros((len(rows), len(AT)))
    found[:, AT.level_distance] = ODD_DISTANCE + is_odd - 0.5
    for at, pair in enumerate(zip(times_s, [*times_s[1:], np.nan], strict=True)):
        timing.describe_timing(pair, int(is_odd[at]), 0, state, found[at, AT.rr :])
    inputs = timing_inputs(found)
    return Series(inputs, classes, _WEIGHTS[classes], rhythm)
