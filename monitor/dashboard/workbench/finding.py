"""Jumps to what a reviewer looks for."""

import numpy as np

from leadwatch.dsp.arrays import FloatArray
from leadwatch.monitor.dashboard.workbench.clock import length
from leadwatch.monitor.dashboard.workbench.review import ON_BEAT_S, Review
from leadwatch.monitor.holter.beats import runs
from leadwatch.monitor.holter.rates import RATE_INTERVALS
from leadwatch.monitor.live.alarm_kinds import title_of
from leadwatch.monitor.words import counted

_MOST_RANKED = 200
_Place = tuple[float, float, str]  # its start and end, and what it is


class Finder:
    """Pressed again, a key for an extreme goes on to the next most extreme place."""

    def __init__(self, review: Review) -> None:
        self._review = review

    def rate(self, is_highest: bool) -> None:
        middles_s, rates_bpm = self._review.series.rates
        places: list[_Place] = []
        for row in np.argsort(-rates_bpm if is_highest else rates_bpm, kind="stable")[
            : 5 * _MOST_RANKED
        ]:
            half_s, middle_s = 30 * RATE_INTERVALS / rates_bpm[row], float(middles_s[row])
            if all(abs(middle_s - (start + end) / 2) > 2 * half_s for start, end, _ in places):
                places.append((middle_s - half_s, middle_s + half_s, f"{rates_bpm[row]:.0f} bpm"))
            if len(places) == _MOST_RANKED // 4:
                break
        self._go_down("Highest rate" if is_highest else "Lowest rate", places)

    def longest_interval(self) -> None:
        """Untrusted ones too: a missed beat is found this way."""
        rr_ms, times_s = self._review.view.beats["rr_ms"], self._review.times_s
        rows = np.argsort(-rr_ms, kind="stable")[:_MOST_RANKED]
        places = [
            (times_s[row - 1], times_s[row], f"{rr_ms[row]:.0f} ms")
            for row in rows
            if rr_ms[row] > 0
        ]
        self._go_down("Longest interval", places)

    def longest_run(self, beat_class: str) -> None:
        beats, times_s = self._review.view.beats, self._review.times_s
        firsts, counts = runs(beats["beat_class"] == beat_class, np.isfinite(beats["rr_ms"]))
        order = np.argsort(-counts, kind="stable")[:_MOST_RANKED]
        places = [
            (times_s[first], times_s[first + count - 1], counted(int(count), "beat"))
            for first, count in zip(firsts[order], counts[order], strict=True)
        ]
        self._go_down(f"Longest run of {beat_class}", places)

    def longest_fibrillation(self) -> None:
        spans_s = sorted(self._review.view.fibrillation_s.tolist(), key=lambda s: s[0] - s[1])
        self._go_down("Longest fibrillation", [(a, b, length(b - a)) for a, b in spans_s])

    def event(self, step: int) -> None:
        view = self._review.view
        places = [(each.start_s, each.end_s, title_of(each.kind)) for each in view.events]
        places += [(each.time_s, each.time_s, f"Mark: {each.text}") for each in view.marks]
        places.sort()
        if (row := self._next(np.array([each[0] for each in places]), step, "event")) is not None:
            self._review.look_at(*places[row][:2])
            self._review.said.emit(places[row][2])

    def beat(self, beat_class: str, step: int) -> None:
        self._step(self._times_s(beat_class), step, f"{beat_class} beat")

    def difference(self, step: int) -> None:
        times_s = self._review.reference.differences_s(self._review.view.beats)
        self._step(times_s, step, "difference from the reference")

    def all_beats(self, beat_class: str) -> None:
        if len(times_s := self._times_s(beat_class)):
            self._review.beats_wanted.emit(f"Class {beat_class}", times_s)
        else:
            self._review.said.emit(f"There is no {beat_class} beat")

    def _times_s(self, beat_class: str) -> FloatArray:
        return np.compress(
            self._review.view.beats["beat_class"] == beat_class, self._review.times_s
        )

    def _step(self, times_s: FloatArray, step: int, what: str) -> None:
        if (row := self._next(times_s, step, what)) is not None:
            self._review.jump(times_s[row])
            self._review.said.emit(f"{what[0].upper()}{what[1:]} {row + 1:,} of {len(times_s):,}")

    def _next(self, times_s: FloatArray, step: int, what: str) -> int | None:
        row = int(np.searchsorted(times_s, self._review.cursor_s + step * ON_BEAT_S)) - (step < 0)
        if 0 <= row < len(times_s):
            return row
        self._review.said.emit(f"There is no {'later' if step > 0 else 'earlier'} {what}")
        return None

    def _go_down(self, what: str, places: list[_Place]) -> None:
        review = self._review
        if not places:
            review.said.emit(f"{what}: there is none")
            return
        spans_s = [(float(start_s), float(end_s)) for start_s, end_s, _ in places]
        rank = (
            (spans_s.index(review.subject_s) + 1) % len(places)
            if review.subject_s in spans_s
            else 0
        )
        review.look_at(*spans_s[rank])
        review.said.emit(f"{what}{f', number {rank + 1}' * bool(rank)}: {places[rank][2]}")
