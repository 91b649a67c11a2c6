"""LUDB's records with their global wave borders, and altered copies of them to learn from."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from leadwatch import configs
from leadwatch.dsp.beats.detector import BeatDetector
from leadwatch.dsp.leads import INDEPENDENT, TWELVE, standard_name
from leadwatch.dsp.options import Context
from leadwatch.dsp.strip import STRIP_S, Strip

FS_HZ = 500
P_ONSET, P_OFFSET, QRS_ONSET, QRS_OFFSET, T_OFFSET = range(5)
# A wave's symbol, where its peak may lie from the QRS's in seconds, and the columns of its borders.
WAVES = (("p", -0.4, 0, P_ONSET, P_OFFSET), ("N", -0.1, 0.1, QRS_ONSET, QRS_OFFSET))
WAVES += (("t", 0.1, 0.6, None, T_OFFSET),)
# How often the atria of a patient with P waves are made to do something else.
ATRIA = {"own": 0.71, "silent": 0.04, "block": 0.05, "fibrillation": 0.04, "flutter": 0.06}
ATRIA["early"] = 0.1  # a long PR at a fast rate, so that the P wave rides on the T wave


@dataclass(frozen=True)
class Marked:
    mv: np.ndarray
    beats_s: np.ndarray
    borders_s: np.ndarray  # a row for each marked beat; NaN for a wave that is not marked
    leads: tuple[str, ...] = TWELVE
    fs_hz: float = FS_HZ
    hidden_s: dict | None = None  # by lead: how much of the QRS's start and end it does not show

    @property
    def has_p(self):
        return np.isfinite(self.borders_s[:, P_ONSET]).sum() >= 3

    def context(self):
        return Context(fs_hz=self.fs_hz, leads=self.leads, tables=configs.tables())

    def strip(self):
        end_s = len(self.mv) / self.fs_hz
        return Strip(start_s=0, end_s=end_s, samples=self.mv, beat_times_s=self.beats_s)

    def only(self, *leads):
        return replace(self, leads=leads, mv=self.mv[:, [self.leads.index(x) for x in leads]])

    def as_its_leads_show(self):
        """With the QRS's borders where these leads show them, not where all twelve would."""
        if self.hidden_s is None:
            return self
        onset_s, offset_s = np.min([self.hidden_s[lead] for lead in self.leads], axis=0).clip(0)
        return replace(self, borders_s=self.borders_s + np.array([0, 0, onset_s, -offset_s, 0]))

    def detected(self):
        """With the beats that the detector finds in it now."""
        detector, step, found = BeatDetector(self.context()), round(4 * self.fs_hz), []
        for start in range(0, len(self.mv), step):
            found += detector.push(np.ascontiguousarray(self.mv[start : start + step]))
        return replace(self, beats_s=np.array([x.time_s for x in found + detector.finish()]))


def read_marked(header: Path) -> Marked:
    """As in the scorecard, a global border is the outer quartile of the twelve leads' marks."""
    name, waves = str(header.with_suffix("")), []
    for lead in TWELVE:
        notes = wfdb.rdann(name, lead.lower())
        waves += [
            (lead, notes.symbol[at + 1], notes.sample[at : at + 3] / FS_HZ)
            for at in range(len(notes.symbol) - 2)
            if notes.symbol[at] == "(" and notes.symbol[at + 2] == ")"
        ]
    leads, symbols, times_s = map(np.array, zip(*waves, strict=True))
    peaks_s = times_s[(leads == "II") & (symbols == "N"), 1]
    borders_s = np.full((len(peaks_s), 5), np.nan)
    for row, peak_s in zip(borders_s, peaks_s, strict=True):
        lag_s = times_s[:, 1] - peak_s
        for symbol, earliest, latest, onset, offset in WAVES:
            near = times_s[(symbols == symbol) & (lag_s >= earliest) & (lag_s <= latest)]
            if 8 <= len(near) <= 12:
                row[offset] = np.quantile(near[:, 2], 0.75)
                if onset is not None:
                    row[onset] = np.quantile(near[:, 0], 0.25)
    borders_s = borders_s[np.isfinite(borders_s[:, QRS_ONSET])]
    is_qrs = symbols == "N"
    hidden_s = {lead: _hidden(times_s[is_qrs & (leads == lead)], borders_s) for lead in TWELVE}
    return Marked(wfdb.rdrecord(name).p_signal, peaks_s, borders_s, hidden_s=hidden_s).detected()


def _hidden(own_s, borders_s):
    """How far inside the global borders one lead's own marks of the QRS usually lie."""
    if not len(own_s):
        return np.zeros(2)
    nearest = own_s[np.abs(borders_s[:, [QRS_ONSET]] - own_s[:, 0]).argmin(axis=1)]
    return np.median(nearest[:, [0, 2]] - borders_s[:, [QRS_ONSET, QRS_OFFSET]], axis=0) * [1, -1]


