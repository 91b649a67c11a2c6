"""Windows of one lead or two, at other speeds and sizes, under noise, with or without a scale."""

import math
import random
from dataclasses import dataclass

import numba
import numpy as np

from leadwatch.dsp.rhythm.network import CHANNELS, FACTS, WINDOW, prepare
from training.alarms.drawn import Drawn
from training.alarms.stretches import FIBRILLATION, FOREIGN, NOISE, QRS, STANDSTILL, WIDE, label

# Each group's share of the examples.
RECORDED = {
    "holter": 11, "runs": 1, "fibrillation": 13, "tachycardia": 5, "before arrest": 9,
    "asystole": 1, "false alarms": 9, "true runs": 1, "bedside": 3, "strips": 10,
    "noisy strips": 1.5, "resting": 6, "pulse": 0.7,
}  # fmt: skip
DRAWN = {
    "ventricular_run": 7, "narrow_run": 4, "slow_rhythm": 5, "p_waves": 9, "spikes": 3,
    "quiet_line": 2.5, "fibrillation": 1.2, "pulse": 3, "test_wave": 2, "compressions": 1,
}  # fmt: skip
_PURE_NOISE = 6
_EXAMPLES_A_DRAWING = 5
_UNSCALED = 0.15  # the share of examples that are given as counts
_READABLE, _DROWNED = 0.55, 2.0  # the noise's RMS slope over the signal's
_QUIET_SLOPE_MV = 0.006
_LOUD_SLOPE_MV = 0.018
_MOST_HIDDEN = 100  # working samples at the start, as when a look begins just after a beat


@dataclass
class Examples:
    """All have the same number of leads. Drawn examples are of fold -1."""

    traces: np.ndarray
    facts: np.ndarray
    labels: np.ndarray
    folds: np.ndarray
    groups: np.ndarray


def collect(recorded, count, seed):
    """About `count` examples, as those of one lead and those of two."""
    drawn = Drawn(recorded, np.random.default_rng(seed))
    mixer = _Mixer(recorded, drawn, random.Random(seed))
    each = count / (sum(RECORDED.values()) + sum(DRAWN.values()) + _PURE_NOISE)
    for name, share in RECORDED.items():
        stretches = recorded.groups[name]
        # A long record counts for more than a short one, but far less than by its length.
        weights = [min(len(stretch.ends), 1000) ** 0.5 for stretch in stretches]
        for stretch in mixer.rng.choices(stretches, weights, k=round(share * each)):
            mixer.add(name, stretch)
    for name, share in DRAWN.items():
        for _ in range(round(share * each / _EXAMPLES_A_DRAWING)):
            stretch = getattr(drawn, name)()
            for _ in range(_EXAMPLES_A_DRAWING * bool(len(stretch.ends))):
                mixer.add(f"drawn {name}", stretch)
    for _ in range(round(_PURE_NOISE * each)):
        mixer.add_noise()
    return [Examples(*map(np.array, zip(*rows, strict=True))) for rows in mixer.rows]


