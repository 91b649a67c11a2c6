"""How large a trace is drawn."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QWidget

from dsp.arrays import FloatArray
from monitor.live.snapshot import Trace

GAINS_MM_PER_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
SWEEPS_MM_PER_S = (12.5, 25.0, 50.0)
_MM_PER_INCH = 25.4
_USUAL_DPI, _BELIEVABLE_DPI = 96, (70, 200)
_PIECE_S = 1.5  # long enough to hold a beat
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

    def __init__(self) -> None:
        self._gain: float | None = None
        self._fitted_at_s = 0.0

    def follow(self, trace: Trace, lane_mm: float, calibrated: bool) -> float:
        # A signal's first moments hold no beat yet, so the fit must keep up with them.
        every_s = 1.0 if trace.end_s > _SETTLED_S else 0.1
        if self._gain is None or abs(trace.end_s - self._fitted_at_s) >= every_s:
            self._gain = _fit(trace.samples, trace.fs_hz, lane_mm, calibrated, self._gain)
            self._fitted_at_s = trace.end_s
        return self._gain


def _fit(
    samples: FloatArray, fs_hz: float, lane_mm: float, calibrated: bool, now: float | None
) -> float:
    """The gain, in mm a unit, at which beats fill a lane; `now` is kept while it nearly does."""
    piece_count = max(1, int(len(samples) / fs_hz / _PIECE_S))
    pieces = np.array_split(np.nan_to_num(np.abs(samples)), piece_count)
    # Medians, so that neither one artefact nor one wild lead shrinks everything.
    peaks = np.median([piece.max(axis=0, initial=0) for piece in pieces], axis=0)
    if not peaks.any():
        return now or 10.0
    ideal = min(_LANE_SHARE * lane_mm, _TALLEST_MM) / float(np.median(peaks[peaks > 0]))
    if now is not None and 0.4 < now / ideal < 1.25:
        return now
    if not calibrated:
        return 0.8 * ideal
    return max((gain for gain in GAINS_MM_PER_MV if gain <= ideal), default=GAINS_MM_PER_MV[0])
