"""Runs the stages up to the labels over records and their variants, and notes the truth."""

import csv
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import wfdb

from leadwatch import configs
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.beats.moments import Clock, last_moments
from leadwatch.dsp.labels.features import FEATURES, Describer
from leadwatch.dsp.labels.labeller import CLASSES
from leadwatch.dsp.options import Context
from leadwatch.dsp.quality.estimator import QualityEstimator
from leadwatch.dsp.signal.conditioning import Signal
from training.beats.episodes import ventricular_waves
from training.beats.reference import MATCH_S, Marked, read_marked
from training.labels import variants

UNKNOWN, FALSE_BEAT, FLUTTER_WAVE = -1, -2, -3
_CLASS_OF = {
    symbol: CLASSES.index(name)
    for name, symbols in {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "P": "/"}.items()
    for symbol in symbols
}
# QTDB's other records are cut from MIT-BIH's and SVDB's patients, whom other sets hold or hold out.
_SETS = {"mitdb": "*", "svdb": "*", "ltafdb": "*", "nsrdb": "*", "qtdb": "sel[e1]????"}
_VARIANTS = {"mitdb": 26, "svdb": 14, "ltafdb": 24, "nsrdb": 8, "qtdb": 6}
_LONGEST_S, _VARIANT_S = 3600, 150


@dataclass(frozen=True)
class Example:
    """The beats found in one signal. `fibrillating` is 1, 0 or UNKNOWN."""

    data_set: str
    record: str
    variant: str
    times_s: np.ndarray
    features: np.ndarray
    classes: np.ndarray
    fibrillating: np.ndarray
    shapes: np.ndarray
    true_counts: np.ndarray  # by class, found or not
    seconds: float

    @property
    def patient(self):
        return self.record.removeprefix("sel")


def headers_of(data):
    found = [x for name, glob in _SETS.items() for x in sorted((data / name).glob(f"{glob}.atr"))]
    return [x.with_suffix(".hea") for x in found + sorted((data / "qtdb").glob("sel3??.atr"))]


def holter_examples(data, rng):
    hearts = {x: read_marked(x) for x in headers_of(data)}
    waves = [w for heart in hearts.values() if len(w := ventricular_waves(heart)) > 5]
    noises = [wfdb.rdrecord(data / "nstdb" / name).p_signal for name in ("ma", "em")]
    for header, heart in hearts.items():
        data_set, changes = header.parent.name, rhythm_changes(header)
        longest_s = _LONGEST_S / (3 if data_set in ("nsrdb", "qtdb") else 1)
        whole = replace(heart, mv=heart.mv[: round(longest_s * heart.fs_hz)])
        yield _example(data_set, "as recorded", whole, changes)
        for _ in range(_VARIANTS[data_set]):
            name, changed = _variant(variants.piece(heart, _VARIANT_S, rng), waves, noises, rng)
            yield _example(data_set, name, changed, changes if name in ("leads", "block") else None)


def strip_examples(data):
    """Only their rhythm is known; in a sinus strip, so is each beat's class."""
    with (data / "cinc2017" / "labels.csv").open(encoding="utf-8") as rows:
        rhythms = {row["record"]: row["rhythm"] for row in csv.DictReader(rows)}
    for name, rhythm in rhythms.items():
        record = wfdb.rdrecord(data / "cinc2017" / name)
        times_s, features, shapes = described(record.p_signal, record.fs)
        classes = np.full(len(times_s), _CLASS_OF["N"] if rhythm == "N" else UNKNOWN)
        truth = np.full(len(times_s), UNKNOWN if rhythm == "~" else int(rhythm == "A"))
        found = times_s, features, classes, truth, shapes
        yield Example(
            "cinc2017", name, rhythm, *found, np.zeros(len(CLASSES)), record.sig_len / record.fs
        )


