"""The last alarms of a session, each with its strip."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QVBoxLayout,
    QWidget,
)

from leadwatch.monitor.dashboard.alarms.table import AlarmTable, Row, lasted
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.traces.scale import Scale
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Alarm
from leadwatch.monitor.words import clock

_COLUMNS = {"Alarm": 220, "Priority": 80, "Clock": 80, "At": 70, "Lasted": 80, "State": 130}
_REFRESH_MS = 250


class HistoryDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Alarm history – {session.name}")
        self.resize(1080, 660)
        self._session = session
        self._alarms: list[Alarm] = []
        self.table = AlarmTable(_COLUMNS)
        self.strip = LeadsView(rated=False)
        self._caption = plain_label(colour=theme.MUTED)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.table, 1)
        layout.addWidget(self._caption)
        layout.addWidget(self.strip, 3)
        layout.addWidget(buttons)
        self.table.currentItemChanged.connect(self._show_strip)
        timer = QTimer(self)
        timer.timeout.connect(self.refresh)
        timer.start(_REFRESH_MS)

    def refresh(self) -> None:
        snapshot = self._session.snapshot()
        self.strip.calibrated = snapshot.info is None or snapshot.info.unit == "mV"
        self._alarms = list(snapshot.alarms.history)
        self.table.display([_row(alarm) for alarm in self._alarms])
        if self.table.chosen is None and (newest := self.table.topLevelItem(0)):
            self.table.setCurrentItem(newest)
        self._show_strip()

    def _show_strip(self) -> None:
        alarm = None if self.table.chosen is None else self._alarms[self.table.chosen]
        if alarm is None or alarm.strip is None:
            self._caption.setText("")
            self.strip.show_message("There was no signal" if alarm else "No alarms so far")
            return
        trace = alarm.strip
        # Slow the sweep until the whole strip fits.
        for sweep_mm_per_s in (25.0, 20.0, 12.5, 10.0, 6.25):
            self.strip.scale = Scale(gain_mm_per_mv=None, sweep_mm_per_s=sweep_mm_per_s, columns=1)
            if self.strip.layout_for(len(trace.leads)).span_s >= trace.end_s - trace.start_s:
                break
        self.strip.show_trace(trace, sweeping=False)
        self._caption.setText(f"{alarm.title} · {self.strip.caption()}")


def _row(alarm: Alarm) -> Row:
    cells = (
        alarm.title,
        alarm.priority,
        f"{alarm.raised_at:%H:%M:%S}",
        clock(alarm.start_s),
        lasted(alarm.start_s, alarm.end_s, "goes on"),
        "acknowledged" if alarm.acknowledged else "",
        alarm.detail,
    )
    return Row(alarm.number, alarm.priority, cells)
