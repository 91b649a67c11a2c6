"""Hundreds more patients, with model-labelled beats, kept only where those marks can be trusted."""

import numpy as np
import wfdb

from training.beats.reference import Marked, detect

_BEFORE_ALARM_S = 44  # the scorecard looks from 45 s on
_STEADY_BEATS = 12
_STEADY_WITHIN = 0.06
_STEADY_RR_S = (0.3, 1.1)  # slower might be every second beat
_DOUBTFUL_COPIES = 8
_TWELVE_LEAD = ("ludb", "ptbxl", "cinc2011")
_HAND_HELD_ONE_IN = 4


def resting_ecgs(data, table):
    """Those in which the detector, given eight leads, is sure of every beat."""
    for header in (x for name in _TWELVE_LEAD for x in sorted((data / name).glob("*.hea"))):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        mv = record.p_signal.astype(np.float32)
        found = detect(mv[:, [0, 1, *range(6, 12)]], record.fs, table)
        if len(found) > 5 and min(each.confidence for each in found[1:-1]) > 0.9:
            beats_s = np.array([each.time_s for each in found])
            intervals_s = np.diff(beats_s)
            symbol = "N" if intervals_s.min() > 0.85 * np.median(intervals_s) else "?"
            sizes = np.ptp(mv, axis=0)
            shown = mv[
                :, (sizes > 0.2) & (sizes < 8)
            ]  # not the leads that are off, or all artefact
            if shown.shape[1] > 5:
                yield Marked(header.stem, record.fs, shown, beats_s, np.full(len(found), symbol))


def bedside_ecgs(data, table):
    """Stretches too steady to be chance. Those with doubtful beats, mostly paced, teach most."""
    for header in sorted((data / "cinc2015").glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        mv = record.p_signal[: round(_BEFORE_ALARM_S * record.fs)].astype(np.float32)
        found = _steadiest(detect(mv, record.fs, table))
        if len(found) < _STEADY_BEATS:
            continue
        beats_s = np.array([each.time_s for each in found])
        rr_s, confidence = np.median(np.diff(beats_s)), np.mean([d.confidence for d in found])
        if _STEADY_RR_S[0] < rr_s < _STEADY_RR_S[1] and np.isfinite(mv).all():
            symbols = np.full(len(found), "N" if rr_s > 0.6 else "?")
            copies = _DOUBTFUL_COPIES if confidence < 0.97 else 1
            yield from [Marked(header.stem, record.fs, mv, beats_s, symbols)] * copies


def hand_held_ecgs(data, table):
    """The steady stretches of one-lead strips, with the noise of a hand on an electrode."""
    for header in sorted((data / "cinc2017").glob("*.hea"))[::_HAND_HELD_ONE_IN]:
        record = wfdb.rdrecord(str(header.with_suffix("")))
        mv = record.p_signal.astype(np.float32)
        beats_s = np.array([each.time_s for each in _steadiest(detect(mv, record.fs, table))])
        if len(beats_s) >= _STEADY_BEATS and np.median(np.diff(beats_s)) < _STEADY_RR_S[1]:
            yield Marked(header.stem, record.fs, mv, beats_s, np.full(len(beats_s), "N"))


def _steadiest(found):
    if len(found) < _STEADY_BEATS:
        return []
    intervals_s = np.diff([each.time_s for each in found])
    is_odd = np.abs(intervals_s / np.median(intervals_s) - 1) > _STEADY_WITHIN
    breaks = np.r_[-1, np.flatnonzero(is_odd), len(intervals_s)]
    longest = np.diff(breaks).argmax()
    return found[breaks[longest] + 1 : breaks[longest + 1] + 1]
