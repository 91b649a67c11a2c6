"""What the raw leads show over the last few seconds, whatever the detector made of them."""

from typing import NamedTuple

import numpy as np

from leadwatch.dsp.arrays import FloatArray, Singles
from leadwatch.dsp.beats.slopes import Slopes
from leadwatch.dsp.beats.state import WORK_HZ
from leadwatch.dsp.compiled import kernel
from leadwatch.dsp.leads import independent_columns
from leadwatch.dsp.options import Context
from leadwatch.dsp.rhythm.network import WINDOW, Chances, classify, load_weights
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
_FRAME = 10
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

    @property
    def is_dead(self) -> bool:
        return self.dead_share > _DEAD_ABOVE

    @property
    def is_readable(self) -> bool:
        return self.dead_share < _READ_BELOW

    def frames(self) -> FloatArray:
        """The RMS slope of each tenth of a second, by lead, from the quietest up."""
        return _frame_swings(self.slopes)

    def is_slight(self) -> bool:
        """Whether nothing in it is steeper than a P wave can be."""
        return 0 < self.mv_per_unit * float(self.frames().max(initial=0)) < _STEEPEST_P_WAVE_MV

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
        self._last: tuple[tuple[int, int], Look] | None = None
        self.scale = Scale(context.calibrated)

    def dead_share(self, start_s: float, end_s: float) -> FloatArray:
        first, stop = map(self._signals.known_by, self._span(start_s, end_s))
        if first == stop:
            return np.ones(len(self._columns))
        return self._signals.contact.dead_share(first, stop, stop, _HELD_S)[self._columns]

    def frozen_since_s(self, now_s: float) -> float | None:
        return frozen_since_s(self._signals.raw, self._fs_hz, self._span(0, now_s)[1])

    def look(self, end_s: float, from_s: float = 0.0) -> Look:
        """At the `LOOK_S` before `end_s`, but at nothing before `from_s`."""
        start_s = max(from_s, end_s - LOOK_S - _MARGIN_S)
        span = self._span(start_s, end_s)
        if self._last is None or self._last[0] != span:
            self._last = span, self._look(span, self.dead_share(start_s, end_s).tolist())
        return self._last[1]

    def _look(self, span: tuple[int, int], dead: list[float]) -> Look:
        live = [at for at, share in zip(self._columns, dead, strict=True) if share < _READ_BELOW]
        live = live or self._columns
        made = Slopes(self._fs_hz, live).push(self._signals.raw.between(*span))
        slopes, swings = _windows(made)
        columns = [at for at, swing in zip(live, swings.tolist(), strict=True) if swing]
        if not len(slopes):
            return Look(_NOTHING, min(dead), 0.0, None, columns, slopes, 0.0)
        swing = max(swings.tolist())
        mv_per_unit = self.scale.mv_per_unit(swing)
        *chances, periodicity, period_s = classify(slopes, mv_per_unit, self._weights).tolist()
        wave_bpm = 60 / period_s if periodicity > _REPEATS else None
        return Look(Chances(*chances), min(dead), swing, wave_bpm, columns, slopes, mv_per_unit)

    def _span(self, start_s: float, end_s: float) -> tuple[int, int]:
        stop = min(max(0, round(end_s * self._fs_hz)), self._signals.raw.count)
        return min(max(0, round(start_s * self._fs_hz)), stop), stop


@kernel
def _windows(slopes: Singles) -> tuple[Singles, FloatArray]:
    """The last window of each lead that moves at all, with zeros before it; each lead's swing."""
    windows, count = np.zeros((len(slopes), WINDOW, 2), np.float32), min(slopes.shape[1], WINDOW)
    kept, swings = 0, np.zeros(len(slopes))
    for lead in range(len(slopes)):
        energy = 0.0
        for back in range(1, count + 1):
            for part in range(2):
                windows[kept, WINDOW - back, part] = slopes[lead, slopes.shape[1] - back, part]
            energy += float(windows[kept, WINDOW - back, 0]) ** 2
        kept += energy > 0
        swings[lead] = np.sqrt(energy / WINDOW)
    return windows[:kept], swings


@kernel
def _frame_swings(slopes: Singles) -> FloatArray:
    """Frames before the look began are left out."""
    first = WINDOW
    for lead in range(len(slopes)):
        at = 0
        while at < first and slopes[lead, at, 0] == 0:
            at += 1
        first = at
    swings = np.zeros((len(slopes), max(1, (WINDOW - first) // _FRAME)))
    for lead in range(len(slopes)):
        for frame in range(swings.shape[1]):
            energy = 0.0
            for back in range(frame * _FRAME, (frame + 1) * _FRAME):
                energy += float(slopes[lead, WINDOW - 1 - back, 0]) ** 2
            swing, at = np.sqrt(energy / _FRAME), frame
            while at and swings[lead, at - 1] > swing:
                swings[lead, at] = swings[lead, at - 1]
                at -= 1
            swings[lead, at] = swing
    return swings
