"""What the panes of the workbench share: the study as it stands, and where the reviewer is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtCore import Signal as QtSignal

from leadwatch.dsp.arrays import FloatArray, IntArray
from leadwatch.dsp.errors import LeadwatchError
from leadwatch.dsp.leads import independent_columns
from leadwatch.monitor.dashboard.sources.background import Job
from leadwatch.monitor.dashboard.workbench.clock import Clock
from leadwatch.monitor.dashboard.workbench.signal import BANDS_HZ, Signal
from leadwatch.monitor.holter.classes import prematurity_percent
from leadwatch.monitor.holter.rates import running_rates
from leadwatch.monitor.holter.reference import Reference, read_reference
from leadwatch.monitor.holter.shapes import Shapes
from leadwatch.monitor.holter.study import Study
from leadwatch.monitor.holter.view import View

MOST_LEADS = 3  # on a card, and in the strip under a page
ON_BEAT_S = 0.004


@dataclass(eq=False)
class Series:
    """What several panes draw from one view, each worked out when first needed."""

    view: View
    times_s: FloatArray = field(init=False)

    def __post_init__(self) -> None:
        self.times_s = np.ascontiguousarray(self.view.beats["time_s"])

    @cached_property
    def rates(self) -> tuple[FloatArray, FloatArray]:
        return running_rates(self.view.intervals)

    @cached_property
    def prematurity_percent(self) -> FloatArray:
        return prematurity_percent(self.view.beats)

    @cached_property
    def event_spans_s(self) -> FloatArray:
        return np.reshape([(each.start_s, each.end_s) for each in self.view.events], (-1, 2))

    def rows_of(self, times_s: FloatArray) -> IntArray:
        """The row of the beat at each of these very times, or -1 if there is none."""
        if not len(self.times_s):
            return np.full(len(times_s), -1)
        rows = np.minimum(np.searchsorted(self.times_s, times_s), len(self.times_s) - 1)
        return np.where(self.times_s[rows] == times_s, rows, -1)


class Review(QObject):
    changed = QtSignal()  # the study, or what is known of its recording
    moved = QtSignal(bool)  # the cursor or the selection; True for a jump
    restyled = QtSignal()
    said = QtSignal(str)
    beats_wanted = QtSignal(str, object)  # a title, and the beats' times

    def __init__(self, study: Study, parent: QObject) -> None:
        super().__init__(parent)
        self.study = study
        self.series = Series(study.view)
        self.clock = Clock(study.info.start, self.view.duration_s)
        self.cursor_s = float(self.times_s[0]) if len(self.times_s) else 0.0
        self.anchor_s: float | None = None  # the other end of the selection
        self.holds_anchor = False
        self.subject_s: tuple[float, float] | None = None  # the event that is being looked at
        self.gain_mm_per_mv: float | None = None  # None: fitted
        self.sweep_mm_per_s = 25.0
        self.band = next(iter(BANDS_HZ))
        self.signal: Signal | None = None
        self.shapes: Shapes | None = None
        self.reference = Reference()
        self.missing = ""  # why there is no signal
        self._ranked = self._rank_leads()
        self.open_recording()

    @property
    def view(self) -> View:
        return self.series.view

    @property
    def times_s(self) -> FloatArray:
        return self.series.times_s

    @property
    def columns(self) -> list[int]:
        """The leads that are shown where not all can be."""
        return sorted(self._ranked[:MOST_LEADS])

    @property
    def main_column(self) -> int:
        return self._ranked[0]

    @property
    def selection_s(self) -> tuple[float, float] | None:
        if self.anchor_s is None or self.anchor_s == self.cursor_s:
            return None
        return min(self.anchor_s, self.cursor_s), max(self.anchor_s, self.cursor_s)

    def selected_rows(self) -> IntArray:
        """The beats in the selection, or else the one under the cursor."""
        start_s, end_s = self.selection_s or (self.cursor_s, self.cursor_s)
        return np.arange(*np.searchsorted(self.times_s, (start_s - ON_BEAT_S, end_s + ON_BEAT_S)))

    def move(self, time_s: float, *, extend: bool = False, is_jump: bool = False) -> None:
        if not (extend or self.holds_anchor):
            self.anchor_s = None
        elif self.anchor_s is None:
            self.anchor_s = self.cursor_s
        self.cursor_s = min(max(float(time_s), 0.0), self.view.duration_s)
        self.subject_s = None
        self.moved.emit(is_jump)

    def jump(self, time_s: float) -> None:
        self.move(time_s, is_jump=True)

    def look_at(self, start_s: float, end_s: float) -> None:
        """Put a stretch on the strip: all of it if that can be read, and else its onset."""
        self.cursor_s, self.subject_s = start_s, (start_s, end_s)
        if not self.holds_anchor:
            self.anchor_s = None
        self.moved.emit(True)

    def drop_selection(self) -> None:
        self.anchor_s, self.holds_anchor = None, False
        self.moved.emit(False)

    def nearest_beat_s(self, time_s: float, reach_s: float = np.inf) -> float:
        """`time_s` itself if no beat is within reach."""
        row = int(np.searchsorted(self.times_s, time_s))
        near_s = [float(each) for each in self.times_s[max(row - 1, 0) : row + 1]]
        near_s = [each for each in near_s if abs(each - time_s) <= reach_s]
        return min(near_s, key=lambda each: abs(each - time_s), default=time_s)

    def correct(self, change: Callable[[Study], object]) -> None:
        """Make a correction, and say what it was. Raises LeadwatchError if it is not made."""
        try:
            change(self.study)
        finally:
            self.catch_up()
        if done := self.study.corrections:
            self.said.emit(f"Saved: {self.clock.reword(done[-1].words)}")

    def catch_up(self) -> None:
        """Show the study as it stands, whoever changed it."""
        if (view := self.study.view) is not self.view:
            was_analysed_again = view.found is not self.view.found
            self.series = Series(view)
            if was_analysed_again:
                self.clock, self._ranked = (
                    Clock(view.info.start, view.duration_s),
                    self._rank_leads(),
                )
                self.open_recording()
            self.changed.emit()

    def next_lead(self) -> None:
        self._ranked.append(self._ranked.pop(0))
        self._read_shapes()
        self.said.emit(f"Main lead: {self.view.info.leads[self.main_column]}")
        self.changed.emit()

    def open_recording(self) -> None:
        try:
            reader = self.study.reader()
            self.signal, self.missing = Signal(reader, self.view.duration_s), ""
        except LeadwatchError as error:
            self.lose_signal(error)
            return
        self._read_shapes()
        Job(self, "Reading annotations", lambda: read_reference(reader), self._note, self.said.emit)

    def lose_signal(self, error: LeadwatchError) -> None:
        self.signal, self.missing = None, str(error).partition(" Say where")[0]

    def filtered(self, start_s: float, end_s: float) -> FloatArray | None:
        """None if the recording cannot be read; `missing` then says why."""
        try:
            return self.signal.filtered(start_s, end_s, self.band) if self.signal else None
        except LeadwatchError as error:
            self.lose_signal(error)
            return None

    def shut_down(self) -> None:
        if self.shapes:
            self.shapes.stop()

    def _note(self, reference: Reference) -> None:
        self.reference = reference
        self.restyled.emit()

    def _read_shapes(self) -> None:
        shapes = self.shapes
        is_kept = shapes and shapes.columns == self.columns and self._shapes_of is self.signal
        if self.signal and not is_kept:
            self.shut_down()
            self._shapes_of: Signal | None = self.signal
            self.shapes = Shapes(self.signal.reader, self.columns, self.view.found.beats["time_s"])

    def _rank_leads(self) -> list[int]:
        """Those that were the best for longest come first, and derived limb leads last."""
        leads, stretches = self.view.info.leads, self.view.found.stretches
        lengths_s = stretches["end_s"] - stretches["start_s"]
        best_s = np.bincount(stretches["best_lead"] + 1, lengths_s, len(leads) + 1)[1:]
        independent = independent_columns(leads)
        return sorted(range(len(leads)), key=lambda c: (c not in independent, -best_s[c]))
