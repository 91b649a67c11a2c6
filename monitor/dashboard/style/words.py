"""Readings as the screen words them."""

import math

from leadwatch.dsp.results import Estimate, Quality
from leadwatch.dsp.signal.display import BANDS
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.live.snapshot import Trace

MISSING = "– –"
BAND_NAMES = {"monitor": "Monitor", "st": "ST", "diagnostic": "Diagnostic"}


def clock(time_s: float) -> str:
    minutes, seconds = divmod(int(max(time_s, 0)), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


def whole(value: float | None, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    rounded = round(value)
    return format(rounded, "+" if signed and rounded else "").replace("-", "−")


def plus_minus(estimate: Estimate) -> str:
    """Rounded up, so that a range never looks tighter than it is."""
    return f"±{math.ceil(estimate.plus_minus)}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def event_title(kind: str) -> str:
    return title_of(kind)


def band_range(band: str) -> str:
    low_hz, high_hz = BANDS[band]
    return f"{low_hz:g}–{high_hz:g} Hz"


def band_title(band: str) -> str:
    return f"{BAND_NAMES[band]} {band_range(band)}"


def lead_quality(quality: Quality | None, column: int, is_learning: bool) -> tuple[str, str]:
    """A lead's status, and then its SNR if it is good, or else the cause."""
    if quality is None:
        return "learning" if is_learning else "unknown", ""
    status, cause = quality.status[column], quality.cause[column]
    if status == "off":
        return status, ""
    snr_db = float(quality.snr_db[column])
    return status, cause or (f"{whole(snr_db)} dB" if math.isfinite(snr_db) else "")


def treatment(trace: Trace) -> str:
    """All that has been done to a trace, for the caption of a strip."""
    parts = [band_range(trace.band)]
    if trace.denoised:
        parts.append("DENOISED")
    if trace.correction:
        parts.append(f"{trace.correction} swap CORRECTED")
    return " · ".join(parts)