def read_unmarked(header: Path) -> Marked:
    record, none = wfdb.rdrecord(str(header.with_suffix(""))), np.empty(0)
    leads = tuple(map(standard_name, record.sig_name))
    return Marked(record.p_signal, none, none, leads, record.fs).detected()


def read_noise(data: Path) -> dict[str, np.ndarray]:
    """NSTDB's noise records at FS_HZ, with their two channels end to end."""
    records = {kind: wfdb.rdrecord(str(data / "nstdb" / kind)) for kind in ("ma", "bw", "em")}
    return {
        kind: signal.resample_poly(each.p_signal, FS_HZ, each.fs, axis=0, padtype="mean").T.ravel()
        for kind, each in records.items()
    }


def plus_noise(record, noise, rng, gain=1.0, shared=False):
    """With another stretch of `noise` in each lead, or the same in all."""
    count, leads = record.mv.shape
    starts = rng.integers(len(noise) - count, size=1 if shared else leads)
    added = np.column_stack([noise[start : start + count] for start in starts])
    return replace(record, mv=record.mv + gain * (added - added.mean(axis=0)))


def plus_bad_lead(record, noise, rng, gain):
    """With `noise` in one lead alone."""
    is_bad = np.arange(len(record.leads)) == rng.integers(len(record.leads))
    return plus_noise(record, noise, rng, gain * is_bad)


def _usual_borders(record):
    """The borders in seconds from a beat's time; a missing wave gets no length."""
    nearest = np.abs(record.borders_s[:, [QRS_ONSET]] + 0.04 - record.beats_s).argmin(axis=1)
    lags = np.ma.masked_invalid(record.borders_s - record.beats_s[nearest, None])
    usual = np.ma.median(lags, axis=0).filled(np.nan)
    usual[:2] = usual[:2] if record.has_p else usual[QRS_ONSET]
    return np.fmax.accumulate(usual)


def rescaled(record, p_gain, t_gain):
    """With P and T waves of other heights."""
    mv, usual = record.mv.copy(), _usual_borders(record)
    for beat_s in record.beats_s:
        at = np.rint((beat_s + usual) * FS_HZ).astype(int)
        for start, stop, gain in ((*at[:2], p_gain), (*at[3:], t_gain)):
            if 3 <= start < stop <= len(mv) - 3:
                ends = [mv[end - 3 : end + 3].mean(axis=0) for end in (start, stop)]
                line = np.linspace(*ends, stop - start)
                mv[start:stop] = line + gain * (mv[start:stop] - line)
    return replace(record, mv=mv)


def warped(record, stretches, diastoles):
    """With the P wave, PR segment, QRS and ST-T stretched, and each diastole by its own factor."""
    usual, old_s = _usual_borders(record), np.arange(len(record.mv)) / FS_HZ
    pace = diastoles[np.searchsorted(record.beats_s, old_s)]
    for beat_s in record.beats_s:
        at = np.rint((beat_s + usual) * FS_HZ).astype(int).clip(0)
        for part in range(4):
            pace[at[part] : at[part + 1]] = stretches[part]
    new_s = np.cumsum(np.convolve(pace, np.ones(5) / 5, "same")) / FS_HZ
    end_s = min(new_s[-1], STRIP_S)
    source = np.interp(np.arange(0, end_s, 1 / FS_HZ), new_s, np.arange(len(old_s)))
    whole = np.minimum(source.astype(int), len(old_s) - 2)
    mv = record.mv[whole] + (source - whole)[:, None] * (record.mv[whole + 1] - record.mv[whole])
    beats_s, borders_s = (np.interp(x, old_s, new_s) for x in (record.beats_s, record.borders_s))
    return replace(record, mv=mv, beats_s=beats_s[beats_s < end_s], borders_s=borders_s)


def _p_wave(record):
    """One of the record's P waves, from zero to zero; next to nothing if it has none."""
    if not record.has_p:
        return np.zeros((1, len(record.leads)))
    spans_s = record.borders_s[np.isfinite(record.borders_s[:, P_ONSET]), :2]
    wave = record.mv[slice(*np.rint(spans_s[1] * FS_HZ).astype(int))]
    return wave - np.linspace(wave[0], wave[-1], len(wave))


def _atrial_activity(atria, record, p_wave, rng):
    """What takes the place of the conducted P waves."""
    count, leads = record.mv.shape
    time_s, activity = np.arange(count) / FS_HZ, np.zeros((count + len(p_wave), leads))
    if atria == "block":
        for start in np.arange(rng.uniform(0, 300), count, rng.uniform(0.55, 0.9) * FS_HZ):
            activity[int(start) : int(start) + len(p_wave)] = p_wave
    if atria in ("block", "silent"):
        return activity[:count]
    if atria == "flutter":  # locked to the beats, a whole number of waves to each
        waves = np.maximum(np.rint(np.diff(record.beats_s) / rng.uniform(0.19, 0.26)), 2)
        cycles = np.interp(time_s, record.beats_s, np.cumsum([0, *waves])) + rng.random()
    else:
        cycles = rng.uniform(5, 8) * time_s + np.cumsum(rng.normal(0, 0.02, count))
    harmonics = np.exp(2j * np.pi * cycles[:, None] * [1, 2, 3]) / [1, 2.5, 6]
    mix = rng.normal(size=(3, leads)) + 1j * rng.normal(size=(3, leads))
    return (harmonics @ mix).real * rng.uniform(0.015, 0.05) * (1 if atria == "flutter" else 0.5)


