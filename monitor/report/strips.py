"""Stretches of ECG on millimetre paper, at 25 mm/s and 10 mm/mV."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.dsp.results import Borders, MedianComplex
from leadwatch.monitor.report.drawing import WIDTH_MM, Drawing, shortened

STRIP_S = 7
_MM_PER_S, _MM_PER_MV = 25, 10
_PULSE_MM, _PAPER_MM, _SQUARE_MM = 10, 185, 5
_LOWEST_LANE_MM, _TALLEST_LANE_MM, _LABELS_MM = 20, 70, 5
_SMALLER_GAINS_MM_PER_MV = (5, 2.5)
_LEAST_RR_MM = 7  # that has room for its length
_COMPLEXES_A_ROW, _COMPLEX_MM, _PAGE_MM = 6, 30, 220


@dataclass(frozen=True)
class Paper:
    drawing: Drawing
    scale: str


def strip(
    samples: FloatArray,
    fs_hz: float,
    leads: Sequence[str],
    beats: Sequence[tuple[float, str]],
    is_calibrated: bool,
    extent_s: tuple[float, float] | None = None,
) -> list[Paper]:
    """A row for each STRIP_S. Times are from the first sample; `extent_s` gets a bar over it."""
    gain, scale = _gain(samples, is_calibrated, _LOWEST_LANE_MM)
    lanes_mm = [_room_mm(gain * _span(values), _LOWEST_LANE_MM) for values in samples.T]
    height_mm = _LABELS_MM + sum(lanes_mm)
    time_s, rows = np.arange(len(samples)) / fs_hz, []
    for from_s in range(0, max(math.ceil(len(samples) / fs_hz - 0.01), 1), STRIP_S):
        drawing = _paper(height_mm, f"ECG strip of {', '.join(leads)}")
        shown, top = (from_s <= time_s) & (time_s <= from_s + STRIP_S), _LABELS_MM
        x = _PULSE_MM + _MM_PER_S * (time_s[shown] - from_s)
        for lead, values, lane_mm in zip(leads, samples.T, lanes_mm, strict=True):
            y = top + lane_mm / 2 - gain * (values[shown] - _centre(values))
            drawing.curve("trace", x, np.clip(y, 0, height_mm))
            drawing.text("lead", 1, top + 3.5, shortened(lead, 24))
            top += lane_mm
            if is_calibrated:
                low, high = top - _SQUARE_MM, top - _SQUARE_MM - gain
                pulse = (1, low, 2.5, low, 2.5, high, 7.5, high, 7.5, low, 9, low)
                drawing.lines("trace", [pulse])
        _annotate(drawing, from_s, beats, extent_s)
        rows.append(Paper(drawing, scale))
    return rows


def _annotate(
    drawing: Drawing,
    from_s: float,
    beats: Sequence[tuple[float, str]],
    extent_s: tuple[float, float] | None,
) -> None:
    def x(time_s: float) -> float:
        return _PULSE_MM + _MM_PER_S * (time_s - from_s)

    for time_s, beat_class in beats:
        if _PULSE_MM <= x(time_s) < _PAPER_MM:
            drawing.text(beat_class, x(time_s), 3.9, beat_class, "middle")
    for (before_s, _), (after_s, _) in pairwise(beats):
        middle = x((before_s + after_s) / 2)
        if _PULSE_MM <= middle < _PAPER_MM and x(after_s) - x(before_s) >= _LEAST_RR_MM:
            length = f"{1000 * (after_s - before_s):.0f}"
            drawing.text("small", min(middle, _PAPER_MM - 2.5), 3.8, length, "middle")
    if extent_s:
        left, right = max(x(extent_s[0]) - 1, _PULSE_MM), min(x(extent_s[1]) + 1, _PAPER_MM)
        drawing.boxes("event", [(left, 0.2, right, 0.9)] if left < right else [])


def complexes(
    median: MedianComplex, borders: Borders, leads: Sequence[str], is_calibrated: bool
) -> Paper:
    """Each lead's median complex, with the wave borders drawn through it."""
    shown = (median.time_s >= -0.4) & (median.time_s <= 0.7)
    time_s, samples = median.time_s[shown], median.samples[shown]
    samples = samples - samples[np.abs(time_s - borders.qrs_onset_s).argmin()]
    gain, scale = _gain(samples, is_calibrated, _COMPLEX_MM)
    row_count = math.ceil(len(leads) / _COMPLEXES_A_ROW)
    row_mm = _room_mm(gain * max(map(_span, samples.T)) + 4, 25)
    row_mm = min(row_mm, _SQUARE_MM * max(_PAGE_MM // row_count // _SQUARE_MM, 1))
    drawing = _paper(row_mm * row_count, "Median complexes")
    for column, lead in enumerate(leads):
        row, place = divmod(column, _COMPLEXES_A_ROW)
        left, top = place * _COMPLEX_MM + 2, row * row_mm
        beat_mm, values = left + 0.4 * _MM_PER_S, samples[:, column]
        for border_s in astuple(borders):
            if border_s is not None:
                x = beat_mm + _MM_PER_S * border_s
                drawing.line("border", x, top + 5, x, top + row_mm - 2)
        y = top + row_mm / 2 + 1 - gain * (values - _centre(values))
        drawing.curve("trace", beat_mm + _MM_PER_S * time_s, np.clip(y, 0, row_mm * row_count))
        drawing.text("lead", left, top + 3.5, shortened(lead, 14))
    return Paper(drawing, scale)


def _paper(height_mm: int, description: str) -> Drawing:
    drawing = Drawing(height_mm + 0.2, description)
    for look, step in (("fine", 1), ("bold", _SQUARE_MM)):
        down = [(x, 0, x, height_mm) for x in range(0, WIDTH_MM, step)]
        drawing.lines(look, down + [(0, y, _PAPER_MM, y) for y in range(0, height_mm + 1, step)])
    return drawing


def _room_mm(span_mm: float, least_mm: int) -> int:
    return min(max(_SQUARE_MM * math.ceil(span_mm / _SQUARE_MM), least_mm), _TALLEST_LANE_MM)


def _span(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(np.ptp(known)) if len(known) else 0.0


def _centre(values: FloatArray) -> float:
    known = values[np.isfinite(values)]
    return float(known.max() + known.min()) / 2 if len(known) else 0.0


def _gain(samples: FloatArray, is_calibrated: bool, usual_mm: float) -> tuple[float, str]:
    """In mm a unit, and in words. Lanes grow first: it falls only if no lead at all would fit."""
    spans = sorted(filter(None, map(_span, samples.T))) or [1.0]
    if not is_calibrated:
        usual = spans[len(spans) // 2]
        return 0.85 * usual_mm / usual, f"{_MM_PER_S} mm/s, in counts, scaled to fit"
    gains = (_MM_PER_MV, *_SMALLER_GAINS_MM_PER_MV)
    gain = next((each for each in gains if each * spans[0] <= _TALLEST_LANE_MM), gains[-1])
    return gain, f"{_MM_PER_S} mm/s, {gain:g} mm/mV"
