"""Endless short episodes with known beats: real and drawn hearts, under noise and mishaps."""

from dataclasses import replace

import numpy as np
from scipy import signal

from training.beats.reference import Marked
from training.beats.synthetic import add_pacing, add_wave, draw_ecg, log_uniform

SECONDS = 32
_SMALLEST_QRS_MV = 0.09
_WAVE_S = (0.14, 0.46)  # of an ectopic beat, before and after its mark


class Episodes:
    """`holters` and `strips` are annotated; the others are marked later, by the detector."""

    def __init__(self, holters, strips, noises, rng):
        self._holters, self._strips, self._noises, self._rng = holters, strips, noises, rng
        self._ventricular = [waves for each in holters if (waves := ventricular_waves(each))]
        self.resting, self.bedside, self.hand_held = [], [], []

    def draw(self):
        rng = self._rng
        kind = rng.random()
        if kind < 0.2:
            heart = draw_ecg(rng, SECONDS, rng.choice([1, 1, 2, 2, 2, 3, 5]))
        elif kind < 0.42 and self.resting:
            heart = self._altered(self._looped(self.resting))
        elif kind < 0.52 and self.bedside:
            heart = self._looped(self.bedside)
        elif kind < 0.56 and self.hand_held:
            heart = self._altered(self._looped(self.hand_held))
        elif kind < 0.6:
            heart = self._altered(self._looped(self._strips))
        else:
            heart = self._altered(self._from_holter())
        if rng.random() < 0.04:
            heart = self._after_a_larger_heart(heart)
        sizes = np.maximum(np.ptp(heart.mv[: round(4 * heart.fs_hz)], axis=0), 0.2)
        mv = heart.mv.astype(float)
        if rng.random() < 0.1:
            noise = self._noise(mv[: rng.choice([len(mv), len(mv) // 6])].shape)
            return replace(heart, mv=noise, beats_s=heart.beats_s[:0])
        if rng.random() < 0.45:
            mv += self._noise(mv.shape) * sizes * self._loudness(mv.shape)
        if rng.random() < 0.15:
            self._add_artefacts(mv, heart.fs_hz, sizes)
        heart = self._with_mishap(replace(heart, mv=mv))
        return self._resampled(heart) if rng.random() < 0.2 else heart

    def _from_holter(self):
        rng = self._rng
        whole = self._holters[rng.integers(len(self._holters))]
        start_s = int(rng.uniform(0, whole.seconds - SECONDS))
        mv = whole.mv[round(start_s * whole.fs_hz) :][: round(SECONDS * whole.fs_hz)]
        mix = rng.random()
        if mix < 0.25:
            mv = mv[:, [int(rng.random() < 0.4)]]
        elif mix < 0.45:
            mv = mv @ rng.normal(0, 0.8, (2, rng.choice([2, 2, 3, 5])))
        inside = (whole.beats_s >= start_s) & (whole.beats_s < start_s + SECONDS)
        beats_s = whole.beats_s[inside] - start_s
        heart = Marked(whole.name, whole.fs_hz, mv, beats_s, whole.symbols[inside])
        return self._seen_edge_on(heart) if mix > 0.8 else heart

    def _seen_edge_on(self, heart):
        """The one lead, of a few at random, in which the usual or the ectopic QRS is smallest."""
        rng, is_ectopic = self._rng, heart.symbols == "V"
        chosen = is_ectopic if is_ectopic.any() and rng.random() < 0.4 else ~is_ectopic
        if not chosen.any():
            return heart
        directions = rng.normal(size=(heart.mv.shape[1], rng.choice([3, 6, 12])))
        leads = heart.mv @ (directions / np.linalg.norm(directions, axis=0))
        rows = (heart.beats_s[chosen, None] + np.linspace(-0.05, 0.05, 15)) * heart.fs_hz
        sizes = np.ptp(leads.take(rows.astype(int), axis=0, mode="clip"), axis=1).mean(axis=0)
        lead = np.where(sizes > _SMALLEST_QRS_MV, sizes, np.inf).argmin()
        return replace(heart, mv=leads[:, [lead]] * log_uniform(rng, 1, 3))

    def _after_a_larger_heart(self, heart):
        """The electrodes have been moved: the QRS is another shape, and far smaller."""
        rng, before = self._rng, self._from_holter()
        cut_s = rng.uniform(6, 0.6 * SECONDS)
        if heart.seconds < cut_s + 5:
            return heart
        cut, mv = round(cut_s * heart.fs_hz), heart.mv.copy()
        old_s = np.arange(len(before.mv)) / before.fs_hz
        for lead, column in enumerate(mv.T):
            old = np.interp(np.arange(cut) / heart.fs_hz, old_s, before.mv[:, -(lead % 2)])
            gain = log_uniform(rng, 3, 10) * np.ptp(column) / (np.ptp(old) + 0.05)
            column[:cut] = gain * (old - old[-1]) + column[cut]
        early, late = before.beats_s < cut_s, heart.beats_s >= cut_s
        beats_s = np.r_[before.beats_s[early], heart.beats_s[late]]
        symbols = np.r_[before.symbols[early], heart.symbols[late]]
        return replace(heart, mv=mv, beats_s=beats_s, symbols=symbols)

    def _looped(self, records):
        """A short record, looped between two beats."""
        rng = self._rng
        whole = records[rng.integers(len(records))]
        columns = rng.permutation(whole.mv.shape[1])[: rng.choice([1, 1, 1, 1, 2, 2, 2, 3, 5, 6])]
        first, stop = (round((whole.beats_s[at] - 0.1) * whole.fs_hz) for at in (1, -2))
        loop = whole.mv[first:stop, columns]
        loop = loop - np.linspace(0, 1, len(loop))[:, None] * (loop[-1] - loop[0])
        loop_s = len(loop) / whole.fs_hz
        turns = max(1, round(0.7 * SECONDS / loop_s))
        skip = rng.integers(whole.fs_hz)
        beats_s = whole.beats_s[1:-2] - (first + skip) / whole.fs_hz
        beats_s = (beats_s + loop_s * np.arange(turns)[:, None]).ravel()
        mv = np.tile(loop, (turns, 1))[skip:]
        heart = Marked(whole.name, whole.fs_hz, mv, beats_s, np.tile(whole.symbols[1:-2], turns))
        return self._seen_edge_on(heart) if len(columns) > 2 and rng.random() < 0.3 else heart

    def _altered(self, heart):
        """Another speed, and sometimes beats that fail to follow their P waves."""
        rng = self._rng
        if rng.random() < 0.12:
            return self._with_tall_t_waves(heart)
        due_s, is_paced = heart.beats_s[heart.symbols != "V"], rng.random() < 0.15
        if rng.random() < 0.15 + 0.15 * is_paced:
            heart = self._with_dropped_beats(heart)
        elif not is_paced and rng.random() < 0.27 and len(heart.beats_s) > 12:
            heart = self._with_ventricular_run(heart)
        if is_paced:
            heart = replace(heart, mv=heart.mv.copy())
            add_pacing(rng, heart.mv, heart.fs_hz, due_s)
            return heart
        speed = rng.choice(
            [1, log_uniform(rng, 0.75, 1.35), log_uniform(rng, 0.48, 2.1)], p=[0.3, 0.5, 0.2]
        )
        if len(heart.beats_s) > 2:
            speed = min(speed, max(1, np.quantile(np.diff(heart.beats_s), 0.05) / 0.22))
        fs_hz = round(heart.fs_hz * speed / 10) * 10
        return replace(heart, fs_hz=fs_hz, beats_s=heart.beats_s * heart.fs_hz / fs_hz)

    def _with_tall_t_waves(self, heart):
        rng, mv, fs_hz = self._rng, heart.mv.copy(), heart.fs_hz
        if len(heart.beats_s) < 3 or (rr_s := np.median(np.diff(heart.beats_s))) < 0.55:
            return heart
        bump = signal.windows.gaussian(round(0.3 * fs_hz), rng.uniform(0.03, 0.055) * fs_hz)
        sizes = np.ptp(mv[:1500], axis=0) * rng.normal(rng.uniform(-0.8, 1.7), 0.25, mv.shape[1])
        after_s = rng.uniform(0.24, 0.35) * np.sqrt(min(rr_s, 1.3)) - 0.15
        for beat_s in heart.beats_s[heart.symbols != "V"]:
            add_wave(mv, (bump - bump[0])[:, None] * sizes, (beat_s + after_s) * fs_hz)
        return replace(heart, mv=mv)

    def _with_dropped_beats(self, heart):
        rng, beats_s, fs_hz = self._rng, heart.beats_s, heart.fs_hz
        start_s = rng.uniform(4, heart.seconds)
        dropped = (beats_s > start_s) & (beats_s < start_s + log_uniform(rng, 1, 25))
        if rng.random() < 0.3:
            dropped = rng.random(len(beats_s)) < 0.4
        steps = np.diff(heart.mv, axis=0, prepend=heart.mv[:1])
        for beat_s, next_s in zip(
            beats_s[dropped], np.r_[beats_s[1:], np.inf][dropped], strict=True
        ):
            end_s = max(beat_s + 0.1, min(beat_s + 0.5, next_s - 0.1))
            gone = steps[max(0, round((beat_s - 0.085) * fs_hz)) : round(end_s * fs_hz)]
            gone[:] = gone.mean(axis=0) if len(gone) else 0
        mv = np.cumsum(steps, axis=0) + rng.normal(0, 0.005, steps.shape)
        return replace(heart, mv=mv, beats_s=beats_s[~dropped], symbols=heart.symbols[~dropped])

    def _with_ventricular_run(self, heart):
        """Another patient's ectopic beat, widened and repeated, in place of some usual beats."""
        rng, beats_s, fs_hz, leads = self._rng, heart.beats_s, heart.fs_hz, heart.mv.shape[1]
        before = rng.integers(2, len(beats_s) - 6)
        after = min(before + round(log_uniform(rng, 2, 25)), len(beats_s) - 1)
        waves = self._ventricular[rng.integers(len(self._ventricular))]
        wave = waves[rng.integers(len(waves))] @ rng.normal(0, 1, (2, leads))
        wave *= np.ptp(heart.mv[:1500], axis=0) / np.ptp(wave, axis=0)
        rr_s = rng.uniform(0.22, 0.6) if rng.random() < 0.8 else rng.uniform(0.6, 2)
        stretch = rng.uniform(0.8, min(1.9, 0.7 + 2.2 * rr_s))
        wave = signal.resample(wave, round(sum(_WAVE_S) * stretch * fs_hz))
        wave *= log_uniform(rng, 0.4, 2.2, leads)
        run_s = beats_s[before] + rng.uniform(0.35, 0.6) + np.arange(100) * rr_s
        run_s = (run_s + rng.normal(0, 0.01, 100))[run_s < beats_s[after] - 0.45]

        steps = np.diff(heart.mv, axis=0, prepend=heart.mv[:1])
        gone = slice(
            round((beats_s[before + 1] - 0.1) * fs_hz), round((beats_s[after] - 0.1) * fs_hz)
        )
        steps[gone] = steps[gone].mean(axis=0)
        mv = np.cumsum(steps, axis=0) + rng.normal(0, log_uniform(rng, 0.002, 0.01), steps.shape)
        for at_s in run_s:
            add_wave(mv, wave * rng.normal(1, 0.12, leads), (at_s - _WAVE_S[0] * stretch) * fs_hz)
        beats_s = np.r_[beats_s[: before + 1], run_s, beats_s[after:]]
        symbols = np.r_[heart.symbols[: before + 1], ["V"] * len(run_s), heart.symbols[after:]]
        return replace(heart, mv=mv, beats_s=beats_s, symbols=symbols)

    def _noise(self, shape):
        """Recorded noise at another speed, perhaps backwards, so that no stretch can be learnt."""
        rng, (length, leads) = self._rng, shape
        kind = rng.choice(["em", "ma", "bw", "white", "tremor"], p=[0.48, 0.26, 0.06, 0.14, 0.06])
        if kind == "tremor":
            pole = rng.uniform(0.98, 0.997) * np.exp(2j * np.pi * rng.uniform(3, 9) / 360)
            shaking = signal.lfilter(
                [1], np.poly([pole, pole.conj(), 0.8]), rng.normal(size=shape), axis=0
            )
            return 0.25 * shaking / shaking.std()
        if kind == "white":
            return 0.15 * signal.lfilter(
                [1], [1, -max(0, rng.uniform(-0.4, 0.9))], rng.normal(size=shape), axis=0
            )
        bank, columns = self._noises[kind], []
        for lead in range(leads):
            if lead % 2 == 0 or rng.random() < 0.4:
                places = np.arange(length) * log_uniform(rng, 0.7, 1.4)
                stretch = bank[rng.integers(len(bank) - int(places[-1]) - 2) :][
                    : int(places[-1]) + 2
                ]
                stretch = stretch[:: rng.choice([1, 1, -1]), :: rng.choice([1, -1])]
            columns.append(np.interp(places, np.arange(len(stretch)), stretch[:, lead % 2]))
        noise = np.column_stack(columns) * rng.choice([-1, 1], leads)
        if rng.random() < 0.2:
            noise += noise[:, :1] * rng.normal(0, 1, leads)  # an electrode that the leads share
        return (noise - noise.mean(axis=0)) * (1.5 if kind == "ma" else 1)

    def _loudness(self, shape):
        rng, (length, leads) = self._rng, shape
        loudness = log_uniform(rng, 0.08, 1.8) * log_uniform(rng, 0.6, 1.6, leads)
        if rng.random() < 0.3 and leads > 1:
            loudness *= np.where(np.arange(leads) == rng.integers(leads), 2.5, 0.1)
        if rng.random() < 0.5:
            return loudness
        knots = np.sort(rng.uniform(0, length, 8))
        levels = rng.choice([0.02, 1], 8)
        return np.interp(np.arange(length), knots, levels)[:, None] * loudness

    def _add_artefacts(self, mv, fs_hz, sizes):
        """Electrode pops, spikes and bursts, mostly in one lead."""
        rng, leads = self._rng, mv.shape[1]
        time_s = np.arange(round(fs_hz))[:, None] / fs_hz
        for _ in range(rng.integers(2, 20)):
            wave = np.exp(-time_s / log_uniform(rng, 0.003, 0.3))
            wave *= 1 - np.exp(-(time_s + 0.002) / log_uniform(rng, 0.001, 0.03))
            if rng.random() < 0.3:
                wave = wave * rng.normal(0, 0.5, wave.shape)
            reach = (np.arange(leads) == rng.integers(leads)) | (rng.random() < 0.3)
            size = reach * sizes * rng.normal(0, 1, leads) * log_uniform(rng, 0.3, 5)
            add_wave(mv, wave * size, rng.integers(len(mv)))

    def _with_mishap(self, heart):
        rng, mv, fs_hz = self._rng, heart.mv, heart.fs_hz
        start_s = rng.uniform(0, heart.seconds - 2) * (rng.random() < 0.85)
        end_s = start_s + log_uniform(rng, 0.5, 30)
        span, lead = slice(round(start_s * fs_hz), round(end_s * fs_hz)), rng.integers(mv.shape[1])
        mishap = rng.random()
        if mishap < 0.08:
            mv -= np.median(mv[::10], axis=0)
            mv[span.start :] *= log_uniform(rng, 0.13, 5, rng.choice([1, mv.shape[1]]))
            return replace(heart, unscored_s=((start_s - 0.2, start_s + 1),))
        if mishap < 0.14 and mv.shape[1] > 1:
            mv[span, lead] = rng.choice([0, 10, np.nan]) + rng.choice([0, 0.02]) * rng.normal(
                size=len(mv[span])
            )
        elif mishap < 0.2:
            mv[span] = rng.choice([0, 5, -30, np.nan])
            kept = (heart.beats_s < start_s) | (heart.beats_s > end_s)
            return replace(heart, beats_s=heart.beats_s[kept], symbols=heart.symbols[kept])
        elif mishap < 0.26:
            mv[:] = np.clip(mv, *np.quantile(mv[::10], [0.02, 0.98], axis=0))
        elif mishap < 0.29:
            step = np.ptp(mv[:1000]) / rng.uniform(15, 60)
            mv[:] = np.round(mv / step) * step
        elif mishap < 0.33:
            time_s = np.arange(len(mv))[:, None] / fs_hz
            mv += log_uniform(rng, 0.05, 5) * np.sin(2 * np.pi * rng.choice([50, 60]) * time_s)
        return heart

    def _resampled(self, heart):
        """Slower converters, and the narrow band of a bedside monitor."""
        rng = self._rng
        if rng.random() < 0.4 and heart.fs_hz > 100:
            band = signal.butter(
                2, (rng.uniform(0.5, 2), rng.uniform(18, 45)), "bandpass", fs=heart.fs_hz
            )
            mv = signal.lfilter(*band, np.nan_to_num(heart.mv - heart.mv[0]), axis=0)
            return replace(heart, mv=mv, beats_s=heart.beats_s + 0.008)
        factor = max(1, round(heart.fs_hz / rng.uniform(55, 200)))
        if heart.fs_hz / factor < 50:
            return heart
        mv = signal.resample_poly(heart.mv, 1, factor, padtype="edge")
        return replace(heart, mv=mv, fs_hz=heart.fs_hz / factor)


def ventricular_waves(holter):
    """Ectopic beats that stand clear of their neighbours, tapered to nothing."""
    gaps_s = np.diff(holter.beats_s)
    is_clear = (holter.symbols[1:-1] == "V") & (gaps_s[:-1] > 0.42) & (gaps_s[1:] > 0.65)
    waves = []
    for beat_s in holter.beats_s[1:-1][is_clear][:60]:
        first = round((beat_s - _WAVE_S[0]) * holter.fs_hz)
        wave = holter.mv[first : first + round(sum(_WAVE_S) * holter.fs_hz)]
        wave = wave - np.linspace(wave[0], wave[-1], len(wave))
        waves.append(wave * signal.windows.tukey(len(wave), 0.2)[:, None])
    return waves