def _with_early_p(record, p_wave, pr_s):
    """A record whose P waves have been taken out, with `p_wave` put `pr_s` before each QRS."""
    mv, borders_s = record.mv.copy(), record.borders_s.copy()
    onsets_s = record.beats_s + _usual_borders(record)[QRS_ONSET] - pr_s
    for start in np.rint(onsets_s * FS_HZ).astype(int):
        if 0 <= start <= len(mv) - len(p_wave):
            mv[start : start + len(p_wave)] += p_wave
    borders_s[:, P_ONSET] = borders_s[:, QRS_ONSET] - pr_s
    borders_s[:, P_OFFSET] = borders_s[:, P_ONSET] + len(p_wave) / FS_HZ
    return replace(record, mv=mv, borders_s=borders_s)


def other_heart(record, rng):
    """A believable patient who is not in the database, on any set of leads."""
    if record.leads != TWELVE:
        record = record if rng.random() < 0.7 else record.only(str(rng.choice(record.leads)))
    elif rng.random() < 0.55:
        record = record.only(*INDEPENDENT)
    else:
        count = rng.choice([1, 1, 1, 2, 2, 3, 5])
        record = record.only(
            *map(str, rng.choice(TWELVE, count, replace=False))
        ).as_its_leads_show()
    atria = "own"
    if record.has_p:
        atria = rng.choice(list(ATRIA), p=list(ATRIA.values()))
    p_gain, t_gain = np.exp(rng.normal(0, 0.3, 2))
    p_wave = _p_wave(record) * p_gain
    record = rescaled(record, p_gain if atria == "own" else 0, t_gain)
    stretches = np.exp(rng.normal(0, [0.1, 0.35, 0.1, 0.13, 0.3]))
    if atria != "early" and rng.random() < 0.12:  # first-degree block
        stretches[1] *= rng.uniform(1.5, 3)
    if rng.random() < 0.1:  # a conduction delay
        stretches[2] *= rng.uniform(1.1, 1.4)
    if atria == "early" or rng.random() < 0.2:  # tachycardia
        stretches[3:] *= rng.uniform(0.7, 1), rng.uniform(0.03, 0.4)
    sway = 0.6 if atria == "fibrillation" else rng.choice([0, 0.1, 0.4], p=[0.6, 0.25, 0.15])
    if atria == "flutter" and rng.random() < 0.5:  # variable block
        sway = 0.6
    diastoles = stretches[4] * np.exp(rng.normal(0, sway, len(record.beats_s) + 1))
    record = warped(record, stretches, diastoles)
    if atria == "early":
        usual = _usual_borders(record)
        diastole_s = np.median(np.diff(record.beats_s)) - usual[T_OFFSET] + usual[QRS_ONSET]
        pr_s = np.clip(diastole_s + rng.uniform(-0.05, 0.05), len(p_wave) / FS_HZ + 0.02, 0.36)
        record = _with_early_p(record, p_wave, pr_s)
    elif atria != "own":
        borders_s = record.borders_s.copy()
        borders_s[:, [P_ONSET, P_OFFSET]] = np.nan
        mv = record.mv + _atrial_activity(atria, record, p_wave, rng)
        record = replace(record, mv=mv, borders_s=borders_s)
    return replace(record, mv=record.mv * np.exp(rng.normal(0, 0.25, len(record.leads))))


def other_recording(record, noises, rng):
    """The same heart in noise of any kind and strength."""
    kind = rng.choice(["ma", "ma", "ma", "bw", "bw", "em", "em"])
    gain = np.exp(rng.normal(-1.3 if kind == "em" else -0.1, 0.5))
    record = plus_noise(record, noises[kind], rng, gain, shared=rng.random() < 0.25)
    if len(record.leads) > 2 and rng.random() < 0.15:
        record = plus_bad_lead(record, noises[rng.choice(["ma", "em"])], rng, rng.uniform(1, 6))
    if rng.random() < 0.2:
        hiss = rng.standard_normal(record.mv.shape) * rng.uniform(0, 0.03)
        record = replace(record, mv=record.mv + hiss)
    return replace(record, beats_s=record.beats_s + rng.normal(0, 0.004, len(record.beats_s)))


def slowed(record, factor):
    """As a device would record it that samples `factor` times more slowly."""
    if factor == 1:
        return record
    mv = signal.resample_poly(record.mv, 1, factor, axis=0, padtype="line")
    return replace(record, mv=mv, fs_hz=FS_HZ / factor)
