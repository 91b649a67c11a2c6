"""The list of all that is kept, also of patients who are no longer monitored."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label, tell
from leadwatch.monitor.ward.history import History, look_back_folder
from leadwatch.monitor.ward.look_back.stay import Stay, stays_in
from leadwatch.monitor.words import clock


class StaysDialog(QDialog):
    chosen = Signal(Stay)

    def __init__(self, parent: QWidget, history: History) -> None:
        super().__init__(parent)
        self.setWindowTitle("All that was monitored")
        self.resize(760, 420)
        self._history = history
        self._stays: list[Stay] = []
        self.table = QTreeWidget()
        self.table.setHeaderLabels(["Patient", "From", "Length", "Source"])
        self.table.setRootIsDecorated(False)
        for column, width_px in enumerate((280, 150, 90)):
            self.table.setColumnWidth(column, width_px)
        self.problem = plain_label(colour=theme.POOR)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Open | standard.Close)
        self.delete = buttons.addButton("&Delete…", QDialogButtonBox.ButtonRole.ActionRole)
        layout = QVBoxLayout(self)
        for part in (self.table, self.problem, plain_label(history.terms, theme.MUTED), buttons):
            layout.addWidget(part)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.table.itemDoubleClicked.connect(self.accept)
        self.delete.clicked.connect(self._ask_to_delete)
        self._list()

    def accept(self) -> None:
        stay = self._stay()
        super().accept()
        if stay:
            self.chosen.emit(stay)

    def _stay(self) -> Stay | None:
        return self._stays[max(self.table.currentIndex().row(), 0)] if self._stays else None

    def _list(self) -> None:
        self._stays, problems = stays_in(look_back_folder(self._history.settings))
        self.problem.setText("\n".join(problems[:3]))
        self.table.clear()
        for stay in self._stays:
            since, length = stay.clock(stay.start_s), clock(stay.end_s - stay.start_s)
            cells = [stay.label, f"{since:%Y-%m-%d %H:%M}", length, stay.about.source]
            QTreeWidgetItem(self.table, cells)

    def _ask_to_delete(self) -> None:
        if stay := self._stay():
            standard = QMessageBox.StandardButton
            text = f"Delete the signal that is kept of {stay.label}? The alarm log stays."
            box = tell(self, "Delete?", text, standard.Yes | standard.No)
            box.setDefaultButton(standard.No)
            box.button(standard.Yes).clicked.connect(lambda: self._delete(stay))

    def _delete(self, stay: Stay) -> None:
        try:
            stay.delete()
        except LeadwatchError as error:
            self.problem.setText(str(error))
        else:
            self._list()