class _Mixer:
    def __init__(self, recorded, drawn, rng):
        self.rng, self.rows = rng, ([], [])
        self._recorded = recorded.noises
        self._hisses = [drawn.hiss() for _ in range(100)]
        self._tremors = [drawn.tremor() for _ in range(300)]
        self._compressions = [drawn.compressions().slopes for _ in range(100)]

    def add(self, group, stretch):
        rng = self.rng
        at = rng.randrange(len(stretch.ends))
        given = int(stretch.labels[at])
        kind, count = given >> 8, min(len(stretch.slopes), rng.choice([1, 2]))
        if group in ("false alarms", "true runs", "asystole"):  # one lead may be all that shows it
            count = min(len(stretch.slopes), 2)
        speed = rng.choice([1.0, self._between(0.87, 1.15)])
        gain = self._between(0.7, 1.7) if kind == STANDSTILL else self._between(0.5, 2.2)
        if kind == QRS and rng.random() < 0.04:
            gain *= 0.4
        leads = [
            _cut(stretch.slopes[lead], stretch.ends[at], speed, gain * rng.choice([-1, 1]))
            for lead in rng.sample(range(len(stretch.slopes)), count)
        ]
        leads = [lead for lead in leads if _is_live(lead)]
        if not leads:
            return
        if rng.random() < 0.5:
            given = self._soil(leads, given)
        if len(leads) == 1 and kind != FOREIGN and rng.random() < 0.2:
            leads.append(self._useless_lead(kind))
        self._keep(group, leads, given, -1 if stretch.fold is None else stretch.fold)

    def add_noise(self):
        size = self._between(_LOUD_SLOPE_MV, 1.5)
        leads = [
            self._noise(size * self._between(1, 2), self.rng.choice([self._recorded] * 5 + [None]))
            for _ in range(self.rng.choice([1, 2]))
        ]
        self._keep("noise", leads, label(NOISE), -1)

    def _soil(self, leads, given):
        """Adds noise. Returns what the window may then be called."""
        rng, kind = self.rng, given >> 8
        if kind == STANDSTILL:
            sizes = [self._between(0.0005, _LOUD_SLOPE_MV) for _ in leads]
            for lead, size in zip(leads, sizes, strict=True):
                _mix(lead, self._noise(size, rng.choice([self._recorded, None])))
            return given | (min(sizes) > _QUIET_SLOPE_MV) << NOISE
        banks = [self._recorded] * 4 + [None]
        banks += {QRS: [self._tremors] * 2, FIBRILLATION: [self._compressions]}.get(kind, [])
        bank, most = rng.choice(banks), {QRS: 3, FOREIGN: 0.5}.get(kind, 0.8)
        most = min(most, 1.2) if bank is self._tremors else most
        ratios = [self._between(0.08, most) for _ in leads]
        for lead, ratio in zip(leads, ratios, strict=True):
            _mix(lead, self._noise(ratio * _swing(lead), bank))
        if min(ratios) > _DROWNED:
            return label(NOISE, QRS)
        return given | (min(ratios) > _READABLE) << NOISE

    def _useless_lead(self, kind):
        if kind != STANDSTILL and self.rng.random() < 0.35:
            return self._noise(self._between(0.001, _QUIET_SLOPE_MV), self.rng.choice(
                [self._recorded, None]))  # fmt: skip
        banks = [self._recorded] * 3 + [None] + [self._tremors] * 2 * (kind == QRS)
        least = 0.02 if kind != WIDE else 0.01
        return self._noise(self._between(least, 0.6), self.rng.choice(banks))

    def _noise(self, swing, bank):
        slopes = self.rng.choice(bank or self._hisses)
        lead, end = self.rng.randrange(len(slopes)), self.rng.randrange(500, slopes.shape[1] - 2)
        speed = self._between(0.8, 1.4) if bank is self._recorded else 1.0
        noise = _cut(slopes[lead], end, speed, self.rng.choice([-1.0, 1.0]))
        return noise * np.float32(swing / (_swing(noise) + 1e-9))

    def _keep(self, group, leads, given, fold):
        rng = self.rng
        traces = np.empty((len(leads), WINDOW, CHANNELS), np.float32)
        facts = np.empty((len(leads), FACTS), np.float32)
        scale = float(rng.random() > _UNSCALED)
        hidden = rng.randrange(_MOST_HIDDEN) if rng.random() < 0.2 else 0
        for at, lead in enumerate(leads):
            lead[:hidden] = 0
            traces[at] = _prepared(lead, scale, facts[at])
        self.rows[len(leads) - 1].append((traces.astype(np.float16), facts, given, fold, group))

    def _between(self, low, high):
        return math.exp(self.rng.uniform(math.log(low), math.log(high)))


@numba.njit
def _prepared(slopes, scale, facts):
    traces = np.empty((2 * WINDOW, CHANNELS), np.float32)
    prepare(slopes, scale, traces.ravel(), facts)
    return traces[:WINDOW]


@numba.njit(cache=True)
def _cut(slopes, end, speed, gain):
    window = np.empty((WINDOW, 2), np.float32)
    for at in range(WINDOW):
        place = min(end - (WINDOW - at) * speed, len(slopes) - 2)
        whole = int(place)
        part = place - whole
        slope = (1 - part) * slopes[whole, 0] + part * slopes[whole + 1, 0]
        window[at, 0] = gain * speed * slope
        window[at, 1] = abs(gain) * speed * slopes[int(place + 0.5), 1]
    return window


@numba.njit(cache=True)
def _mix(window, noise):
    for at in range(WINDOW):
        window[at, 0] += noise[at, 0]
        window[at, 1] = math.hypot(window[at, 1], noise[at, 1])


@numba.njit(cache=True)
def _swing(window):
    return math.sqrt((window[:, 0] ** 2).mean())


@numba.njit(cache=True)
def _is_live(window):
    return (window[:, 0] == 0).mean() < 0.4
