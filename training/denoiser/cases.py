"""Random pairs of a clean ECG and noise, to fit the gains on. LUDB has no part in them."""

import csv

import numpy as np

from leadwatch.dsp.leads import ELECTRODE_WEIGHTS, ELECTRODES, INDEPENDENT
from training.denoiser.noises import Noises, above, below, modulated, resampled, rms, scaled
from training.denoiser.running import holter_headers, read_ecg

RATES_HZ = (60, 100, 130, 130, 200, 250, 250, 300, 360, 360, 400, *[500] * 9, 1000, 2000)
_HOLTER_S, _ALARM_S = 24, 16
# By pattern, the share that a recorder's low-pass has cut. Without these, the network learns to
# look for hiss in the top octave alone, which many devices leave empty.
_BAND_LIMITED = (0.5, 0, 0, 0.15, 0, 0)
_FROM_ELECTRODES = np.array(
    [
        [ELECTRODE_WEIGHTS[lead].get(electrode, 0) for lead in INDEPENDENT]
        for electrode in ELECTRODES
    ]
)


class Cases:
    """Resting, Holter and intensive-care ECGs, some with ventricular activity mixed in."""

    def __init__(self, data, rng):
        self._rng, self._noises = rng, Noises(data, rng, for_fitting=True)
        resting = [read_ecg(header) for header in sorted((data / "ptbxl").glob("*.hea"))]
        self._resting = sorted(resting, key=_own_noise)
        self._holter = [read_ecg(header, "atr") for header in holter_headers(data, True)]
        self._ectopic = [ecg for ecg in self._holter if len(ecg.ventricular_s) > 5]
        with (data / "cinc2015" / "labels.csv").open() as labels:
            rows = [row for row in csv.DictReader(labels) if row["true"] == "1"]
        names = [row["record"] for row in rows if row["alarm"] != "Tachycardia"]
        alarms = [read_ecg(data / "cinc2015" / f"{name}.hea") for name in names]
        self._alarms = [ecg for ecg in alarms if np.isfinite(ecg.mv).all() and rms(ecg.mv).all()]

    def draw(self):
        """The clean samples, the noise and their rate."""
        rng = self._rng
        source = rng.choice([self._at_rest, self._on_holter, self._in_alarm], p=[0.65, 0.25, 0.1])
        clean, own_hz = source()
        if rng.random() < 0.06:
            clean = self._fibrillating(clean, own_hz)
        fs_hz = rng.choice(RATES_HZ)
        clean = resampled(clean, 10 * round(own_hz * rng.uniform(0.85, 1.2) / 10), fs_hz)
        if fs_hz >= 200 and rng.random() < 0.5:  # many recorders filter; it also cleans the target
            clean -= above(clean, fs_hz, rng.uniform(35, 90))
        noise = np.zeros(clean.shape)
        for _ in range(rng.choice(3, p=[0.08, 0.72, 0.2])):
            noise += self._noise(clean, fs_hz)
        return clean, noise, fs_hz

    def _pick(self, options):
        return options[self._rng.integers(len(options))]

    def _some_leads(self, mv, counts):
        return mv[:, np.sort(self._rng.permutation(mv.shape[1])[: self._pick(counts)])]

    def _at_rest(self):
        ecg = self._resting[int(len(self._resting) * self._rng.beta(1, 2.5))]  # mostly clean ones
        mv = ecg.mv.copy()
        for _ in range(self._rng.choice(3, p=[0.75, 0.15, 0.1])):
            beat = self._ventricular_beat(ecg.fs_hz)
            at = self._rng.integers(len(mv) - len(beat))
            sources = np.column_stack([beat, 0.02 * ecg.fs_hz * np.gradient(beat[:, 0])])
            mv[at : at + len(beat)] += self._spread(sources, mv) * self._rng.uniform(1, 3)
        return self._some_leads(mv, (1, 1, 2, 3, 5, 8, 8, 8, 8)), ecg.fs_hz

    def _ventricular_beat(self, fs_hz):
        ecg = self._pick(self._ectopic)
        at = round(self._pick(ecg.ventricular_s[1:-1]) * ecg.fs_hz)
        beat = ecg.mv[at - round(0.15 * ecg.fs_hz) : at + round(0.5 * ecg.fs_hz)]
        return resampled(beat - np.linspace(beat[0], beat[-1], len(beat)), ecg.fs_hz, fs_hz)

    def _spread(self, sources, like):
        """A few sources seen from as many random directions as `like` has leads, at its size."""
        mixed = sources @ self._rng.standard_normal((sources.shape[1], like.shape[1]))
        return mixed * rms(like) / rms(mixed).mean()

    def _on_holter(self):
        is_ectopic = self._rng.random() < 0.6
        ecg = self._pick(self._ectopic if is_ectopic else self._holter)
        length = round(_HOLTER_S * ecg.fs_hz)
        at = self._rng.integers(len(ecg.mv) - length)
        if is_ectopic:
            at = max(round(self._pick(ecg.ventricular_s) * ecg.fs_hz) - length * 3 // 4, 0)
        return self._some_leads(ecg.mv[at : at + length], (1, 2, 2)), ecg.fs_hz

    def _in_alarm(self):
        ecg = self._pick(self._alarms)
        return self._some_leads(ecg.mv[-round(_ALARM_S * ecg.fs_hz) :], (1, 2)), ecg.fs_hz

    def _fibrillating(self, clean, fs_hz):
        """From some moment on, oscillations of wandering size and frequency replace the beats."""
        rng, time_s = self._rng, np.arange(len(clean)) / fs_hz
        knots_s, hz = np.arange(0, time_s[-1] + 1, 0.4), rng.uniform(2.5, 7)
        disorder, sources = rng.uniform(0.1, 1), []
        for _ in range(3):
            pace, size = (np.interp(time_s, knots_s, rng.normal(size=len(knots_s))) for _ in "ab")
            phase = 2 * np.pi * (np.cumsum(hz * (1 + 0.2 * disorder * pace)) / fs_hz + rng.random())
            overtones = [rng.uniform(0, 0.7) ** k * np.sin((k + 1) * phase + k) for k in range(4)]
            sources.append(np.exp(0.5 * disorder * size) * sum(overtones))
        waves = self._spread(np.transpose(sources), clean) * rng.uniform(0.5, 2.5)
        share = np.clip((time_s - rng.uniform(0, 0.7) * time_s[-1]) / 0.1, 0, 1)[:, None]
        return clean + share * (waves - clean)

    def _noise(self, clean, fs_hz):
        rng, leads = self._rng, clean.shape[1]
        ratio = 10 ** (rng.uniform(-22, 2) / 10)
        spread = rng.choice(["even", "uneven", "electrodes"], p=[0.55, 0.2, 0.25])
        if spread == "electrodes":
            pattern = _FROM_ELECTRODES if leads == 8 else rng.normal(size=(leads + 1, leads))
            noise = self._pattern((len(clean), len(pattern)), fs_hz)
            noise = noise / rms(noise) * np.exp(rng.normal(size=len(pattern))) @ pattern
            return noise * np.sqrt(ratio) * rms(clean).mean() / rms(noise).mean()
        if spread == "uneven":
            ratio = ratio * 10 ** (rng.uniform(-20, 6, leads) / 10)
        return scaled(self._pattern(clean.shape, fs_hz), clean, ratio)

    def _pattern(self, shape, fs_hz):
        rng, noises = self._rng, self._noises
        patterns = (
            (0.2, lambda: noises.hiss(shape, fs_hz, self._pick((1, 10, 20, 20, 25)))),
            (0.04, lambda: noises.mains(shape, fs_hz) + 0.01 * noises.hiss(shape, fs_hz)),
            (0.11, lambda: self._contact(shape, fs_hz)),
            (0.27, lambda: noises.muscle(shape, fs_hz, self._pick((0.3, 2, 5, 5, 5, 10)))),
            (0.34, lambda: noises.motion(shape, fs_hz, self._pick((0.2, 1, 1, 2)))),
            (0.04, lambda: noises.recorded("bw", shape, fs_hz)),
        )
        shares, makers = zip(*patterns, strict=True)
        kind = rng.choice(len(makers), p=shares)
        noise = makers[kind]()
        if fs_hz >= 100 and rng.random() < _BAND_LIMITED[kind]:
            cutoff_hz = np.exp(rng.uniform(np.log(35), np.log(min(0.45 * fs_hz, 250))))
            noise = below(noise, fs_hz, cutoff_hz, self._pick((1, 2, 2, 4, 6)))
        if rng.random() < (0.45 if kind < 2 else 0.05):
            return modulated(noise, fs_hz)
        if rng.random() < 0.15:  # in bursts
            knots = np.linspace(0, shape[0], 2 + round(shape[0] / fs_hz))
            levels = np.exp(1.5 * rng.normal(size=len(knots)))
            return noise * np.interp(np.arange(shape[0]), knots, levels)[:, None]
        return noise

    def _contact(self, shape, fs_hz):
        """Half of the time the jumps rise too slowly to be taken out as steps."""
        jumps = self._noises.contact(shape, fs_hz, np.exp(self._rng.uniform(-1.2, 0.7)))
        return jumps - self._rng.integers(2) * above(jumps, fs_hz, self._rng.uniform(5, 25))


def _own_noise(ecg):
    """Tremor between the beats, and slow movements that are in no dimension of the heart."""
    leads = ecg.mv / rms(ecg.mv)
    tremor = np.median(np.abs(above(leads, ecg.fs_hz, 15)), axis=0).mean()
    sizes = np.linalg.svd(leads - above(leads, ecg.fs_hz, 4), compute_uv=False)
    return tremor + np.sqrt(np.sum(sizes[3:] ** 2) / leads.size)
