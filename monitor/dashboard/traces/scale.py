"""How large a trace is drawn."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QWidget

from leadwatch.monitor.live.snapshot import Trace

GAINS_MM_PER_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
SWEEPS_MM_PER_S = (12.5, 25.0, 50.0)
_MM_PER_INCH = 25.4
_USUAL_DPI, _BELIEVABLE_DPI = 96, (70, 200)
_PIECE_S = 1.5  # long enough to hold a beat
_QRS_REACH_S = 0.08
_USUAL_GAIN = 10.0
_SETTLED_S = 3.0
_LANE_SHARE = 0.5  # of its lane's height, that a fitted QRS may reach from the baseline
_TALLEST_MM = 25


@dataclass(frozen=True, kw_only=True)
class Scale:
    """What the user has chosen."""

    gain_mm_per_mv: float | None = 10.0  # None: fitted to the signal
    sweep_mm_per_s: float = 25.0
    columns: int | None = None  # None: as the window's height allows


def px_per_mm(widget: QWidget) -> float:
    """True to the screen, unless that reports an absurd size, as projectors and televisions do."""
    dpi = widget.screen().physicalDotsPerInch()
    return (dpi if _BELIEVABLE_DPI[0] <= dpi <= _BELIEVABLE_DPI[1] else _USUAL_DPI) / _MM_PER_INCH


class FittedGain:
    """Fits the gain to the signal once a second, and changes it only for a clear reason."""

    def __init__(self, most_mm_per_mv: float = GAINS_MM_PER_MV[-1]) -> None:
        self._most = most_mm_per_mv
        self._gain: float | None = None
        self._fitted_at_s = 0.0

    def is_due(self, end_s: float) -> bool:
        # A signal's first moments hold no beat yet, so the fit must keep up with them.
        every_s = 1.0 if end_s > _SETTLED_S else 0.1
        return self._gain is None or abs(end_s - self._fitted_at_s) >= every_s

    def follow(self, trace: Trace, lane_mm: float, calibrated: bool) -> float:
        if self._gain is None or self.is_due(trace.end_s):
            self._gain = _fit(trace, lane_mm, calibrated, self._gain)
            self._gain = min(self._gain, self._most) if calibrated else self._gain
            self._fitted_at_s = trace.end_s
        return self._gain


def _fit(trace: Trace, lane_mm: float, calibrated: bool, now: float | None) -> float:
    """The gain, in mm a unit, at which beats fill a lane; `now` is kept while it nearly does."""
    size = np.fmax(np.abs(trace.samples), 0)  # and 0 where one is missing
    reach = max(1, round(_QRS_REACH_S * trace.fs_hz))
    rows = (round(beat.time_s * trace.fs_hz) - trace.first_sample for beat in trace.beats)
    beats = [size[max(row - reach, 0) : row + reach] for row in rows if 0 <= row < len(size)]
    pieces = beats or np.array_split(size, max(1, int(len(size) / trace.fs_hz / _PIECE_S)))
    # Centiles, so that neither one artefact nor one wild lead shrinks everything.
    peaks = np.sort([piece.max(axis=0, initial=0) for piece in pieces], axis=0)[len(pieces) // 2]
    peaks = np.sort(peaks[peaks > 0])
    if not len(peaks):
        return now or _USUAL_GAIN
    ideal = min(_LANE_SHARE * lane_mm, _TALLEST_MM) / float(peaks[int(0.7 * len(peaks))])
    if now is not None and 0.4 < now / ideal < 1.25:
        return now
    fitted = 0.8 * ideal
    if calibrated:
        fitted = max(
            (gain for gain in GAINS_MM_PER_MV if gain <= ideal), default=GAINS_MM_PER_MV[0]
        )
    # Only beats may raise the gain: the noise of an asystole must not grow to look like a rhythm.
    return (
        fitted if len(beats) >= 2 else min(fitted, now or (_USUAL_GAIN if calibrated else fitted))
    )
