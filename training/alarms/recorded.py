"""Labelled stretches from the public recordings. Alternate records of a set make the two folds."""

import csv
from collections import defaultdict

import numpy as np
import wfdb

from training.alarms import stretches
from training.alarms.stretches import (
    FIBRILLATION,
    FOREIGN,
    NOISE,
    QRS,
    STANDSTILL,
    WIDE,
    label,
    labels_by_beats,
    stretch,
    window_ends_s,
)

_BEATS, _VENTRICULAR = list("NLRBAaJSVrFejnE/fQ"), list("VE")
_HOLTER_S = 1800
_BY_RHYTHM = {
    "VF": label(FIBRILLATION),
    "VFIB": label(FIBRILLATION),
    "VFL": label(FIBRILLATION, WIDE),
    "VT": label(WIDE, FIBRILLATION),
    "ASYS": label(STANDSTILL, QRS, NOISE, FIBRILLATION),
    "NOISE": 0,
    "AFTER_VF": 0,
    "HGEA": label(QRS, WIDE),
}
_BY_STRIP = {
    "N": ("strips", label(QRS, NOISE)),
    "A": ("strips", label(QRS, NOISE)),
    "O": ("strips", label(QRS, NOISE, WIDE)),
    "~": ("noisy strips", label(NOISE, QRS)),
}
_BY_FALSE_ALARM = {  # what else than QRS complexes the ECG alone may show
    "Ventricular_Tachycardia": (NOISE,),
    "Asystole": (NOISE, WIDE, STANDSTILL),
    "Bradycardia": (NOISE, WIDE, STANDSTILL),
}
_ALARM_FROM_S = 48  # a Challenge 2015 record ends at 60 s, with its alarm


