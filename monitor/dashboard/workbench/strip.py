"""The trace on which single beats and stretches are corrected."""

import math

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPen, QWheelEvent

from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import (
    CENTRE,
    RIGHT,
    fill_rounded,
    text_width,
    write,
    write_wrapped,
)
from leadwatch.monitor.dashboard.traces import scale
from leadwatch.monitor.dashboard.traces.scale import GAINS_MM_PER_MV
from leadwatch.monitor.dashboard.workbench.clock import length
from leadwatch.monitor.dashboard.workbench.pane import Key, Pane
from leadwatch.monitor.dashboard.workbench.paper import FOOT_PX, LABELS_PX, Paper
from leadwatch.monitor.dashboard.workbench.review import ON_BEAT_S, Review
from leadwatch.monitor.words import counted

_MARGIN_PX = 46  # for the leads' names and the calibration pulse
_LANE_MM = 22  # the least that a lead gets when the trace runs over several rows
_FINE_STEP_S = 0.04
_SNAP_PX = 9
_ROOM_AROUND_S = 1.5  # of an event, so that it is seen to begin and to end
_MOST_SQUEEZED = 4  # times, to fit a whole event in
_SHORTEST_BEAT_S = 0.2
_TRACE_HINTS = (
    "← →:beat|Shift:select|Ctrl:between beats|N S V P Q:label|A:add|Del:remove|X:exclude|"
    "F:fibrillation|C:calipers|M:mark"
)
_CALIPER_HINTS = "← →:second point|Shift:first point|Ctrl:faster|↑ ↓:lead|Esc:leave"