def rhythm_changes(header, notes=None):
    """Times, and whether it fibrillates from each on. Flutter may be called so or not."""
    notes = notes or wfdb.rdann(str(header.with_suffix("")), "atr")
    marks = [at for at, note in enumerate(notes.aux_note) if notes.symbol[at] == "+" and note]
    names = [notes.aux_note[at].strip("(\0") for at in marks]
    states = [{"AFIB": 1, "AFL": UNKNOWN}.get(name, 0) for name in names]
    # SVDB marks no rhythms, and some of its patients fibrillate.
    first = UNKNOWN if header.parent.name == "svdb" else 0
    states = [first] * len(states) if first else states
    return np.r_[-np.inf, notes.sample[marks] / notes.fs], np.array([first, *states])


def described(mv, fs_hz):
    """The time, features and morphology class of each beat that can be described."""
    leads = tuple(f"lead {number}" for number in range(mv.shape[1]))
    context = Context(fs_hz=fs_hz, leads=leads, tables=configs.tables())
    signals, detector, clock = Signal(context, 24), BeatDetector(context), Clock(fs_hz)
    quality, describer = QualityEstimator(context, signals), Describer(signals, len(leads))
    rows, step = [], round(4 * fs_hz)
    for first in range(0, len(mv), step):
        block = np.array(mv[first : first + step], float, order="C")
        signals.push(block)
        moments = clock.moments(detector.push(block), signals.raw.count)
        if first + step >= len(mv):
            moments = np.concatenate([moments, last_moments(detector.finish(), len(mv))])
        for run in moments[:, None] if quality.is_learning else [moments]:
            if graded := quality.grade(run, signals.mains.waves):
                features, is_known = describer.describe(graded.readings)
                rows += compress(
                    zip(graded.times_s, features, graded.shapes, strict=True), is_known
                )
    times_s, features, shapes = zip(*rows, strict=True) if rows else ((), (), ())
    return np.array(times_s), np.float32(features).reshape(-1, len(FEATURES)), np.array(shapes)


def _variant(heart, waves, noises, rng):
    name = rng.choice(
        ["leads", "block", "paced", "run", "exercise"], p=[0.59, 0.17, 0.13, 0.05, 0.06]
    )
    draw = {
        "block": variants.with_block,
        "paced": variants.with_pacemaker,
        "run": variants.with_run,
    }
    if len(heart.beats_s) < 60 or np.isin(heart.symbols, ["/", "f"]).any():
        name = "leads"
    heart = variants.other_rate(variants.other_leads(heart, rng), rng)
    heart = draw[name](heart, waves, rng) if name in draw else heart
    heart = variants.at_exercise(heart, rng) if name == "exercise" else heart
    if rng.random() < (0.7 if name == "exercise" else 0.1):
        heart = variants.with_pops(heart, rng)
    heart = variants.noisy(heart, noises, rng) if rng.random() < 0.35 else heart
    return str(name), variants.other_pace(heart, rng)


def _example(data_set, variant, heart: Marked, changes):
    times_s, features, shapes = described(heart.mv, heart.fs_hz)
    true = np.array([_CLASS_OF.get(symbol, UNKNOWN) for symbol in heart.symbols])
    nearest = np.searchsorted((heart.beats_s[1:] + heart.beats_s[:-1]) / 2, times_s)
    classes = np.where(abs(heart.beats_s[nearest] - times_s) <= MATCH_S, true[nearest], FALSE_BEAT)
    in_record_s, truth = heart.start_s + times_s / heart.pace, np.full(len(times_s), UNKNOWN)
    for start_s, end_s in heart.unscored_s:  # flutter of the ventricles
        classes[(in_record_s > start_s) & (in_record_s < end_s)] = FLUTTER_WAVE
    if changes is not None:
        truth = changes[1][np.searchsorted(changes[0], in_record_s) - 1]
    counts = np.bincount(true[(true >= 0) & (heart.beats_s < heart.seconds)], minlength=4)
    return Example(
        data_set,
        heart.name,
        variant,
        times_s,
        features,
        classes,
        truth,
        shapes,
        counts,
        heart.seconds,
    )
