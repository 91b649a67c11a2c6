"""One patient's stay: the trace at any moment, over the trends and the alarms."""

import math
from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QComboBox, QDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.alarms.banner import Banner, announce_among
from leadwatch.monitor.dashboard.alarms.table import AlarmTable, Row, lasted
from leadwatch.monitor.dashboard.panels.timeline import Timeline
from leadwatch.monitor.dashboard.panels.timeline_drawing import Episode, Period
from leadwatch.monitor.dashboard.screen import Screen
from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.traces.scale import GAINS_MM_PER_MV, Scale
from leadwatch.monitor.ward.look_back.stay import PastAlarm, Stay

SPANS_S = {"All": math.inf, "24 hours": 86400, "6 hours": 21600, "1 hour": 3600, "10 minutes": 600}
_COLUMNS = {"Began": 175, "Alarm": 220, "Lasted": 80, "State": 130}
_LEAD_IN_SHARE = 0.25  # of the strip, before the alarm's start
_PAGE_SHARE = 0.9  # so that no beat is cut in two on both pages
_REFRESH_MS, _BANNER_MS = 5000, 200
_TREND_BINS_A_REFRESH = 600  # trends are read again once they would move by this part of them


class LookBackDialog(QDialog):
    """It may cover the window, so it has a banner of its own for the alarms of the present."""

    print_wanted = Signal()
    study_wanted = Signal()

    def __init__(self, parent: QWidget, screen: Screen, stay: Stay) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Look back – {stay.label}")
        self.stay, self._screen = stay, screen
        self.end_s = stay.end_s  # where the trace ends
        self._alarms: list[PastAlarm] = []
        self.heading = plain_label(colour=theme.NOTICE, wrap=False)
        self.heading.setFont(theme.font(17, bold=True))
        self.heading.setMinimumWidth(300)
        self._present = plain_label(colour=theme.MUTED, wrap=False)
        self.banner = Banner()
        self.banner.setFixedSize(360, 48)
        self.leads = LeadsView(rated=False)
        self.leads.calibrated = stay.about.unit == "mV"
        self.timeline, self.table = Timeline(), AlarmTable(_COLUMNS)
        self.table.setFixedHeight(120)
        self.span = QComboBox()
        self.span.setToolTip("How much time the trends cover")
        self.span.addItems(list(SPANS_S))
        self.gains, self.filters = QComboBox(), QComboBox()
        for gain in (None, *GAINS_MM_PER_MV):
            self.gains.addItem(f"{gain:g} mm/mV" if gain else "Fitted gain", gain)
        for band in words.BAND_NAMES:
            self.filters.addItem(words.band_title(band), band)
        self.gains.setCurrentIndex(
            max(self.gains.findData(screen.view.leads.scale.gain_mm_per_mv), 0)
        )
        self.gains.setEnabled(self.leads.calibrated)
        self.filters.setCurrentIndex(self.filters.findData(screen.settings.display.filter))
        self.caption = plain_label(colour=theme.MUTED, wrap=False)
        self.caption.setMinimumWidth(100)
        self._lay_out()
        self.timeline.sought.connect(lambda time_s: self.go_to(time_s, 0.5))
        self.table.currentItemChanged.connect(self._go_to_alarm)
        self.table.itemClicked.connect(self._go_to_alarm)
        for choice in (self.span, self.gains, self.filters):
            choice.currentIndexChanged.connect(lambda: self._show(afresh=True))
        self.banner.clicked.connect(self.reject)
        for every_ms, follow in ((_REFRESH_MS, self.refresh), (_BANNER_MS, self._show_present)):
            timer = QTimer(self)
            timer.timeout.connect(follow)
            timer.start(every_ms)
        self.resize(parent.size() * 0.94)
        self.refresh()

    @property
    def span_s(self) -> float:
        return self.leads.layout_for(len(self.stay.about.leads)).span_s

    @property
    def band(self) -> str:
        return str(self.filters.currentData())

    def refresh(self) -> None:
        """Take in what has been monitored since. The trace stays where it is."""
        try:
            self.stay.refresh()
            self._alarms = self.stay.alarms()
        except LeadwatchError as error:
            self.leads.show_message(str(error))
            return
        self.table.display([self._row(alarm) for alarm in self._alarms])
        self._show()

    def go_to(self, time_s: float, share: float = _LEAD_IN_SHARE) -> None:
        """Put `time_s` at `share` of the way along the trace."""
        self._end_at(time_s + (1 - share) * self.span_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._show()

    def _lay_out(self) -> None:
        top, controls, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.heading, 1)
        top.addWidget(self._present)
        top.addWidget(self.banner)

        def button(title: str, key: str, press: Callable[[], object]) -> None:
            made = QPushButton(title, autoDefault=False)
            made.setToolTip(key)
            made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            made.setShortcut(QKeySequence(key))
            made.clicked.connect(lambda: press())
            controls.addWidget(made)

        button("Oldest", "Home", lambda: self._end_at(0))
        button("‹ Earlier", "PgUp", lambda: self._move(-_PAGE_SHARE * self.span_s))
        button("Later ›", "PgDown", lambda: self._move(_PAGE_SHARE * self.span_s))
        button("Newest", "End", self._go_to_newest)
        QShortcut(QKeySequence("Left"), self).activated.connect(lambda: self._move(-1))
        QShortcut(QKeySequence("Right"), self).activated.connect(lambda: self._move(1))
        for choice in (self.span, self.gains, self.filters):
            controls.addWidget(choice)
        controls.addWidget(self.caption, 1)
        button("Strip as PDF…", "Ctrl+P", self.print_wanted.emit)
        button("Open as a study…", "Ctrl+S", self.study_wanted.emit)
        button("Close", "Esc", self.reject)
        column.addLayout(top)
        column.addWidget(self.leads, 1)
        column.addWidget(self.timeline)
        column.addWidget(self.table)
        column.addLayout(controls)
        if history := self._screen.beds.history:
            column.addWidget(plain_label(history.terms, theme.FAINT))

    def _move(self, seconds: float) -> None:
        self._end_at(self.end_s + seconds)

    def _go_to_newest(self) -> None:
        self.refresh()
        self._end_at(math.inf)

    def _go_to_alarm(self) -> None:
        if self.table.chosen is not None:
            self.go_to(self._alarms[self.table.chosen].start_s)

    def _end_at(self, end_s: float) -> None:
        self.end_s = end_s
        self._show()

    def _show(self, afresh: bool = False) -> None:
        stay = self.stay
        self.end_s = min(max(self.end_s, stay.start_s + self.span_s), stay.end_s)
        try:
            trace = stay.trace(self.end_s, self.span_s, self.band)
            period = self._period(afresh)
        except LeadwatchError as error:
            self.leads.show_message(str(error))
            return
        self.leads.scale = Scale(gain_mm_per_mv=self.gains.currentData())
        self.leads.show_trace(trace, sweeping=False)
        self.leads.update()  # the same stretch may now have another filter, or have been filled
        self.timeline.display(period, (trace.start_s, trace.end_s))
        when = (
            f"{stay.clock(trace.start_s):%Y-%m-%d %H:%M:%S} to {stay.clock(trace.end_s):%H:%M:%S}"
        )
        self.heading.setText(f"NOT LIVE · {when} · {stay.label}")
        self.caption.setText(self.leads.caption())

    def _period(self, afresh: bool) -> Period:
        """Around the trace. A day's trends are read again only when that would show."""
        stay, old = self.stay, self.timeline.period
        length_s = max(min(SPANS_S[self.span.currentText()], stay.end_s - stay.start_s), 1)
        start_s, end_s, trends = old.start_s, old.end_s, old.trends
        has_grown = length_s - (end_s - start_s) > length_s / _TREND_BINS_A_REFRESH
        if afresh or trends is None or has_grown or not start_s <= self.end_s <= end_s:
            end_s = min(max(self.end_s + length_s / 2, stay.start_s + length_s), stay.end_s)
            start_s = end_s - length_s
            trends = stay.trends(start_s, end_s)
        return Period(
            title="RATE, QUALITY AND ALARMS",
            start_s=start_s,
            end_s=end_s,
            leads=stay.about.leads,
            trends=trends,
            episodes=tuple(
                Episode(each.start_s, each.end_s or stay.end_s, each.title, each.priority)
                for each in self._alarms
                if each.start_s <= end_s
            ),
            marks=tuple(mark for mark in stay.marks() if mark.time_s <= end_s),
            seekable=True,
            started_at=stay.about.started_at + round((stay.about.stretch - 1) * self.end_s),
        )

    def _show_present(self) -> None:
        self.banner.display(announce_among(self._screen.snapshots))
        self._present.setText("In the ward now:" if self.banner.content else "")

    def _row(self, alarm: PastAlarm) -> Row:
        cells = (
            f"{self.stay.clock(alarm.start_s):%Y-%m-%d %H:%M:%S}",
            alarm.title,
            lasted(alarm.start_s, alarm.end_s, "to the end"),
            "acknowledged" * alarm.acknowledged,
            alarm.detail,
        )
        return Row(alarm.number, alarm.priority, cells)