class Strip(Pane):
    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.is_whole_page = False
        self.caliper_lane: int | None = None
        self.start_s = 0.0
        self._is_to_be_centred = True
        self._squeeze = 1
        self.setAccessibleName("Trace")
        review.moved.connect(self._on_move)

    @property
    def hints(self) -> str:  # type: ignore[override]
        return _TRACE_HINTS if self.caliper_lane is None else _CALIPER_HINTS

    def papers(self) -> list[Paper]:
        """The rows, scrolled so that the cursor is in sight."""
        review, px_per_mm = self.review, scale.px_per_mm(self)
        columns = range(len(review.view.info.leads)) if self.is_whole_page else review.columns
        area = QRectF(self.rect()).adjusted(_MARGIN_PX, 2, -4, 0)
        px_per_s = review.sweep_mm_per_s * px_per_mm
        least_px = LABELS_PX + FOOT_PX + len(columns) * _LANE_MM * px_per_mm
        count = max(int(area.height() // least_px), 1) if self.is_whole_page else 1
        count = max(min(count, math.ceil(review.view.duration_s * px_per_s / area.width())), 1)
        self._scroll(count, max(area.width(), 1) / px_per_s)
        px_per_s /= self._squeeze
        row_px = area.height() / count
        lane_mm = (row_px - LABELS_PX - FOOT_PX) / len(columns) / px_per_mm
        px_per_unit = self._gain(lane_mm, list(columns)) * px_per_mm
        return [
            Paper(
                review,
                QRectF(area.left(), area.top() + row * row_px, area.width(), row_px),
                self.start_s + row * area.width() / px_per_s,
                px_per_s,
                px_per_unit,
                px_per_mm,
                columns,
            )
            for row in range(count)
        ]

    def set_whole_page(self, is_whole_page: bool) -> None:
        self.is_whole_page, self._is_to_be_centred = is_whole_page, True

    def toggle_calipers(self) -> None:
        review = self.review
        if self.caliper_lane is not None:
            self.caliper_lane = None
            review.drop_selection()
            return
        columns = self.papers()[0].columns
        if review.selection_s is None:
            after_s = self._beat_s(1)
            is_near = 0 < after_s - review.cursor_s < 4
            review.move(after_s if is_near else review.cursor_s + 1, extend=True)
        self.caliper_lane = list(columns).index(review.main_column)
        self.setFocus()
        review.moved.emit(False)

    def reading(self) -> str:
        """What the selection measures."""
        review = self.review
        if review.selection_s is None or review.anchor_s is None:
            return ""
        seconds = abs(review.cursor_s - review.anchor_s)
        parts = [f"{1000 * seconds:.0f} ms" if seconds < 10 else length(seconds)]
        if self.caliper_lane is None:
            return " · ".join([*parts, counted(len(review.selected_rows()), "beat")])
        if seconds >= _SHORTEST_BEAT_S:
            parts.append(f"{60 / seconds:.0f} bpm")
        rise = self._level(review.cursor_s) - self._level(review.anchor_s)
        if math.isfinite(rise):
            is_mv = review.view.info.unit == "mV"
            parts.append(
                (f"{rise:+z.2f} mV" if is_mv else f"{rise:+z.0f} counts").replace("-", "−")
            )
        return " · ".join(parts)

    def press(self, key: int, shift: bool, ctrl: bool) -> bool:
        review, papers = self.review, self.papers()
        row_s = papers[0].end_s - papers[0].start_s
        sideways = {Key.Key_Left: -1, Key.Key_Right: 1}.get(Key(key), 0)
        down = {Key.Key_Up: -1, Key.Key_Down: 1}.get(Key(key), 0)
        if self.caliper_lane is not None and (sideways or down):
            self.caliper_lane = (self.caliper_lane + down) % len(papers[0].columns)
            self._nudge(sideways * (10 if ctrl else 1) / papers[0].px_per_s, is_first=shift)
        elif sideways:
            fine_s = review.cursor_s + sideways * _FINE_STEP_S
            review.move(fine_s if ctrl else self._beat_s(sideways), extend=shift)
        elif down:
            review.move(review.nearest_beat_s(review.cursor_s + down * row_s, 1), extend=shift)
        elif key in (Key.Key_PageUp, Key.Key_PageDown):
            step_s = (len(papers) - 0.1) * row_s * (1 if key == Key.Key_PageDown else -1)
            self.start_s += step_s
            review.move(review.nearest_beat_s(review.cursor_s + step_s, 1), extend=shift)
        elif key in (Key.Key_Home, Key.Key_End):
            review.move(0 if key == Key.Key_Home else review.view.duration_s, extend=shift)
        elif key == Key.Key_Space and not review.holds_anchor:
            review.anchor_s, review.holds_anchor = review.cursor_s, True
            review.said.emit("The selection starts here. Go to its end by any means")
        elif key in (Key.Key_Space, Key.Key_Escape) and review.anchor_s is not None:
            self.caliper_lane = None
            review.drop_selection()
        else:
            return False
        return True

    def mousePressEvent(self, event: QMouseEvent) -> None:
        paper, time_s = self._place_of(event.position())
        if self.caliper_lane is not None:
            lanes = range(len(paper.columns))
            self.caliper_lane = min(
                lanes, key=lambda n: abs(paper.baseline(n) - event.position().y())
            )
        is_selected = time_s in self.review.times_s[self.review.selected_rows()]
        if event.button() == Qt.MouseButton.LeftButton or not (
            self.review.selection_s or is_selected
        ):
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.review.move(time_s, extend=extend)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.review.move(self._place_of(event.position())[1], extend=True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        step_s = -(turn.y() or turn.x()) / 120 * (2 if self.is_whole_page else 1)
        self.start_s += step_s
        self.review.move(self.review.cursor_s + step_s)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        review, papers = self.review, self.papers()
        for paper in papers:
            if review.subject_s:
                painter.fillRect(
                    paper.band(*review.subject_s, paper.lanes), theme.faded(theme.TEXT, 0.05)
                )
            if review.selection_s and self.caliper_lane is None:
                painter.fillRect(
                    paper.band(*review.selection_s, paper.box), theme.faded(theme.ACCENT, 0.18)
                )
            paper.draw(painter)
            self._draw_margin(painter, paper)
            self._draw_cursor(painter, paper)
        last = papers[-1]
        sweep = f"{last.px_per_s / last.px_per_mm:.4g} mm/s"
        is_mv = review.view.info.unit == "mV"
        gain = f"{last.px_per_unit / last.px_per_mm:g} mm/mV" if is_mv else "in counts"
        words = f"{sweep} · {gain} · {review.band}"
        foot = QRectF(0, area.bottom() - FOOT_PX + 2, text_width(words, 11) + 16, FOOT_PX - 2)
        foot.moveRight(area.right())
        painter.fillRect(foot, self.background)
        colour = theme.MUTED if self._squeeze == 1 else theme.NOTICE
        write(painter, foot.adjusted(0, 0, -6, 0), words, 11, colour, RIGHT)
        if review.missing:
            advice = f"{review.missing} Press Ctrl+L to say where it is."
            write_wrapped(painter, area.adjusted(80, 0, -80, 0), advice, 14, theme.FAIR)

    def _draw_margin(self, painter: QPainter, paper: Paper) -> None:
        info, lane_px = self.review.view.info, paper.lanes.height() / len(paper.columns)
        for lane, column in enumerate(paper.columns):
            y = paper.baseline(lane)
            is_main = column == self.review.main_column
            name = QRectF(5, y + 1, _MARGIN_PX - 6, 14)
            write(
                painter,
                name,
                info.leads[column],
                11,
                theme.TEXT if is_main else theme.MUTED,
                bold=True,
            )
            if info.unit == "mV" and paper.px_per_unit < lane_px:
                top = y - paper.px_per_unit
                corners = ((12, y), (17, y), (17, top), (33, top), (33, y), (38, y))
                painter.setPen(QPen(theme.FAINT, 1))
                painter.drawPolyline([QPointF(*corner) for corner in corners])

    def _draw_cursor(self, painter: QPainter, paper: Paper) -> None:
        review, lanes = self.review, paper.lanes
        if self.caliper_lane is not None and review.anchor_s is not None:
            self._draw_calipers(painter, paper, review.anchor_s, self.caliper_lane)
        if not paper.start_s <= review.cursor_s <= paper.end_s:
            return
        x = paper.x(review.cursor_s)
        painter.setPen(QPen(theme.faded(theme.ACCENT, 0.7 if self.hasFocus() else 0.35), 1))
        painter.drawLine(QLineF(x, lanes.top(), x, lanes.bottom()))
        if len(review.view.beats_between(review.cursor_s - ON_BEAT_S, review.cursor_s + ON_BEAT_S)):
            painter.setPen(QPen(theme.ACCENT, 1.5))
            painter.drawRoundedRect(QRectF(x - 10, lanes.top() - LABELS_PX + 1, 20, 20), 4, 4)
        if text := self.reading():
            box = QRectF(0, lanes.top() + 2, text_width(text, 13, bold=True) + 16, 22)
            box.moveLeft(x + 8 if x + 8 + box.width() < lanes.right() else x - 8 - box.width())
            fill_rounded(painter, box, theme.ACCENT)
            write(painter, box, text, 13, theme.BACKGROUND, CENTRE, bold=True)

    def _draw_calipers(self, painter: QPainter, paper: Paper, anchor_s: float, lane: int) -> None:
        """They march on across the row, to show whether the rhythm keeps their step."""
        lane, lanes = min(lane, len(paper.columns) - 1), paper.lanes
        step_s = abs(self.review.cursor_s - anchor_s)
        painter.setPen(QPen(theme.ACCENT, 1.2))
        if step_s >= _SHORTEST_BEAT_S:
            first_s = paper.start_s + (anchor_s - paper.start_s) % step_s
            for x in map(paper.x, np.arange(first_s, paper.end_s, step_s).tolist()):
                painter.drawLine(QLineF(x, lanes.top(), x, lanes.top() + 9))
        for time_s in (anchor_s, self.review.cursor_s):
            if paper.start_s <= time_s <= paper.end_s:
                rise_px = float(np.nan_to_num(self._level(time_s))) * paper.px_per_unit
                x, y = paper.x(time_s), paper.baseline(lane) - rise_px
                painter.drawLines([QLineF(x, y - 28, x, y + 28), QLineF(x - 6, y, x + 6, y)])

    def _level(self, time_s: float) -> float:
        papers, review = self.papers(), self.review
        paper = next((each for each in papers if each.start_s <= time_s < each.end_s), None)
        start_s, end_s = (paper.start_s, paper.end_s) if paper else (time_s, time_s)
        if (samples := review.filtered(start_s, end_s)) is None:
            return math.nan
        fs_hz, columns = review.view.info.fs_hz, papers[0].columns
        row = min(round(time_s * fs_hz) - round(start_s * fs_hz), len(samples) - 1)
        return float(samples[row, columns[min(self.caliper_lane or 0, len(columns) - 1)]])

    def _nudge(self, step_s: float, is_first: bool) -> None:
        review = self.review
        if is_first and review.anchor_s is not None:
            review.anchor_s = min(max(review.anchor_s + step_s, 0), review.view.duration_s)
        review.move(review.cursor_s + (0 if is_first else step_s), extend=True)

    def _beat_s(self, direction: int) -> float:
        """The next beat that way; through a stretch with none, a few seconds on."""
        times_s, cursor_s = self.review.times_s, self.review.cursor_s
        row = int(np.searchsorted(times_s, cursor_s + direction * ON_BEAT_S)) - (direction < 0)
        beat_s = float(times_s[row]) if 0 <= row < len(times_s) else direction * math.inf
        return beat_s if abs(beat_s - cursor_s) < 8 else cursor_s + 4 * direction

    def _place_of(self, position: QPointF) -> tuple[Paper, float]:
        paper = min(self.papers(), key=lambda each: abs(each.box.center().y() - position.y()))
        time_s = paper.time_s(min(max(position.x(), paper.box.left()), paper.box.right()))
        if self.caliper_lane is None:
            time_s = self.review.nearest_beat_s(time_s, _SNAP_PX / paper.px_per_s)
        return paper, time_s

    def _on_move(self, is_jump: bool) -> None:
        self._is_to_be_centred |= is_jump
        if is_jump and self.review.anchor_s is None:
            self.caliper_lane = None
        self.update()

    def _scroll(self, rows: int, row_s: float) -> None:
        review = self.review
        if self._is_to_be_centred:
            self._is_to_be_centred = False
            start_s, end_s = review.subject_s or (review.cursor_s, review.cursor_s)
            needed = (end_s - start_s + _ROOM_AROUND_S) / (rows * row_s)
            self._squeeze = 1 if not 1 < needed <= _MOST_SQUEEZED else 2 if needed <= 2 else 4
            own_row_s = row_s * self._squeeze
            if end_s - start_s + _ROOM_AROUND_S <= own_row_s:
                self.start_s = (start_s + end_s) / 2 - own_row_s * ((rows - 1) // 2 + 0.5)
            elif needed <= _MOST_SQUEEZED:
                self.start_s = (start_s + end_s - rows * own_row_s) / 2
            else:
                self.start_s = start_s - own_row_s / 3
        row_s *= self._squeeze
        span_s = rows * row_s
        if not self.start_s <= review.cursor_s <= self.start_s + span_s:
            is_behind = review.cursor_s < self.start_s
            self.start_s = review.cursor_s - (span_s - row_s / 4 if is_behind else row_s / 4)
        self.start_s = max(min(self.start_s, review.view.duration_s - span_s), 0)

    def _gain(self, lane_mm: float, columns: list[int]) -> float:
        """In mm a unit: the one chosen, or the largest at which the usual beat fits its lane."""
        review = self.review
        if review.signal is None:
            return 10.0
        size = float(np.percentile((review.signal.highs - review.signal.lows)[columns], 75))
        fitted = max(lane_mm, 1) / size if size else 10.0
        if review.view.info.unit != "mV":
            return 0.7 * fitted * (review.gain_mm_per_mv or 10) / 10
        usual = (gain for gain in GAINS_MM_PER_MV[:-1] if gain <= 1.25 * fitted)
        return review.gain_mm_per_mv or max(usual, default=GAINS_MM_PER_MV[0])
