"""The list of events and marks, each with its strip, to confirm, reject or put in the report."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QMouseEvent, QPainter

from leadwatch.drivers.stream import Mark
from leadwatch.dsp.arrays import IntArray
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import text_width, write
from leadwatch.monitor.dashboard.workbench.clock import length
from leadwatch.monitor.dashboard.workbench.grid import TITLE_PX, Grid
from leadwatch.monitor.dashboard.workbench.pane import MARK, Key
from leadwatch.monitor.dashboard.workbench.paper import Paper, event_colour
from leadwatch.monitor.dashboard.workbench.review import ON_BEAT_S, Review
from leadwatch.monitor.holter.episodes import SILENCES, TECHNICAL
from leadwatch.monitor.holter.found import Episode
from leadwatch.monitor.live.alarm_kinds import URGENCY, title_of
from leadwatch.monitor.words import counted

_RHYTHM_WORDS = {"sinus": "sinus rhythm", "other": "other rhythm", "paced": "paced rhythm"}
_ECTOPIC_CLASS = {
    **dict.fromkeys(("ventricular_run", "ventricular_tachycardia"), "V"),
    **dict.fromkeys(("ventricular_bigeminy", "ventricular_trigeminy"), "V"),
    "supraventricular_tachycardia": "S",
}
_AROUND_A_MARK_S = 5
_STRIP_PX_PER_S = 55
_BEFORE_ONSET_S = 2


@dataclass(frozen=True)
class Entry:
    event: Episode
    rate_bpm: float  # NaN if too few beats tell
    mark: Mark | None = None


def _urgency(kind: str) -> tuple[bool, int, str]:
    return kind in TECHNICAL, -1 if kind == "mark" else URGENCY.get(kind, len(URGENCY)), kind


# Each column: its left edge in px, and the order that it sorts in.
COLUMNS: dict[str, tuple[int, Callable[[Entry], Any]]] = {
    "Event": (10, lambda each: (_urgency(each.event.kind), -each.event.length_s)),
    "Time": (250, lambda each: each.event.start_s),
    "Length": (350, lambda each: -each.event.length_s),
    "Rate": (440, lambda each: -np.nan_to_num(each.rate_bpm)),
    "Review": (510, lambda each: (each.event.verdict or "", each.event.in_report)),
}
_STRIP_LEFT_PX = 600


def rhythm_words(review: Review, time_s: float) -> str:
    """The underlying rhythm at a moment, and any event on top of it."""
    rhythm = review.view.rhythm_at(time_s)
    spans_s = review.series.event_spans_s
    rows = np.flatnonzero((spans_s[:, 0] <= time_s) & (time_s <= spans_s[:, 1]))
    titles = [title_of(review.view.events[row].kind) for row in rows]
    titles = [each if each[:2].isupper() else each[0].lower() + each[1:] for each in titles]
    is_known = review.view.found.rhythms or rhythm != "unreadable"
    underlying = [_RHYTHM_WORDS.get(rhythm, rhythm.replace("_", " "))] if is_known else []
    return ", ".join(dict.fromkeys([*underlying, *titles]))


class EventList(Grid):
    hints = (
        "Y:confirm|Del:reject|I:put in the report|N S V:label its beats|K:next kind|O:sort|"
        "Shift+O:reverse|Enter:to the trace"
    )
    least_px = (10**6, 52)

    def __init__(self, review: Review, enter: Callable[[], object]) -> None:
        super().__init__(review)
        self.setAccessibleName("Events")
        self.kind: str | None = None
        self.column, self.is_reversed = "Event", False
        self._enter = enter
        self._entries: list[Entry] = []
        self._kinds: Counter[str] = Counter()
        self._is_stale = True

    @property
    def entries(self) -> list[Entry]:
        """Listed when first needed: a day may have thousands, and this page may not be in sight."""
        if self._is_stale:
            self._is_stale = False
            self._list()
        return self._entries

    @property
    def count(self) -> int:
        return len(self.entries)

    def follow(self) -> None:
        self._is_stale = True
        self.update()

    def shape(self) -> tuple[int, int]:
        return 1, max((self.height() - TITLE_PX) // self.least_px[1], 1)

    def sort_by(self, column: str, is_reversed: bool = False) -> None:
        self.column, self.is_reversed, self._is_stale = column, is_reversed, True
        self._entries = []
        self.go(0)

    def next_kind(self, step: int) -> None:
        kinds = [None, *sorted(self._kinds, key=_urgency)]
        self.kind = kinds[(kinds.index(self.kind) + step) % len(kinds)]
        self.sort_by(self.column, self.is_reversed)

    def judge(self, verdict: str | None = None, *, toggles_report: bool = False) -> None:
        """The same key again takes a verdict back."""
        events = [each.event for each in self._chosen_entries() if each.mark is None]
        if not events:
            self.review.said.emit(
                "Marks are always in the report" if self.count else "There is no event"
            )
            return
        change: dict[str, Any] = {"in_report": not events[0].in_report}
        if not toggles_report:
            change = {"verdict": None if events[0].verdict == verdict else verdict}
        last = int(self.chosen().max())
        self.review.correct(lambda study: study.judge(events, **change))
        stays = toggles_report or (self.column == "Review" and change.get("verdict"))
        self.go(last if stays else last + 1)

    def remove(self) -> None:
        entries = self._chosen_entries()
        if len(entries) == 1 and (mark := entries[0].mark):
            self.review.correct(lambda study: study.remove_mark(mark))
        elif len(entries) == 1 and (event := entries[0].event).kind == "excluded":
            self.review.correct(lambda study: study.include(event.start_s, event.end_s))
        else:
            self.judge("rejected")

    def chosen_rows(self) -> IntArray:
        """The beats that make the events what they are."""
        beats, rows = self.review.view.beats, [np.zeros(0, int)]
        for event in (each.event for each in self._chosen_entries()):
            edges_s = (event.start_s - ON_BEAT_S, event.end_s + ON_BEAT_S)
            own = np.arange(*np.searchsorted(self.review.times_s, edges_s))
            if event.kind in _ECTOPIC_CLASS:
                rows.append(own[beats["beat_class"][own] == _ECTOPIC_CLASS[event.kind]])
        return np.unique(np.concatenate(rows))

    def advance(self) -> None:
        self.go(self.current)  # relabelled, the event has gone and the next has taken its place

    def show_current(self) -> None:
        event = self.entries[self.current].event
        self.review.look_at(event.start_s, event.end_s)

    def open_current(self) -> None:
        self._enter()

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        if key == Key.Key_O:
            names = list(COLUMNS)
            following = names[(names.index(self.column) + 1) % len(names)]
            self.sort_by(*((self.column, not self.is_reversed) if shift else (following, False)))
        elif key == Key.Key_K:
            self.next_kind(-1 if shift else 1)
        else:
            return super().press(key, shift, ctrl)
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if event.position().y() >= TITLE_PX:
            super().mousePressEvent(event)
        elif x >= _STRIP_LEFT_PX:
            self.next_kind(1)
        else:
            name = [name for name, (left, _) in COLUMNS.items() if left <= max(x, 10)][-1]
            self.sort_by(name, name == self.column and not self.is_reversed)

    def titles(self) -> tuple[str, str]:
        return "", ""

    def draw(self, painter: QPainter, area: QRectF) -> None:
        super().draw(painter, area)
        for name, (left, _) in COLUMNS.items():
            is_sorted = name == self.column
            arrow = (" ▴" if self.is_reversed else " ▾") * is_sorted
            box = QRectF(left + 6, 0, 90, TITLE_PX)
            write(
                painter, box, name + arrow, 12, theme.TEXT if is_sorted else theme.MUTED, bold=True
            )
        box = QRectF(_STRIP_LEFT_PX + 6, 0, area.width() - _STRIP_LEFT_PX - 20, TITLE_PX)
        kind = title_of(self.kind) if self.kind else "All kinds"
        judged = sum(each.event.verdict is not None for each in self.entries)
        words = f"{kind}: {self.current + 1:,} of {self.count:,}, {judged:,} judged"
        write(painter, box, words if self.count else "No event was found, and there is no mark", 12)

    def draw_tile(self, painter: QPainter, box: QRectF, index: int) -> None:
        entry, review = self.entries[index], self.review
        event, is_rejected = entry.event, entry.event.verdict == "rejected"
        ink = theme.FAINT if is_rejected else theme.TEXT
        colour = MARK if entry.mark else event_colour(event.kind)
        detail = event.detail
        if entry.mark:
            detail = rhythm_words(review, event.start_s)
        elif event.kind in _ECTOPIC_CLASS:
            own = review.view.beats_between(event.start_s - ON_BEAT_S, event.end_s + ON_BEAT_S)
            ectopic = _ECTOPIC_CLASS[event.kind]
            detail = counted(int((own["beat_class"] == ectopic).sum()), f"{ectopic} beat")
        if theirs := review.reference.rhythm_at(event.start_s + min(event.length_s / 2, 1)):
            detail = f"{detail} · reference ({theirs}".removeprefix(" · ")
        cells = {
            "Event": f"Mark: {entry.mark.text}" if entry.mark else title_of(event.kind),
            "Time": review.clock(event.start_s),
            "Length": length(event.length_s) if event.length_s else "",
            "Rate": f"{entry.rate_bpm:.0f} bpm" if np.isfinite(entry.rate_bpm) else "",
            "Review": (event.verdict or "").capitalize(),
        }
        inks = {
            "Event": ink if is_rejected else colour,
            "Review": theme.POOR if is_rejected else theme.GOOD,
        }
        middle = box.center().y()
        for name, (left, _) in COLUMNS.items():
            cell = QRectF(box.left() + left, middle - 18, 232 if name == "Event" else 95, 18)
            write(painter, cell, cells[name], 13, inks.get(name, ink), bold=name == "Event")
        write(painter, QRectF(box.left() + 10, middle, 480, 16), detail, 11, theme.MUTED)
        if event.in_report:
            cell = QRectF(box.left() + COLUMNS["Review"][0], middle, 90, 16)
            write(painter, cell, "In the report", 11, theme.ACCENT)
        self._draw_strip(painter, box.adjusted(_STRIP_LEFT_PX, 1, -4, -1), event)

    def _draw_strip(self, painter: QPainter, box: QRectF, event: Episode) -> None:
        signal, column = self.review.signal, self.review.main_column
        if signal is None or box.width() < text_width("wide enough", 12):
            return
        span_s = box.width() / _STRIP_PX_PER_S
        before_s = max((span_s - event.length_s) / 2, _BEFORE_ONSET_S)
        size = float(signal.highs[column] - signal.lows[column]) or 1.0
        # A silence is only true if it is one in every lead.
        columns = self.review.columns if event.kind in SILENCES else [column]
        start_s, px_per_unit = event.start_s - before_s, 0.55 * box.height() / size / len(columns)
        paper = Paper(self.review, box, start_s, _STRIP_PX_PER_S, px_per_unit, 1, columns, True)
        painter.fillRect(paper.band(event.start_s, event.end_s, box), theme.faded(theme.TEXT, 0.06))
        paper.draw(painter)

    def _chosen_entries(self) -> list[Entry]:
        return [self.entries[at] for at in self.chosen()] if self.entries else []

    def _list(self) -> None:
        view = self.review.view
        was_at = self._entries[self.current].event if self.current < len(self._entries) else None
        asystoles_s = {each.end_s for each in view.rejected if each.kind == "asystole"}
        events = [each for each in view.events if each.kind not in SILENCES] + [*view.pauses]
        events += [e for e in view.rejected if e.kind != "pause" or e.end_s not in asystoles_s]
        marks: list[Mark | None] = [*[None] * len(events), *view.marks]
        events += [
            Episode(m.time_s, m.time_s + (m.duration_s or 0), m.time_s, "mark") for m in view.marks
        ]
        spans_s = np.reshape([(each.start_s, each.end_s) for each in events], (-1, 2))
        reach_s = np.where([each is not None for each in marks], _AROUND_A_MARK_S, ON_BEAT_S)
        # The rate is that of trusted intervals only.
        ends_s, summed_ms = view.intervals["time_s"], np.append(0, view.intervals["rr_ms"].cumsum())
        early = np.searchsorted(ends_s, spans_s[:, 0] - reach_s + 2 * ON_BEAT_S)
        late = np.searchsorted(ends_s, spans_s[:, 1] + reach_s)
        with np.errstate(all="ignore"):
            rates_bpm = 60_000 * (late - early) / (summed_ms[late] - summed_ms[early])
        rates_bpm[late - early < 2] = np.nan
        entries = [*map(Entry, events, rates_bpm.tolist(), marks)]
        self._kinds = Counter(each.kind for each in events)
        self.kind = self.kind if self.kind in self._kinds else None
        entries = [each for each in entries if self.kind in (None, each.event.kind)]
        entries.sort(key=lambda each: each.event.start_s)
        self._entries = sorted(entries, key=COLUMNS[self.column][1], reverse=self.is_reversed)
        self.selected = np.zeros(len(entries), bool)
        same = (
            place
            for place, each in enumerate(self._entries)
            if was_at and (each.event.kind, each.event.start_s) == (was_at.kind, was_at.start_s)
        )
        self.current = next(same, max(min(self.current, len(entries) - 1), 0))
