"""Annotated recordings, and how detections are scored against them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.options import Context

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
MATCH_S = 0.15
EDGE_S = 0.5


@dataclass(frozen=True)
class Marked:
    """Samples in mV with their beats. Nothing is scored within `unscored_s`."""

    name: str
    fs_hz: float
    mv: np.ndarray
    beats_s: np.ndarray
    symbols: np.ndarray
    unscored_s: tuple = ()
    start_s: float = 0.0  # in its record
    pace: float = 1.0  # its seconds for each of the record's

    @property
    def seconds(self):
        return len(self.mv) / self.fs_hz

    def is_scored(self, times_s):
        scored = (times_s > EDGE_S) & (times_s < self.seconds - EDGE_S)
        for start_s, end_s in self.unscored_s:
            scored &= (times_s < start_s) | (times_s > end_s)
        return scored


def read_marked(header: Path, with_flutter=False):
    """With `with_flutter`, each wave of ventricular flutter is a beat; else it is not scored."""
    name = str(header.with_suffix(""))
    record, notes = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    times_s, symbols = notes.sample / record.fs, np.array(notes.symbol)
    is_beat = np.isin(symbols, BEAT_SYMBOLS + ["!"] * with_flutter)
    flutter = tuple(zip(times_s[symbols == "["], times_s[symbols == "]"], strict=False))
    mv = record.p_signal.astype(np.float32)
    unscored_s = () if with_flutter else flutter
    return Marked(header.stem, record.fs, mv, times_s[is_beat], symbols[is_beat], unscored_s)


def new_detector(fs_hz, lead_count, table, **options):
    leads = tuple(f"lead {number}" for number in range(lead_count))
    return BeatDetector(Context(fs_hz=fs_hz, leads=leads, tables={"beats": table}), **options)


def detect(mv, fs_hz, table):
    detector = new_detector(fs_hz, mv.shape[1], table)
    return detector.push(mv) + detector.finish()


def errors(marked, found_s):
    """The times of the beats missed, and of the false ones."""
    found_s, true_s = np.asarray(found_s, float), marked.beats_s
    is_found, is_true = np.zeros(len(true_s), bool), np.zeros(len(found_s), bool)
    if len(found_s) and len(true_s):
        nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, true_s)
        near = np.flatnonzero(np.abs(found_s[nearest] - true_s) <= MATCH_S)
        taken, first = np.unique(nearest[near], return_index=True)
        is_found[near[first]], is_true[taken] = True, True
    missed_s, false_s = true_s[~is_found], found_s[~is_true]
    return missed_s[marked.is_scored(missed_s)], false_s[marked.is_scored(false_s)]


def count_errors(marked, table):
    """True beats, missed beats and false beats."""
    missed_s, false_s = errors(marked, [d.time_s for d in detect(marked.mv, marked.fs_hz, table)])
    return np.array([marked.is_scored(marked.beats_s).sum(), len(missed_s), len(false_s)])
