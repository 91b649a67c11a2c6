"""Corrections that are made at the cursor, or on the selected stretch."""

from collections.abc import Callable

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.holter import spans
from leadwatch.monitor.holter.requests import REACH_S
from leadwatch.monitor.holter.study import Study

_AFTER_BEAT_S, _BEFORE_BEAT_S = 0.2, 0.16  # a missed beat is sought between these
_FURTHEST_S = 3.0
_DUE = (0.6, 1.45)  # usual intervals after a beat: past its T wave, and short of the second beat
_USUAL_OVER_S = 15
_SNAP_S = 0.06
_QRS_S = 0.1
_AROUND_BEAT_S = 0.1  # a stretch that ends on a beat takes in its whole QRS


def add_beat(review: Review) -> None:
    """At the QRS under the cursor. From a beat, at the steepest wave where the next is due."""
    cursor_s, times_s = review.cursor_s, review.times_s
    start_s, end_s = cursor_s - _SNAP_S, cursor_s + _SNAP_S
    if len(review.view.beats_between(cursor_s - REACH_S, cursor_s + REACH_S)):
        beat_s = review.nearest_beat_s(cursor_s)
        later_s = times_s[np.searchsorted(times_s, beat_s, "right") :][:1]
        start_s = beat_s + _AFTER_BEAT_S
        end_s = min(*later_s - _BEFORE_BEAT_S, beat_s + _FURTHEST_S, review.view.duration_s)
        around_s = review.view.beats_between(beat_s - _USUAL_OVER_S, beat_s + _USUAL_OVER_S)[
            "time_s"
        ]
        usual_s = float(np.median(np.diff(around_s))) if len(around_s) > 2 else np.inf
        if end_s + _BEFORE_BEAT_S > beat_s + _DUE[1] * usual_s:  # so each press finds the next
            start_s, end_s = (
                max(start_s, beat_s + _DUE[0] * usual_s),
                min(end_s, beat_s + _DUE[1] * usual_s),
            )
        if start_s >= end_s:
            review.said.emit("There is no room for a beat between this one and the next")
            return
    time_s = _steepest_s(review, max(start_s, 0), min(end_s, review.view.duration_s))
    if abs(review.nearest_beat_s(time_s) - time_s) < REACH_S and len(times_s):
        time_s = (start_s + end_s) / 2
    review.correct(lambda study: study.add_beat(time_s, "N"))
    review.move(time_s)


def _steepest_s(review: Review, start_s: float, end_s: float) -> float:
    """The peak of the wave that is steepest over all leads, in the lead that shows it best."""
    samples = review.filtered(start_s, end_s)
    if samples is None or len(samples) < 3 or not np.isfinite(samples).any():
        return (start_s + end_s) / 2
    samples, fs_hz = np.nan_to_num(samples), review.view.info.fs_hz
    reach = min(round(_QRS_S * fs_hz / 2), (len(samples) - 1) // 2)
    slopes = (np.gradient(samples, axis=0) ** 2).sum(axis=1)
    middle = int(np.convolve(slopes, np.hanning(2 * reach + 1), "same").argmax())
    first = max(middle - reach, 0)
    wave = samples[first : middle + reach + 1]
    peak = first + int(np.abs(wave[:, np.ptp(wave, axis=0).argmax()]).argmax())
    return min(max((round(start_s * fs_hz) + peak) / fs_hz, start_s), end_s)


def exclude(review: Review) -> None:
    _on_stretch(review, Study.exclude, None)


def include(review: Review) -> None:
    _on_stretch(review, Study.include, review.view.excluded_s)


def mark_fibrillation(review: Review) -> None:
    _on_stretch(review, Study.mark_fibrillation, None)


def clear_fibrillation(review: Review) -> None:
    _on_stretch(review, Study.clear_fibrillation, review.view.fibrillation_s)


def _on_stretch(
    review: Review,
    change: Callable[[Study, float, float], None],
    own_s: FloatArray | None,
) -> None:
    """With nothing selected: the one of `own_s` under the cursor, or else the event in sight."""
    stretch_s = review.selection_s
    if stretch_s is None and own_s is not None:
        around = (each for each in own_s if spans.covers(each[None], review.cursor_s))
        stretch_s = next(((float(a), float(b)) for a, b in around), None)
    elif stretch_s is None and review.subject_s and review.subject_s[0] < review.subject_s[1]:
        stretch_s = review.subject_s
    if stretch_s is None:
        review.said.emit("Select a stretch first: Shift and the arrows, or Space at its start")
        return
    start_s, end_s = stretch_s
    if len(review.view.beats_between(start_s - _AROUND_BEAT_S / 2, start_s + _AROUND_BEAT_S / 2)):
        start_s -= _AROUND_BEAT_S
    if len(review.view.beats_between(end_s - _AROUND_BEAT_S / 2, end_s + _AROUND_BEAT_S / 2)):
        end_s += _AROUND_BEAT_S
    review.correct(lambda study: change(study, start_s, end_s))
    review.drop_selection()


def step_back(review: Review, is_undo: bool) -> None:
    try:
        correction = review.study.undo() if is_undo else review.study.redo()
    finally:
        review.catch_up()
    if correction is None:
        review.said.emit(f"There is nothing to {'undo' if is_undo else 'redo'}")
    else:
        review.said.emit(
            f"{'Undone' if is_undo else 'Redone'}: {review.clock.reword(correction.words)}"
        )