class Recorded:
    """`groups` holds stretches; `beats` and `p_waves` hold shapes for the drawn rhythms."""

    def __init__(self, data):
        self._data = data
        self.groups, self.beats, self.p_waves = defaultdict(list), defaultdict(list), []
        self.noises = [stretches.slopes_of(*self._read(data / "nstdb" / kind)) for kind in
                       ("em", "em", "ma", "bw")]  # fmt: skip
        self._holters()
        self._arrests()
        self._bedside()
        self._short_records()
        self._other_signals()

    def _records(self, name):
        headers = sorted((self._data / name).glob("*.hea"))
        return [(header.with_suffix(""), at % 2) for at, header in enumerate(headers)]

    def _read(self, record, seconds=None):
        header = wfdb.rdheader(str(record)) if seconds else None
        stop = min(header.sig_len, round(seconds * header.fs)) if seconds else None
        found = wfdb.rdrecord(str(record), sampto=stop)
        return found.p_signal, found.fs

    def _table(self, name):
        with (self._data / name / "labels.csv").open(encoding="utf-8") as file:
            return {row["record"]: row for row in csv.DictReader(file)}

    def _holters(self):
        for name in ("mitdb", "svdb", "nsrdb", "ltafdb"):
            for record, fold in self._records(name):
                mv, fs_hz = self._read(record, _HOLTER_S)
                notes = wfdb.rdann(str(record), "atr", sampto=len(mv))
                is_beat = np.isin(notes.symbol, _BEATS)
                beats_s, symbols = notes.sample[is_beat] / fs_hz, np.array(notes.symbol)[is_beat]
                ends_s = window_ends_s(mv, fs_hz)
                labels = labels_by_beats(ends_s, beats_s, np.isin(symbols, _VENTRICULAR))
                waves_s = notes.sample[np.isin(notes.symbol, ["!"])] / fs_hz
                waves = np.searchsorted(waves_s, ends_s) - np.searchsorted(waves_s, ends_s - 3.5)
                labels[waves > 0] = 0
                self._add("holter", mv, fs_hz, labels, fold)
                self._add("runs", mv, fs_hz, labels * (labels >> 8 == WIDE), fold)
                self._keep_beats(mv, fs_hz, beats_s, symbols, fold)

    def _keep_beats(self, mv, fs_hz, beats_s, symbols, fold):
        """The median beat of each kind, and a few single ventricular ones: they vary most."""
        is_inside = (beats_s > 1) & (beats_s < len(mv) / fs_hz - 1)
        for kind, wanted in {"narrow": "N", "ventricular": "V", "blocked": "LR/"}.items():
            starts = np.round((beats_s[is_inside & np.isin(symbols, list(wanted))] - 0.25) * fs_hz)
            if len(starts) >= 8:
                chosen = starts[:: len(starts) // 60 + 1].astype(int)
                cuts = np.array([mv[at : at + round(0.75 * fs_hz)] for at in chosen])
                cuts -= cuts.mean(axis=1, keepdims=True)
                shapes = [np.median(cuts, axis=0)] * 3
                if kind == "ventricular":
                    shapes += list(cuts[:: len(cuts) // 3])
                self.beats[kind] += [(shape, fs_hz, fold) for shape in shapes]

    def _arrests(self):
        for name in ("cudb", "vfdb"):
            for record, fold in self._records(name):
                mv, fs_hz = self._read(record)
                notes, ends_s = wfdb.rdann(str(record), "atr"), window_ends_s(mv, fs_hz)
                labels = _by_rhythm(notes, fs_hz, ends_s)
                if name == "cudb":  # its beats are marked, but all as normal
                    beats_s = notes.sample[np.isin(notes.symbol, _BEATS)] / fs_hz
                    beats = np.searchsorted(beats_s, ends_s) - np.searchsorted(beats_s, ends_s - 3)
                    is_plain = labels >> 8 == QRS
                    labels[is_plain & (beats <= 5)] &= ~(1 << WIDE)
                    labels[is_plain & (beats <= 1)] = 0
                groups = {FIBRILLATION: "fibrillation", WIDE: "tachycardia", QRS: "before arrest"}
                for kind, group in (groups | {STANDSTILL: "asystole"}).items():
                    self._add(group, mv, fs_hz, labels * (labels >> 8 == kind), fold)

    def _bedside(self):
        alarms = self._table("cinc2015")
        for record, fold in self._records("cinc2015"):
            mv, fs_hz = self._read(record)
            alarm, ends_s = alarms[record.name]["alarm"], window_ends_s(mv, fs_hz)
            is_late = ends_s > _ALARM_FROM_S
            if alarms[record.name]["true"] == "0":
                allowed = _BY_FALSE_ALARM.get(alarm, (NOISE, WIDE))
                self._add("false alarms", mv, fs_hz, label(QRS, *allowed) * is_late, fold)
            elif alarm == "Asystole":
                self._add("asystole", mv, fs_hz, label(STANDSTILL, QRS) * (ends_s > 59.4), fold)
            elif alarm == "Ventricular_Flutter_Fib":
                self._add("tachycardia", mv, fs_hz, label(FIBRILLATION, WIDE) * (ends_s > 58), fold)
            elif alarm == "Ventricular_Tachycardia":
                labels = label(WIDE, QRS, FIBRILLATION) * (ends_s > 57.5)
                self._add("true runs", mv, fs_hz, labels, fold)
            else:
                other = STANDSTILL if alarm == "Bradycardia" else WIDE
                self._add("bedside", mv, fs_hz, label(QRS, other) * is_late, fold)

    def _short_records(self):
        rhythms, grades = self._table("cinc2017"), self._table("cinc2011")
        for record, fold in self._records("cinc2017"):
            group, labels = _BY_STRIP[rhythms[record.name]["rhythm"]]
            self._add(group, *self._read(record), labels, fold)
        for record, fold in self._records("cpsc2019"):
            self._add("strips", *self._read(record), label(QRS, NOISE), fold)
        for record, fold in self._records("cinc2011"):
            if grades[record.name]["acceptable"] == "1":
                self._add("resting", *self._read(record), label(QRS, NOISE), fold)
        for record, fold in self._records("ptbxl"):
            self._add("resting", *self._read(record), label(QRS), fold)
        for record, fold in self._records("ludb"):
            mv, fs_hz = self._read(record)
            self._add("resting", mv, fs_hz, label(QRS), fold)
            notes = wfdb.rdann(str(record), "ii")
            peaks = [at for at in range(1, len(notes.symbol) - 1) if notes.symbol[at] == "p"]
            waves = [mv[notes.sample[at - 1] : notes.sample[at + 1]] for at in peaks]
            if len(waves) >= 3:
                self.p_waves.append((waves, fs_hz, fold))

    def _other_signals(self):
        for record, fold in self._records("files/wfdb"):
            found = wfdb.rdrecord(str(record), smooth_frames=False)
            for name, per_frame, wave in zip(
                found.sig_name, found.samps_per_frame, found.e_p_signal, strict=True
            ):
                if name.upper() in ("ABP", "PLETH", "RESP"):
                    fs_hz = found.fs * per_frame
                    part = wave[round(10 * fs_hz) : round(150 * fs_hz), None]
                    mv = part / np.ptp(np.nanpercentile(part, [1, 99]))
                    self._add("pulse", mv, fs_hz, label(FOREIGN, NOISE), fold)

    def _add(self, group, mv, fs_hz, labels, fold):
        if np.any(labels) and len(window_ends_s(mv, fs_hz)):
            self.groups[group].append(stretch(mv, fs_hz, labels, fold))


def _by_rhythm(notes, fs_hz, ends_s):
    """Windows that span a change of rhythm are left out."""
    changes = [(0.0, "N")]
    for sample, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True):
        if symbol in "[]":
            changes.append((sample / fs_hz, "VF" if symbol == "[" else "AFTER_VF"))
        elif symbol == "+" and note.startswith("("):
            changes.append((sample / fs_hz, note[1:].rstrip("\0")))
    times_s = [time_s for time_s, _ in changes]
    labels = np.array([_BY_RHYTHM.get(name, label(QRS, NOISE, WIDE)) for _, name in changes])
    first, last = (np.searchsorted(times_s, ends_s - back_s, "right") - 1 for back_s in (3, 0))
    return np.where(first == last, labels[last], 0)
