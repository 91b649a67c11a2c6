"""Readings as the screen words them."""

import math

from leadwatch.dsp.results import Quality
from leadwatch.dsp.signal.display import band_range
from leadwatch.monitor.live.snapshot import Trace

MISSING = "– –"
BAND_NAMES = {"monitor": "Monitor", "st": "ST", "diagnostic": "Diagnostic"}


def whole(value: float | None, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    rounded = round(value)
    return format(rounded, "+" if signed and rounded else "").replace("-", "−")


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
