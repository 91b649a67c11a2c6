"""Events as they stand after corrections.

The pipeline also saw the waveform, so its events stand wherever the beats are as it found them.
Around a beat that was changed, the beats alone decide, by the same limits.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from leadwatch.dsp.arrays import BoolArray, FloatArray
from leadwatch.dsp.options import AlarmLimits
from leadwatch.dsp.results import Beat, Event
from leadwatch.dsp.rhythm.patterns import PATTERN_KINDS, REPEATS, PatternWatch
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.beats import Rows, runs
from leadwatch.monitor.holter.corrections import Opinion
from leadwatch.monitor.holter.fibrillation import KIND as FIBRILLATION
from leadwatch.monitor.holter.fibrillation import spans_of
from leadwatch.monitor.holter.found import Episode, Found

SILENCES = ("pause", "asystole")
TECHNICAL = ("lead_off", "gap", "too_noisy", "not_ecg", "frozen_signal", "excluded")
_RUNS_OF_V = ("ventricular_tachycardia", "wide_complex_tachycardia")
_SLOW_INTERVALS, _FAST_INTERVALS = 4, 16  # over which the alarms take the rate
_WIDEST_STEP = 3  # beats from one ectopic to the next, in trigeminy
_EDGE_S = 0.001  # times in a table are rounded


class Changes(NamedTuple):
    """The times, in order, of the beats that are not as they were found."""

    timing_s: FloatArray  # added or removed
    any_s: FloatArray  # those, and the relabelled


class _PlainBeat(NamedTuple):
    time_s: float
    reported_s: float
    rr_ms: float | None
    beat_class: str


def whole_pauses(events: Sequence[Episode]) -> list[Episode]:
    """A pause that the alarm handed over to asystole lasts until that ended, or the next began."""
    asystoles_s = spans_of([each for each in events if each.kind == "asystole"])
    starts_s = sorted([*(each.start_s for each in events if each.kind == "pause"), np.inf])
    whole = []
    for event in events:
        if event.kind == "pause" and spans.overlaps(asystoles_s, event.start_s, event.end_s):
            last = np.searchsorted(asystoles_s[:, 0], event.end_s) - 1
            end_s = min(
                float(asystoles_s[last, 1]), starts_s[bisect_right(starts_s, event.start_s)]
            )
            event = replace(event, end_s=max(event.end_s, end_s))
        whole.append(event)
    return whole


def corrected_events(
    found: Found, beats: Rows, changes: Changes, excluded_s: FloatArray
) -> list[Episode]:
    """All but fibrillation, on which the beats' classes themselves depend."""
    events = whole_pauses([each for each in found.events if each.kind != FIBRILLATION])
    if not (len(changes.any_s) or len(excluded_s)):
        return events
    by_kind: defaultdict[str, list[Episode]] = defaultdict(list)
    for event in events:
        by_kind[event.kind].append(event)
    as_found = {
        (e.kind, e.start_s, e.end_s): e for kind in PATTERN_KINDS for e in by_kind.pop(kind, ())
    }
    if len(changes.timing_s):
        unwatched_s = spans_of(by_kind["ventricular_fibrillation"] + by_kind["gap"])
        for kind, spans_s in _by_timing(beats, found.limits, unwatched_s):
            by_kind[kind] = _revised(kind, by_kind[kind], spans_s, changes.timing_s)
    if len(changes.any_s):
        tachycardias_s = _fast_runs(beats, found.limits)
        for kind, spans_s in zip(_RUNS_OF_V, (tachycardias_s, spans.NO_SPANS), strict=True):
            by_kind[kind] = _revised(kind, by_kind[kind], spans_s, changes.any_s)
    events = [part for each in by_kind.values() for part in _outside(each, excluded_s)]
    events += [as_found.get((e.kind, e.start_s, e.end_s), e) for e in _patterns(beats)]
    return events + [Episode(start, end, start, "excluded") for start, end in excluded_s.tolist()]


def with_opinions(events: list[Episode], opinions: Sequence[Opinion]) -> list[Episode]:
    """An opinion stays with its event while a correction moves less than half of that."""
    if not opinions:
        return events
    events = list(events)
    rows: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for row, event in enumerate(events):
        rows[_identity(event)].append(row)
    edges_s = {
        key: np.reshape([(events[row].start_s, events[row].end_s) for row in own], (-1, 2)).T
        for key, own in rows.items()
    }
    for opinion in opinions:
        if (key := _identity(opinion)) in rows:
            starts_s, ends_s = edges_s[key]
            shared_s = np.minimum(ends_s, opinion.end_s) - np.maximum(starts_s, opinion.start_s)
            for place in np.flatnonzero(shared_s >= (ends_s - starts_s) / 2):
                row = rows[key][place]
                events[row] = replace(
                    events[row], verdict=opinion.verdict, in_report=opinion.in_report
                )
    return events


