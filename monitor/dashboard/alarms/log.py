"""The ward's alarm log: every bed's alarms, also those of earlier runs."""

from datetime import datetime

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QVBoxLayout, QWidget

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.alarms.table import AlarmTable, Row
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label
from leadwatch.monitor.ward.alarm_log import Entry
from leadwatch.monitor.ward.history import History

MOST_LISTED = 1000
_COLUMNS = {
    "Raised": 175,
    "Bed": 70,
    "Patient": 190,
    "Alarm": 200,
    "Ended": 80,
    "Acknowledged": 110,
}
_REFRESH_MS = 1000


class LogDialog(QDialog):
    strip_wanted = Signal(Entry)
    export_wanted = Signal()

    def __init__(self, parent: QWidget, history: History) -> None:
        super().__init__(parent)
        self.setWindowTitle("Alarm log")
        self.resize(1080, 560)
        self._history = history
        self._entries: list[Entry] = []
        self.search = QLineEdit(placeholderText="Find a bed, a patient or an alarm")
        self.table = AlarmTable(_COLUMNS)
        self.note = plain_label(colour=theme.MUTED)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.strip = buttons.addButton("Show its &strip", QDialogButtonBox.ButtonRole.ActionRole)
        self.export = buttons.addButton("&Export all…", QDialogButtonBox.ButtonRole.ActionRole)
        column = QVBoxLayout(self)
        for part in (self.search, self.table, self.note, buttons):
            column.addWidget(part)
        buttons.rejected.connect(self.reject)
        self.export.clicked.connect(self.export_wanted)
        self.strip.clicked.connect(self._show_strip)
        self.table.itemDoubleClicked.connect(self._show_strip)
        self.search.textChanged.connect(self.refresh)
        timer = QTimer(self)
        timer.timeout.connect(self.refresh)
        timer.start(_REFRESH_MS)
        self.refresh()

    def refresh(self) -> None:
        log, days = self._history.alarm_log, self._history.settings.alarm_log_days
        try:
            entries = log.newest(MOST_LISTED, self.search.text().strip())
        except LeadwatchError as error:
            self.note.setText(str(error))
            return
        kept = f"Alarms are kept for {days:g} days in {log.path}."
        more = f" The newest {MOST_LISTED} are listed." * (len(entries) == MOST_LISTED)
        self.note.setText(kept + more if days else "Logging is off: history.alarm_log_days is 0.")
        if entries != self._entries:
            self._entries = entries
            self.table.display([_row(entry) for entry in entries])

    def _show_strip(self) -> None:
        if self._entries:
            self.strip_wanted.emit(self._entries[self.table.chosen or 0])


def _row(entry: Entry) -> Row:
    def clock(moment: float | None, form: str = "%H:%M:%S") -> str:
        return "" if moment is None else datetime.fromtimestamp(moment).strftime(form)

    cells = (
        clock(entry.raised_at, "%Y-%m-%d %H:%M:%S"),
        entry.bed,
        (entry.name or entry.source) + " (replay)" * entry.replayed,
        entry.title,
        clock(entry.ended_at),
        clock(entry.acknowledged_at),
        entry.detail,
    )
    return Row((entry.stay, entry.number), entry.priority, cells)
