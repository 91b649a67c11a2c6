"""Stretches of what few public recordings hold, drawn or assembled from recorded waves."""

import numpy as np
from scipy import signal

from training.alarms.stretches import (
    FIBRILLATION,
    FOREIGN,
    NOISE,
    QRS,
    STANDSTILL,
    WIDE,
    label,
    labels_by_beats,
    slopes_of,
    stretch,
    window_ends_s,
)
from training.beats.synthetic import add_pacing, add_wave, log_uniform

_SECONDS = 9
_PEAK_S = 0.25  # where a beat's shape has its QRS
_RATES_HZ = (125, 128, 200, 250, 250, 250, 300, 360, 360, 500, 500, 1000)


class Drawn:
    """Each public method returns one new stretch."""

    def __init__(self, recorded, rng):
        self._recorded, self._rng = recorded, rng

    def ventricular_run(self):
        shape, fs_hz, fold = self._beat("ventricular")
        rr_s = self._rng.choice([self._rng.uniform(0.27, 0.56), self._rng.uniform(0.42, 0.56)])
        labels = label(WIDE, FIBRILLATION) if rr_s < 0.33 else label(WIDE)
        mv = self._train(self._hastened(shape, fs_hz, rr_s), fs_hz, self._times(rr_s, 0.04))
        return self._stretch(mv, fs_hz, labels, fold)

    def narrow_run(self):
        """Assembled as the ventricular runs are, so that only the shape tells them apart."""
        shape, fs_hz, fold = self._beat("narrow")
        rr_s = self._rng.uniform(0.19, 0.62)
        times_s = self._times(rr_s, self._rng.choice([0.03, 0.03, 0.3 * (rr_s > 0.3)]))
        mv = self._train(self._hastened(shape, fs_hz, rr_s), fs_hz, times_s)
        return self._stretch(mv, fs_hz, label(QRS), fold)

    def slow_rhythm(self):
        """Beats of any kind, down to a lone escape beat, perhaps paced or among blocked P waves."""
        rng = self._rng
        shape, fs_hz, fold = self._beat(rng.choice(["narrow", "ventricular", "blocked"]))
        times_s = self._times(log_uniform(rng, 0.72, 7), 0.1)
        mv = self._train(shape, fs_hz, times_s)
        if rng.random() < 0.4:
            mv += self._train(self._p_wave(fs_hz), fs_hz, self._times(rng.uniform(0.5, 1.1), 0.03))
        elif rng.random() < 0.5:
            add_pacing(rng, mv, fs_hz, times_s)
        none = np.zeros(len(times_s), bool)
        labels = labels_by_beats(window_ends_s(mv, fs_hz), times_s, none, label(STANDSTILL))
        return self._stretch(mv, fs_hz, labels, fold)

    def p_waves(self):
        rng, fold = self._rng, None
        times_s = self._times(log_uniform(rng, 0.4, 1.5), 0.05)
        if rng.random() < 0.75:
            waves, fs_hz, fold = self._pick(self._recorded.p_waves)
            mv, leads = (
                np.zeros((_SECONDS * fs_hz, 2)),
                rng.choice([0, 1, 1, 1, 1, 1, 6, 6, *range(12)], 2),
            )
            waves = waves if rng.random() < 0.7 else [self._pick(waves)]
            for time_s in times_s:
                add_wave(mv, _levelled(self._pick(waves)[:, leads]), time_s * fs_hz)
            step = rng.choice([1, 1, 2, 4])
            mv, fs_hz = signal.resample_poly(mv, 1, step), fs_hz / step
        else:
            fs_hz = self._pick(_RATES_HZ)
            mv = self._train(self._p_wave(fs_hz), fs_hz, times_s)
        return self._stretch(mv, fs_hz, label(STANDSTILL), fold)

    def spikes(self):
        rng, fs_hz = self._rng, self._pick(_RATES_HZ)
        mv, times_s = np.zeros((_SECONDS * fs_hz, 2)), self._times(rng.uniform(0.55, 1.3), 0.002)
        if rng.random() < 0.5:
            add_pacing(rng, mv, fs_hz, times_s)
        else:  # a bare pulse through a monitor's filter
            size = log_uniform(rng, 0.5, 12, 2) * rng.choice([-1, 1], 2)
            for time_s in times_s:
                add_wave(mv, size[None], time_s * fs_hz)
            cutoff_hz = min(rng.choice([35, 40, 40, 70, 100, 150]), 0.45 * fs_hz)
            mv = signal.lfilter(*signal.butter(rng.integers(1, 5), cutoff_hz, fs=fs_hz), mv, axis=0)
        if rng.random() < 0.3:
            mv += self._train(self._p_wave(fs_hz), fs_hz, self._times(rng.uniform(0.5, 1.1), 0.03))
        return self._stretch(mv, fs_hz, label(STANDSTILL), None)

    def quiet_line(self):
        """An amplifier's noise of any colour, on a baseline that drifts."""
        rng, fs_hz = self._rng, self._pick(_RATES_HZ)
        mv = np.zeros((_SECONDS * fs_hz, 2))
        for band_hz, size_mv in (((3, 50), (0.001, 0.012)), ((0.2, 1.5), (0.003, 0.06))):
            colour = signal.butter(2, log_uniform(rng, *band_hz), fs=fs_hz)
            noise = signal.lfilter(*colour, rng.normal(size=mv.shape), axis=0)
            mv += noise / noise.std() * log_uniform(rng, *size_mv)
        return self._stretch(mv, fs_hz, label(STANDSTILL), None)

    def fibrillation(self):
        """From a wave whose pitch and size wander to the pure sine of flutter."""
        rng, fs_hz = self._rng, self._pick(_RATES_HZ)
        pitch_hz, spread = rng.uniform(3.2, 8), rng.choice([0, 0.1, 0.15, 0.2])
        turn = self._turns(pitch_hz, spread, fs_hz)
        waves = [
            self._wander(2 * spread, fs_hz) * np.sin(turn + 3 * self._wander(spread, fs_hz))
            + rng.uniform(0, 2 * spread) * np.sin(self._turns(rng.uniform(3, 9), spread, fs_hz))
            for _ in range(2)
        ]
        mv = np.column_stack(waves) * log_uniform(rng, 0.08, 1.2)
        labels = label(FIBRILLATION) if spread or pitch_hz > 4 else label(FIBRILLATION, WIDE)
        return self._stretch(mv, fs_hz, labels, None)

    def pulse(self):
        """Arterial pressure or a finger's pulse: a rise, a reflected wave and a run-off."""
        rng, fs_hz = self._rng, self._pick((62.5, 100, *_RATES_HZ))
        rr_s, time_s = log_uniform(rng, 0.42, 1.4), np.arange(round(2.5 * fs_hz)) / fs_hz
        rise_s, sharpness = log_uniform(rng, 0.07, 0.22), rng.uniform(1.5, 4)
        wave = (time_s / rise_s) ** sharpness * np.exp(sharpness * (1 - time_s / rise_s))
        notch_s = rise_s + rng.uniform(0.14, 0.3) * np.sqrt(rr_s)
        wave += rng.uniform(0, 0.45) * _bump(time_s, notch_s, rng.uniform(0.03, 0.09))
        wave -= rng.uniform(0, 0.15) * _bump(time_s, notch_s - 0.06, 0.02)
        run_off = np.exp(-time_s / rng.uniform(0.25, 0.8)) * (1 - np.exp(-((time_s / rise_s) ** 2)))
        wave += rng.uniform(0, 1.5) * run_off
        mv = self._train(wave[:, None] * [1, 1], fs_hz, self._times(rr_s, rng.choice([0.03, 0.15])))
        return self._foreign(mv, fs_hz)

    def test_wave(self):
        """Breathing, and what a signal generator or a calibration button gives."""
        rng, fs_hz = self._rng, self._pick(_RATES_HZ)
        kind, pitch_hz = rng.integers(6), rng.choice([1, 2, log_uniform(rng, 0.4, 3)])
        turn = self._turns(pitch_hz, 0, fs_hz)
        if kind == 0:
            turn = self._turns(log_uniform(rng, 0.15, 0.7), 0.15, fs_hz)
            wave = np.sin(turn) + rng.uniform(0, 0.4) * np.sin(2 * turn + rng.uniform(0, 6))
        elif kind == 1:
            pitch_hz = rng.choice([log_uniform(rng, 0.3, 2.2), rng.uniform(10, 30)])
            wave = np.sin(self._turns(pitch_hz, 0, fs_hz))
        elif kind == 2:
            wave = signal.sawtooth(turn, rng.choice([0.5, 1]))
        else:
            wave = signal.square(turn, rng.choice([0.5, 0.5, min(0.5, 0.2 * pitch_hz), 0.3]))
            if rng.random() < 0.5:
                band_hz = (rng.choice([0.05, 0.5]), rng.choice([25, 40, 55]))
                wave = signal.lfilter(*signal.butter(1, band_hz, "bandpass", fs=fs_hz), wave)
        return self._foreign(wave[:, None] * [1, 1], fs_hz)

    def compressions(self):
        """The artefact of chest compressions, on a heart that stands still."""
        rng, fs_hz = self._rng, 250
        turn = self._turns(rng.uniform(1.5, 2.2), 0.04, fs_hz)
        waves = [
            self._wander(0.15, fs_hz)
            * sum(rng.uniform(0.3, 1) * order**-fall * np.sin(order * turn + rng.uniform(0, 6.3))
                  for order in range(1, 6))
            for fall in rng.uniform(1.2, 2.5, 2)
        ]  # fmt: skip
        mv = np.column_stack(waves) * log_uniform(rng, 0.3, 3)
        return self._stretch(mv, fs_hz, label(NOISE, FOREIGN, WIDE), None)

    def tremor(self):
        """Slopes of a rhythmic artefact, to lay over an ECG."""
        turn = self._turns(self._rng.uniform(2.5, 8), self._rng.uniform(0.03, 0.2), 250)
        wave = self._wander(0.3, 250) * (
            np.sin(turn) + self._rng.uniform(0, 0.4) * np.sin(2 * turn)
        )
        return slopes_of(wave[:, None], 250)

    def hiss(self):
        """Slopes of white noise, with or without mains."""
        rng, fs_hz = self._rng, self._pick(_RATES_HZ)
        mains = np.sin(self._turns(rng.choice([50, 60]), 0, fs_hz)) * rng.choice([0, 0, 1, 5])
        return slopes_of((rng.normal(size=len(mains)) + mains)[:, None], fs_hz)

    def _foreign(self, mv, fs_hz):
        mv = mv / np.ptp(mv[round(2 * fs_hz) :]) * log_uniform(self._rng, 0.5, 3)
        return self._stretch(mv, fs_hz, label(FOREIGN), None)

    def _stretch(self, mv, fs_hz, labels, fold):
        rng = self._rng
        hiss = rng.normal(0, log_uniform(rng, 0.001, 0.012), mv.shape)
        pole = rng.choice([0, rng.uniform(0.3, 0.85)])  # a monitor's filter smooths it
        mv = mv + signal.lfilter([1 - pole], [1, -pole], hiss, axis=0)
        step_mv = rng.choice([0.001, 0.001, 0.005, 0.01])
        return stretch(np.round(mv / step_mv) * step_mv, fs_hz, labels, fold)

    def _pick(self, choices):
        return choices[self._rng.integers(len(choices))]

    def _beat(self, kind):
        """Mostly recorded, and one time in four drawn."""
        rng = self._rng
        if rng.random() < 0.75:
            return self._pick(self._recorded.beats[kind])
        fs_hz, is_wide = self._pick(_RATES_HZ), kind != "narrow"
        time_s = np.arange(round(0.75 * fs_hz))[:, None] / fs_hz - _PEAK_S
        width_s = rng.uniform(0.022, 0.045) if is_wide else rng.uniform(0.007, 0.014)
        shape = _bump(time_s, 0, width_s) * np.ones(2)
        for side in (-1, 1):
            size = rng.normal(0 if is_wide else -0.2, 0.25, 2)
            shape += size * _bump(time_s, side * rng.uniform(1.5, 2.8) * width_s, width_s)
        t_size = rng.normal(-0.4, 0.15, 2) if is_wide else rng.normal(0.25, 0.2, 2)
        if not is_wide and rng.random() < 0.25:
            t_size = rng.uniform(0.7, 1.8, 2)
        shape += t_size * _bump(time_s, rng.uniform(0.2, 0.3), rng.uniform(0.035, 0.065))
        if not is_wide:
            shape += rng.normal(0.08, 0.06, 2) * _bump(time_s, -rng.uniform(0.12, 0.19), 0.022)
        return shape * log_uniform(rng, 0.5, 2, 2) * rng.choice([-1, 1], 2), fs_hz, None

    def _p_wave(self, fs_hz):
        rng, time_s = self._rng, np.arange(round(0.5 * fs_hz))[:, None] / fs_hz - _PEAK_S
        width_s = rng.uniform(0.016, 0.032)
        wave = _bump(time_s, 0, width_s) * rng.choice([-1, 1], 2) * rng.uniform(0.04, 0.28, 2)
        return wave + _bump(time_s, 0.04, width_s) * rng.normal(0, 0.04, 2) * rng.integers(2)

    def _hastened(self, shape, fs_hz, rr_s):
        """The T wave comes sooner at a high rate. Neighbouring beats are cut off."""
        time_s = np.arange(len(shape)) / fs_hz - _PEAK_S
        haste = self._rng.uniform(1, np.sqrt(0.8 / rr_s))
        source_s = time_s + np.maximum(time_s - 0.08, 0) * (haste - 1)
        is_kept = (time_s > -self._rng.uniform(0.1, 0.22)) & (
            source_s < self._rng.uniform(0.36, 0.5)
        )
        hastened = np.zeros_like(shape)
        columns = [np.interp(source_s[is_kept], time_s, lead) for lead in shape.T]
        hastened[is_kept] = _levelled(np.column_stack(columns))
        return hastened

    def _times(self, rr_s, most_spread):
        rng = self._rng
        spread = rng.uniform(0.1, 1) * most_spread
        intervals_s = rr_s * np.exp(rng.normal(0, spread, int(1.5 * _SECONDS / rr_s) + 3))
        return np.cumsum(intervals_s) - rr_s * rng.uniform(1, 2)

    def _train(self, shape, fs_hz, times_s):
        mv, shape = np.zeros((round(_SECONDS * fs_hz), 2)), _levelled(shape)
        spread = self._rng.uniform(0, 0.1)
        for time_s in times_s:
            add_wave(mv, shape * self._rng.normal(1, spread), (time_s - _PEAK_S) * fs_hz)
        return mv

    def _wander(self, spread, fs_hz):
        knots_s = np.arange(0, _SECONDS + 1, 0.4)
        time_s = np.arange(round(_SECONDS * fs_hz)) / fs_hz
        return np.interp(time_s, knots_s, self._rng.normal(1, spread, len(knots_s)))

    def _turns(self, pitch_hz, spread, fs_hz):
        turns = np.cumsum(pitch_hz * self._wander(spread, fs_hz)) / fs_hz
        return 2 * np.pi * (turns + self._rng.random())


def _bump(time_s, centre_s, width_s):
    return np.exp(-0.5 * ((time_s - centre_s) / width_s) ** 2)


def _levelled(mv):
    return mv - np.linspace(mv[0], mv[-1], len(mv))