def _identity(event: Episode | Opinion) -> tuple[str, str]:
    """A long pause is also an asystole: what is said of one holds for the other."""
    kind = "pause" if event.kind in SILENCES else event.kind
    return kind, event.detail if kind == "lead_off" else ""


def _patterns(beats: Rows) -> Iterator[Episode]:
    """Only crowds of ectopic beats can hold a pattern, so the rest are not looked at."""
    ectopic = np.flatnonzero((beats["beat_class"] == "V") | (beats["beat_class"] == "S"))
    is_near = np.diff(ectopic, prepend=0) <= _WIDEST_STEP
    firsts, lengths = runs(np.ones(len(ectopic), bool), is_near)
    columns = beats[list(_PlainBeat._fields)]
    for first, length in zip(firsts[lengths >= REPEATS], lengths[lengths >= REPEATS], strict=True):
        watch = PatternWatch()
        news: list[Event] = []
        crowd = columns[ectopic[first] : ectopic[first + length - 1] + 1]
        for time_s, reported_s, rr_ms, beat_class in crowd.tolist():
            beat = _PlainBeat(time_s, reported_s, None if math.isnan(rr_ms) else rr_ms, beat_class)
            news += watch.add(cast(Beat, beat))
        for event in news + watch.finish():
            if event.end_s is not None:
                yield Episode(
                    event.start_s, event.end_s, event.reported_s, event.kind, event.detail
                )


def _by_timing(
    beats: Rows, limits: AlarmLimits, unwatched_s: FloatArray
) -> Iterator[tuple[str, FloatArray]]:
    times_s, rr_s = beats["time_s"], beats["rr_ms"][1:] / 1000
    pairs_s = np.column_stack([times_s[:-1], times_s[1:]])
    rr_s[spans.overlaps(unwatched_s, *pairs_s.T)] = np.nan
    yield "pause", pairs_s[rr_s >= limits.pause_s]
    yield "asystole", pairs_s[rr_s >= limits.asystole_s]
    rr_s[rr_s >= limits.pause_s] = np.nan  # one long interval is no slow rate
    is_slow = _rates_bpm(rr_s, _SLOW_INTERVALS) < limits.bradycardia_bpm
    yield "bradycardia", _lasting(times_s, is_slow, _SLOW_INTERVALS)
    is_fast = _rates_bpm(rr_s, _FAST_INTERVALS) > limits.tachycardia_bpm
    yield "tachycardia", _lasting(times_s, is_fast, _FAST_INTERVALS)


def _fast_runs(beats: Rows, limits: AlarmLimits) -> FloatArray:
    is_v, count = beats["beat_class"] == "V", limits.ventricular_tachycardia_beats - 1
    rr_s = np.where(is_v[1:] & is_v[:-1], beats["rr_ms"][1:] / 1000, np.nan)
    is_fast = _rates_bpm(rr_s, count) > limits.ventricular_tachycardia_bpm
    return _lasting(beats["time_s"], is_fast, count)


def _rates_bpm(rr_s: FloatArray, count: int) -> FloatArray:
    """Over each `count` intervals in a row; NaN if one of them is."""
    if len(rr_s) < count:
        return np.empty(0)
    return np.asarray(60 * count / np.maximum(np.convolve(rr_s, np.ones(count), "valid"), _EDGE_S))


def _lasting(times_s: FloatArray, holds: BoolArray, count: int) -> FloatArray:
    firsts = np.flatnonzero(holds)
    return spans.merged(np.column_stack([times_s[firsts], times_s[firsts + count]]))


def _revised(
    kind: str, found: list[Episode], spans_s: FloatArray, changed_s: FloatArray
) -> list[Episode]:
    def is_touched(start_s: FloatArray | float, end_s: FloatArray | float) -> BoolArray:
        before = np.searchsorted(changed_s, start_s - _EDGE_S)
        return np.asarray(np.searchsorted(changed_s, end_s + _EDGE_S) > before)

    touched = [each for each in found if is_touched(each.start_s, each.end_s)]
    is_new = is_touched(*spans_s.T) | spans.overlaps(spans_of(touched), *spans_s.T)
    new_s = spans_s[is_new]
    kept = [
        each
        for each in found
        if not (
            is_touched(each.start_s, each.end_s) or spans.overlaps(new_s, each.start_s, each.end_s)
        )
    ]
    return kept + [Episode(start_s, end_s, end_s, kind) for start_s, end_s in new_s.tolist()]


def _outside(events: list[Episode], excluded_s: FloatArray) -> Iterator[Episode]:
    """Artefact trims an event's ends. It may hide a beat, so a silence that it touches is none."""
    for event in events:
        if event.kind in TECHNICAL or not spans.overlaps(excluded_s, event.start_s, event.end_s):
            yield event
        elif event.kind not in SILENCES and len(
            parts_s := spans.without(spans_of([event]), excluded_s)
        ):
            start_s, end_s = float(parts_s[0, 0]), float(parts_s[-1, 1])
            yield replace(
                event, start_s=start_s, end_s=end_s, reported_s=max(event.reported_s, start_s)
            )
