"""How a stay's file is laid out, and how samples and trends are packed into it."""

import math
import zlib
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from leadwatch.dsp.arrays import FloatArray

SUFFIX = ".stay"
SCHEMA = """
CREATE TABLE IF NOT EXISTS about (only INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS samples (first INTEGER PRIMARY KEY, step REAL, packed BLOB);
CREATE TABLE IF NOT EXISTS trends (first_s INTEGER PRIMARY KEY, packed BLOB);
CREATE TABLE IF NOT EXISTS beats (time_ms INTEGER PRIMARY KEY, class TEXT);
CREATE TABLE IF NOT EXISTS marks (time_s REAL, text TEXT, PRIMARY KEY (time_s, text));
CREATE TABLE IF NOT EXISTS alarms (
    number INTEGER PRIMARY KEY, title TEXT, priority TEXT, detail TEXT,
    start_s REAL, end_s REAL, acknowledged INTEGER)
"""
LONGEST_CHUNK_S = 10
TREND_ROW_S = 60

_FINEST_MV = 1e-4  # as fine as a recording
_DIGITS = 7  # of numbers in an unknown unit; a recording holds no more
_OFF_GRID = 1e-3  # of a step
_MOST_COUNTS = 2**52


class About(BaseModel):
    """Whose stay it is, and what its signal is like. `_at` is in seconds since 1970."""

    name: str
    bed: str
    source: str
    fs_hz: float
    leads: tuple[str, ...]
    unit: Literal["mV", "counts"]
    step: float | None
    bits: int | None
    band_hz: tuple[float, float] | None
    mains_hz: float | None
    alarm_settings: dict[str, Any]
    started_at: float  # of sample 0
    stretch: float  # the clock's seconds for each of the signal's: a device's crystal drifts
    written_at: float
    kept_s: float  # how much signal is held, and for how long after `written_at`
    first_sample: int
    end_sample: int


def trend_row(lead_count: int) -> np.dtype[np.void]:
    """One second of trends."""
    return np.dtype(
        [("rate_bpm", "<f4"), ("gmsc", "<f4"), ("best_lead", "i1"), ("status", "i1", (lead_count,))]
    )


def pack(block: FloatArray, converter_step: float | None, is_mv: bool) -> tuple[float, bytes]:
    """A step, and the block in whole steps: exactly, if it lies on the converter's grid."""
    present = np.isfinite(block)
    values = np.where(present, block, 0.0)
    step = _step(values, converter_step, is_mv)
    counts = np.rint(values.clip(-_MOST_COUNTS * step, _MOST_COUNTS * step) / step).astype("<i8")
    rises = np.diff(counts.T, prepend=0).ravel()
    # Small numbers of either sign become small positive ones, whose high bytes are all zero.
    folded = (rises << 1) ^ (rises >> 63)
    planes = folded.view(np.uint8).reshape(-1, 8).T
    return step, zlib.compress(planes.tobytes() + present.T.tobytes(), 1)


def unpack(step: float, packed: bytes, lead_count: int) -> FloatArray:
    """Raises zlib.error or ValueError for damaged bytes."""
    planes: NDArray[np.uint8] = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(9, -1)
    folded = np.ascontiguousarray(planes[:8].T).view("<i8").reshape(lead_count, -1)
    samples = ((folded >> 1) ^ -(folded & 1)).cumsum(axis=1) * step
    return np.ascontiguousarray(np.where(planes[8].reshape(lead_count, -1), samples, np.nan).T)


def _step(values: FloatArray, stated: float | None, is_mv: bool) -> float:
    peak = float(np.abs(values).max(initial=0))
    for step in (abs(stated), abs(stated) / 2) if stated else ():  # zero may lie between counts
        if peak < _MOST_COUNTS * step:
            counts = values / step
            if np.abs(counts - np.rint(counts)).max(initial=0) < _OFF_GRID:
                return step
    if is_mv:
        return _FINEST_MV
    return float(10.0 ** (math.ceil(math.log10(max(peak, 1e-9))) - _DIGITS))
