"""What the raw leads show over the last few seconds, whatever the detector made of them."""

import math
from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Singles
from leadwatch.dsp.beats.slopes import Slopes
from leadwatch.dsp.beats.state import WORK_HZ
from leadwatch.dsp.compiled import brief_kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.rhythm.network import SCRATCH, WINDOW, Chances, classify, load_weights
from leadwatch.dsp.signal.conditioning import Signal
from leadwatch.dsp.signal.frozen import frozen_since_s
from leadwatch.dsp.signal.scale import Scale

LOOK_S = WINDOW / WORK_HZ
LIVE_BELOW = 0.1  # dead share
_READ_BELOW, _DEAD_ABOVE = 0.4, 0.9
_MARGIN_S = 0.14  # in which the resampler starts and ends
_HELD_S = 1.6  # a still heart through a coarse converter can hold one value for a second
_NOTHING = Chances(0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
_REPEATS = 0.6  # periodicity
_SHRUNK_MV = 0.0125  # RMS change in 10 ms: a quarter of a typical heart's
_PLAINLY_QRS = 0.95  # chance, by shape alone; P waves stay far below it
_GLANCED_LEADS = 3
_FRAME = 10
_NEWEST, _STEEPER = (
    30,
    1.5,
)  # working samples; times, beyond how much one P wave differs from another
_STEEPEST_P_WAVE_MV = 0.045  # RMS change in 10 ms, over a frame
_WILDEST_HEART_MV = 1.0  # the same, over a look: about twice the coarsest recorded fibrillation
_SINE_LAGS, _SINE_SMOOTHING, _SINE_RESIDUAL = (37, 61), 6, 0.01


class Look(NamedTuple):
    """Leads that are dead for much of the time are left out, unless all are."""

    chances: Chances
    dead_share: float  # of the lead that is least missing, flat or at a rail
    swing: float  # the largest lead's RMS slope, in the source's unit
    wave_bpm: float | None  # how often the waveform repeats, if it does
    columns: list[int]  # of the leads in `slopes`
    slopes: Singles
    mv_per_unit: float  # 0 if unknown
    periodicity: float = 0.0  # the correlation of one wave with the next

    @property
    def is_dead(self) -> bool:
        return self.dead_share > _DEAD_ABOVE

    @property
    def is_readable(self) -> bool:
        return self.dead_share < _READ_BELOW

    def frames(self) -> FloatArray:
        """The RMS slope of each tenth of a second, by lead, from the quietest up."""
        slopes = self.slopes[..., 0]
        length = WINDOW - int(slopes.any(axis=0).argmax())  # what came before the look is left out
        count = max(1, length // _FRAME)
        frames = slopes[:, -count * _FRAME :].reshape(len(slopes), count, _FRAME).astype(float)
        return np.asarray(np.sqrt(np.sort(np.square(frames).sum(axis=2)) / _FRAME))

    def is_slight(self) -> bool:
        """Whether nothing in it is steeper than a P wave can be."""
        return 0 < self.mv_per_unit * float(self.frames().max(initial=0)) < _STEEPEST_P_WAVE_MV

    def ends_anew(self) -> bool:
        """Whether it ends on a wave far steeper than all before, which the network may not see."""
        slopes = np.abs(self.slopes[..., 0])
        newest, before = slopes[:, -_NEWEST:].max(axis=1), slopes[:, :-_NEWEST].max(axis=1)
        return bool((newest > _STEEPER * before).any())

    def is_violent(self) -> bool:
        """Whether it is thrown about further than a heart could, and never alike twice."""
        return self.mv_per_unit == 1 and self.swing > _WILDEST_HEART_MV and self.wave_bpm is None

    def is_pure_sine(self) -> bool:
        """A sine is a fixed blend of itself a lag before and after. No heart is that steady."""
        if self.wave_bpm is None:
            return False
        lead = self.slopes[np.square(self.slopes[..., 0]).sum(axis=1).argmax(), :, 0]
        wave = np.convolve(np.trim_zeros(lead, "f")[_SINE_LAGS[0] :], np.ones(_SINE_SMOOTHING))
        wave = wave[_SINE_SMOOTHING:-_SINE_SMOOTHING]
        if len(wave) < 3 * _SINE_LAGS[1]:
            return False
        for lag in _SINE_LAGS:
            middle, around = wave[lag:-lag], wave[: -2 * lag] + wave[2 * lag :]
            residual = around - middle * (around @ middle) / (middle @ middle + 1e-300)
            if residual @ residual >= _SINE_RESIDUAL * (middle @ middle):
                return False
        return True


class Waveform:
    """Reads the history only when asked, so a normal rhythm costs little."""

    def __init__(self, context: Context, signals: Signal) -> None:
        self._fs_hz, self._signals = context.fs_hz, signals
        self._weights = load_weights(context.tables["alarms"])
        self._columns = independent_columns(context.leads)
        self._scratch, self._swings = np.zeros(SCRATCH, np.float32), np.zeros(len(self._columns))
        self._verdict = np.zeros(len(Chances._fields) + 2, np.float32)
        self._last: tuple[tuple[tuple[int, int], bool], Look] | None = None
        self.scale = Scale(context.calibrated)

    def dead_share(self, start_s: float, end_s: float) -> list[float]:
        return self._dead_share(self._span(start_s, end_s), self._columns)

    def frozen_since_s(self, now_s: float) -> float | None:
        return frozen_since_s(self._signals.raw, self._fs_hz, self._span(0, now_s)[1])

    def look(self, end_s: float, from_s: float = 0.0) -> Look:
        """At the `LOOK_S` before `end_s`, but at nothing before `from_s`."""
        start_s = max(from_s, end_s - LOOK_S - _MARGIN_S)
        span = self._span(start_s, end_s)
        # A look into a silence holds to the scale: only beats may call it into doubt.
        asked = span, not from_s
        if self._last is None or self._last[0] != asked:
            self._last = asked, self._look(*asked, self._columns)
        return self._last[1]

    def glance(self, end_s: float) -> Look:
        """A look at a few of many leads, or at all if those do not plainly show QRS complexes."""
        if len(self._columns) > 2 * _GLANCED_LEADS:
            few = self._columns[1 :: len(self._columns) // _GLANCED_LEADS + 1]
            look = self._look(self._span(end_s - LOOK_S - _MARGIN_S, end_s), False, few)
            if look.chances.qrs > _PLAINLY_QRS and not look.dead_share:
                return look
        return self.look(end_s)

    def _dead_share(self, span: tuple[int, int], columns: list[int]) -> list[float]:
        signals = self._signals
        first, stop = signals.known_by(span[0]), signals.known_by(span[1])
        if first == stop or first >= signals.contact.all_live_from:
            return [float(first == stop)] * len(columns)
        shares = signals.contact.dead_share(first, stop, stop, _HELD_S).tolist()
        return [shares[at] for at in columns]

    def _look(self, span: tuple[int, int], doubts_scale: bool, live: list[int]) -> Look:
        dead = self._dead_share(span, live)
        if max(dead) >= _READ_BELOW > min(dead):
            live = [at for at, share in zip(live, dead, strict=True) if share < _READ_BELOW]
        made = Slopes(self._fs_hz, live).push(self._signals.raw.view(*span))
        slopes = np.empty((len(live), WINDOW, 2), np.float32)
        swing = _cut_windows(made, slopes, self._swings)
        if (swings := self._swings.tolist()[: len(live)]).count(0):
            live = [at for at, own in zip(live, swings, strict=True) if own]
            slopes = slopes[: len(live)]
        if not live:
            return Look(_NOTHING, min(dead), 0.0, None, live, slopes, 0.0)
        mv_per_unit = self.scale.mv_per_unit(swing)
        *chances, periodicity, period_s = self._classify(slopes, mv_per_unit)
        if doubts_scale and mv_per_unit not in (0, 1) and mv_per_unit * swing < _SHRUNK_MV:
            # The scale is a guess from earlier beats, and a gain or an electrode may have changed.
            *shapes, _, _ = self._classify(slopes, 0.0)
            if Chances._make(shapes).qrs > _PLAINLY_QRS:
                chances, mv_per_unit = shapes, 0.0
        wave_bpm = 60 / period_s if periodicity > _REPEATS else None
        shown = Chances._make(chances)
        return Look(shown, min(dead), swing, wave_bpm, live, slopes, mv_per_unit, periodicity)

    def _classify(self, slopes: Singles, mv_per_unit: float) -> list[float]:
        classify(slopes, mv_per_unit, self._weights, self._scratch, self._verdict)
        verdict: list[float] = self._verdict.tolist()
        return verdict

    def _span(self, start_s: float, end_s: float) -> tuple[int, int]:
        stop = min(max(0, round(end_s * self._fs_hz)), self._signals.raw.count)
        return min(max(0, round(start_s * self._fs_hz)), stop), stop


@brief_kernel
def _cut_windows(slopes: Singles, windows: Singles, swings: FloatArray) -> float:
    """The last window of each lead that moves at all, with zeros before it, and each lead's swing.

    Returns the largest swing.
    """
    kept, largest, first = 0, 0.0, slopes.shape[1] - WINDOW
    for lead in range(len(slopes)):
        energy = 0.0
        for at in range(WINDOW):
            slope = jump = np.float32(0)
            if first + at >= 0:
                slope, jump = slopes[lead, first + at, 0], slopes[lead, first + at, 1]
            windows[kept, at, 0], windows[kept, at, 1] = slope, jump
            energy += float(slope) * float(slope)
        kept += energy > 0
        swings[lead] = math.sqrt(energy / WINDOW)
        largest = max(largest, swings[lead])
    return largest
