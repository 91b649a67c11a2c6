"""The page on which the reviewer says what no signal holds, signs, and saves the report."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAction, QKeyEvent
from PySide6.QtWidgets import (
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QPlainTextEdit,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from leadwatch.dsp.errors import LeadwatchError
from leadwatch.monitor.dashboard.style import theme
from leadwatch.monitor.dashboard.style.canvas import plain_label, tell
from leadwatch.monitor.dashboard.workbench.review import Review
from leadwatch.monitor.words import counted

_LINES = {
    "patient": "Patient",
    "patient_id": "ID",
    "birth_date": "Born",
    "sex": "Sex",
    "bed": "Bed",
    "indication": "Indication",
    "medication": "Medication",
}
_BUTTONS = (
    "Reviewed",
    "Save as PDF on A4",
    "Save as PDF on Letter",
    "Save as HTML",
    "Export tables",
)
_IDLE_MS = 2000  # after the last key, what has been typed is saved
_HISTORY_SHOWN = 500


class ReportForm(QWidget):
    hints = "Tab:next field|Ctrl+R:reviewed|Ctrl+P:PDF|Ctrl+S:export tables|Esc:leave the field"

    def __init__(self, review: Review) -> None:
        super().__init__()
        self._review = review
        self.fields: dict[str, QLineEdit | QPlainTextEdit] = {}
        self._shown: dict[str, str] = {}
        self._idle = QTimer(self, singleShot=True, interval=_IDLE_MS)
        self._idle.timeout.connect(self.save)
        form, self._buttons, side = QFormLayout(), QHBoxLayout(), QVBoxLayout()
        conclusion = QPlainTextEdit(tabChangesFocus=True)
        for name, label in (
            *_LINES.items(),
            ("conclusion", "Conclusion"),
            ("reviewer", "Reviewer"),
        ):
            self.fields[name] = field = conclusion if name == "conclusion" else QLineEdit()
            field.textChanged.connect(lambda *_: self._idle.start())
            field.installEventFilter(self)
            form.addRow(label, field)
        form.addRow("", self._buttons)
        self.standing, self.history = plain_label(colour=theme.MUTED), QListWidget()
        self.history.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.history.setStyleSheet("QListWidget::item { padding: 2px 6px; }")
        side.addWidget(self.standing)
        side.addWidget(self.history)
        row = QHBoxLayout(self)
        row.setContentsMargins(16, 14, 16, 14)
        row.setSpacing(20)
        form.setSpacing(8)
        side.setSpacing(8)
        row.addLayout(form, 3)
        row.addLayout(side, 2)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        review.changed.connect(self.follow)
        self.follow()

    def add_buttons(self, actions: Mapping[str, QAction]) -> None:
        self._buttons.setSpacing(6)
        for title in _BUTTONS:
            button = QToolButton()
            button.setDefaultAction(actions[title])
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._buttons.addWidget(button)
        self._buttons.addStretch()

    def follow(self) -> None:
        """A field that is being typed in is left alone."""
        view = self._review.view
        for name, field in self.fields.items():
            stored, typed = getattr(view.details, name), _text_of(field)
            if typed == self._shown.get(name, "") and typed != stored:
                field.setText(stored) if isinstance(field, QLineEdit) else field.setPlainText(
                    stored
                )
                self._shown[name] = _text_of(field)
        if self.isVisible():
            self._list_history()

    def save(self) -> None:
        self._idle.stop()
        typed = {name: _text_of(field) for name, field in self.fields.items()}
        new = {name: text for name, text in typed.items() if text != self._shown.get(name, "")}
        if new:
            before, self._shown = self._shown, typed
            try:
                self._review.study.describe(**new)
            except LeadwatchError as error:
                self._shown = before
                if not self.window().findChildren(QWidget, "unsaved"):
                    tell(self, "The text was not saved", str(error)).setObjectName("unsaved")
                return
            self._review.catch_up()
            self._review.said.emit("Saved")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut and self.isActiveWindow():
            self.save()
        elif isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            self.setFocus()
        return False

    def showEvent(self, event: QEvent) -> None:
        self._list_history()

    def _list_history(self) -> None:
        view, study = self._review.view, self._review.study
        chosen = sum(each.in_report for each in view.events)
        words = "Not reviewed: the report will say so."
        if view.reviewed_at:
            words = (
                f"Reviewed {view.reviewed_at:%Y-%m-%d %H:%M}. A further correction takes that back."
            )
        counts = f"{counted(view.correction_count, 'correction')}; {counted(chosen, 'event')}"
        self.standing.setText(f"{words}\n{counts} chosen for the report.")
        self.history.clear()
        reword = self._review.clock.reword
        newest_first = reversed(study.corrections[-_HISTORY_SHOWN:])
        self.history.addItems(
            [f"{c.made_at:%Y-%m-%d %H:%M}   {reword(c.words)}" for c in newest_first]
        )


def _text_of(field: QLineEdit | QPlainTextEdit) -> str:
    return field.text() if isinstance(field, QLineEdit) else field.toPlainText()
