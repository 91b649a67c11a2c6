"""Every alarm of a session, each with its strip."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from leadwatch.monitor.dashboard.style import theme, words
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.dashboard.traces.leads_view import LeadsView
from leadwatch.monitor.dashboard.traces.scale import Scale
from leadwatch.monitor.live.session import Session
from leadwatch.monitor.live.snapshot import Alarm

_COLUMNS = {"Alarm": 220, "Priority": 80, "Clock": 80, "At": 70, "Lasted": 80, "State": 130}
_REFRESH_MS = 250


class HistoryDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Alarm history – {session.name}")
        self.resize(1080, 660)
        self._session = session
        self._alarms: list[Alarm] = []
        self._rows: list[list[str]] = []
        self.table = QTreeWidget()
        self.table.setHeaderLabels([*_COLUMNS, "Detail"])
        self.table.setRootIsDecorated(False)
        for column, width in enumerate(_COLUMNS.values()):
            self.table.setColumnWidth(column, width)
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
        chosen = self._chosen()
        self._alarms = list(snapshot.alarms.history)
        rows = [_row(alarm) for alarm in self._alarms]
        if rows != self._rows:
            self._rows = rows
            self.table.clear()
            for index, (alarm, row) in enumerate(zip(self._alarms, rows, strict=True)):
                item = QTreeWidgetItem(self.table, row)
                item.setIcon(0, _swatch(alarm))
                if index == 0 or (chosen and alarm.number == chosen.number):
                    self.table.setCurrentItem(item)
        self._show_strip()

    def _chosen(self) -> Alarm | None:
        row = self.table.currentIndex().row()
        return self._alarms[row] if 0 <= row < len(self._alarms) else None

    def _show_strip(self) -> None:
        alarm = self._chosen()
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


def _row(alarm: Alarm) -> list[str]:
    return [
        alarm.title,
        alarm.priority,
        f"{alarm.raised_at:%H:%M:%S}",
        words.clock(alarm.start_s),
        "goes on" if alarm.end_s is None else f"{alarm.end_s - alarm.start_s:.0f} s",
        "acknowledged" if alarm.acknowledged else "",
        alarm.detail,
    ]


def _swatch(alarm: Alarm) -> QIcon:
    pixmap = QPixmap(10, 10)
    pixmap.fill(theme.PRIORITY[alarm.priority])
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
