"""Stretches of ECG on millimetre paper, at 25 mm/s."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from leadwatch.drivers.stream import Reader
from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Borders, Label, MedianComplex
from leadwatch.dsp.signal.display import DisplayFilter
from leadwatch.monitor.report.drawing import WIDTH_MM, Drawing, shortened

STRIP_S = 7
_MM_PER_S = 25
_PULSE_MM, _PAPER_MM = 10, 185
_LANE_MM, _LABELS_MM = 20, 5
_SETTLING_S = 3
_GAINS_MM_PER_MV = (10, 5, 2.5)
_FINEST_HZ = 250
_COMPLEXES_A_ROW, _COMPLEX_MM = 6, 30


@dataclass(frozen=True)
class Paper:
    drawing: Drawing
    scale: str


def read_strip(reader: Reader, start_s: float) -> FloatArray:
    """STRIP_S seconds through the monitor filter, or fewer at the recording's end."""
    fs_hz = reader.info.fs_hz
    first = round(start_s * fs_hz)
    settling = min(first, round(_SETTLING_S * fs_hz))
    wanted, blocks = settling + round(STRIP_S * fs_hz), [np.empty((0, len(reader.info.leads)))]
    for block in reader.blocks(first - settling):
        blocks.append(block[:wanted])
        if (wanted := wanted - len(block)) <= 0:
            break
    display = DisplayFilter(fs_hz, len(reader.info.leads), "monitor", None)
    return display.push(np.vstack(blocks))[settling:]


def strip(
    samples: FloatArray,
    fs_hz: float,
    leads: Sequence[str],
    beats: Sequence[tuple[float, Label]],
    is_calibrated: bool,
) -> Paper:
    """The beats' times are from the strip's start."""
    height_mm = _LABELS_MM + _LANE_MM * len(leads)
    drawing = _paper(height_mm, f"ECG strip of {', '.join(leads)}")
    gain, scale = _gain(samples, 1.25 * _LANE_MM, is_calibrated)
    step = max(
        1, int(fs_hz // _FINEST_HZ)
    )  # the monitor filter leaves nothing that this would lose
    x = _PULSE_MM + _MM_PER_S * np.arange(0, len(samples), step) / fs_hz
    for lane, (lead, values) in enumerate(zip(leads, samples[::step].T, strict=True)):
        top = _LABELS_MM + lane * _LANE_MM
        zero = top + _LANE_MM / 2 + np.clip(gain * _centre(values), -5, 5)
        drawing.curve("trace", x, np.clip(zero - gain * values, 0, height_mm))
        if is_calibrated:
            drawing.path("trace", f"M1 {top + 17}h1.5v{-gain:g}h5v{gain:g}h1.5")
        drawing.text("lead halo", 1, top + 4, shortened(lead, 24))
    for time_s, label in beats:
        drawing.text(f"middle halo beat-{label}", _PULSE_MM + _MM_PER_S * time_s, 3.6, label)
    return Paper(drawing, scale)


def complexes(
    median: MedianComplex, borders: Borders, leads: Sequence[str], is_calibrated: bool
) -> Paper:
    """Each lead's median complex, with the wave borders drawn through it."""
    drawing = _paper(_COMPLEX_MM * math.ceil(len(leads) / _COMPLEXES_A_ROW), "Median complexes")
    shown = (median.time_s >= -0.4) & (median.time_s <= 0.7)
    time_s, samples = median.time_s[shown], median.samples[shown]
    samples = samples - samples[np.abs(time_s - borders.qrs_onset_s).argmin()]
    gain, scale = _gain(samples, _COMPLEX_MM, is_calibrated)
    for column, lead in enumerate(leads):
        row, place = divmod(column, _COMPLEXES_A_ROW)
        left, top = place * _COMPLEX_MM + 2, row * _COMPLEX_MM
        beat_mm, values = left + 0.4 * _MM_PER_S, samples[:, column]
        for border_s in astuple(borders):
            if border_s is not None:
                x = beat_mm + _MM_PER_S * border_s
                drawing.line("border", x, top + 5, x, top + _COMPLEX_MM - 2)
        y = top + _COMPLEX_MM / 2 - gain * (values - _centre(values))
        drawing.curve("trace", beat_mm + _MM_PER_S * time_s, y)
        drawing.text("lead halo", left, top + 4, shortened(lead, 14))
    return Paper(drawing, scale)


def _paper(height_mm: int, description: str) -> Drawing:
    drawing = Drawing(height_mm + 0.2, description)
    for look, step in (("fine", 1), ("bold", 5)):
        down = "".join(f"M{x} 0v{height_mm}" for x in range(0, WIDTH_MM, step))
        across = "".join(f"M0 {y}h{_PAPER_MM}" for y in range(0, height_mm + 1, step))
        drawing.path(look, down + across)
    return drawing


def _centre(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(known.max() + known.min()) / 2 if len(known) else 0.0


def _gain(samples: FloatArray, room_mm: float, is_calibrated: bool) -> tuple[float, str]:
    """In mm a unit, and in words. The median lead decides, so one wild lead shrinks no other."""
    known = [values[np.isfinite(values)] for values in samples.T]
    spans = sorted(float(np.ptp(values)) for values in known if len(values) and np.ptp(values))
    usual = spans[len(spans) * 2 // 3 if len(spans) > 3 else len(spans) // 2] if spans else 1.0
    if not is_calibrated:
        return 0.7 * room_mm / usual, f"{_MM_PER_S} mm/s, in counts, scaled to fit"
    gain = next((g for g in _GAINS_MM_PER_MV if g * usual <= room_mm), _GAINS_MM_PER_MV[-1])
    return gain, f"{_MM_PER_S} mm/s, {gain:g} mm/mV"
